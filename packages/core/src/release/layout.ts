import { RulecastError } from '../errors.ts';

export const FORMAT = 1;
export const DEFAULT_REF = 'latest';
export const MARKER_KEY = 'rulecast.json';
export const DIGEST: RegExp = /^sha256:[0-9a-f]{64}$/;
export const REF_NAME: RegExp = /^[a-z0-9][a-z0-9._-]{0,127}$/;

export const bundleKey = (digest: string): string => `bundles/${digest.slice('sha256:'.length)}.zip`;
export const refKey = (ref: string): string => `refs/${ref}.json`;
export const historyKey = (ref: string, sequence: number): string => `history/${ref}/${sequence}.json`;

export function assertRefName(name: string): void {
  if (typeof name === 'string' && REF_NAME.test(name)) return;
  const fix = String(name).startsWith('sha256:')
    ? 'A digest is "sha256:" and all 64 hex digits, and only readers take one.'
    : 'Use up to 128 lower-case letters, digits, ".", "_" and "-", starting with a letter or digit.';
  throw new RulecastError('INVALID_ARGUMENT', `${JSON.stringify(name)} is not a ref name. ${fix}`);
}

/** Checks what a reader was asked to follow: a ref's name, or a digest. */
export function assertRefOrDigest(ref: string): void {
  if (!DIGEST.test(ref)) assertRefName(ref);
}
