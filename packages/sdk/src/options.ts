import {
  assertKnownOptions,
  assertRefOrDigest,
  type Limits,
  parsePublicKeys,
  type ReadContext,
  RulecastError,
  resolveLimits,
  type Scan,
  safeLine,
  scanSource,
} from '@rulecast/core';
import type { CustomHandler, EvaluatorOptions, HttpHandler } from '@rulecast/engine';
import { notify } from '@rulecast/loader';
import { resolveSource, type Source } from './resolve.ts';

export interface AccessOptions {
  limits?: Partial<Limits> | undefined;
  /** The deadline of each call to a store given by URL or as your own adapter. Default 20,000. */
  storeTimeoutMs?: number | undefined;
}

export interface VerifyOptions extends AccessOptions {
  /** PEM texts. With these, only records signed by one of them are accepted. */
  publicKeys?: readonly string[] | undefined;
}

export interface ReadOptions extends VerifyOptions {
  /** A ref's name, or a digest. Default `latest`. */
  ref?: string | undefined;
}

export interface EngineOptions {
  /** The deadline of each evaluation. */
  timeoutMs?: number | undefined;
  /** How deeply decisions may call each other. */
  maxDepth?: number | undefined;
  /** Fails a call with `INVALID_INPUT` where a slip in its input would otherwise change the answer silently. */
  strict?: boolean | undefined;
  /** Runs custom nodes. */
  customHandler?: CustomHandler | undefined;
  /** Makes the HTTP requests of function nodes. */
  httpHandler?: HttpHandler | undefined;
}

export interface RootOption {
  /** A folder inside the source to take as the root of the keys. */
  root?: string | undefined;
}

export interface WarningOption {
  onWarning?: ((message: string) => unknown) | undefined;
}

export const ACCESS_OPTIONS: readonly string[] = ['limits', 'storeTimeoutMs'];
export const VERIFY_OPTIONS: readonly string[] = [...ACCESS_OPTIONS, 'publicKeys'];
export const READ_OPTIONS: readonly string[] = [...VERIFY_OPTIONS, 'ref'];
export const ENGINE_OPTIONS: readonly string[] = ['timeoutMs', 'maxDepth', 'strict', 'customHandler', 'httpHandler'];

const TYPES: [RegExp, string][] = [
  [/^on[A-Z]|Handler$/, 'function'],
  [/^(check|allowRemovals|dryRun|embed|strict|refuseBreaking|rollouts|partial)$/, 'boolean'],
  [/^(ref|tag|from|to|root|out|message|author|decision|cacheDir|name|target|format|timeZone)$/, 'string'],
  [/^(limits|reports|decisionLog)$/, 'object'],
];

/** Checks the options of a public function, for callers with no compiler to do it, and parses the common ones. */
export function readOptions(caller: string, options: ReadOptions, known: readonly string[]): ReadContext {
  assertKnownOptions(caller, options, known);
  for (const [name, value] of Object.entries(options)) {
    const type = TYPES.find(([names]) => names.test(name))?.[1];
    if (type && value !== undefined && (typeof value !== type || value === null)) {
      throw new RulecastError('INVALID_ARGUMENT', `The option ${name} of ${caller}() must be of type ${type}.`);
    }
  }
  if (options.ref !== undefined) assertRefOrDigest(options.ref);
  return {
    limits: resolveLimits(options.limits),
    publicKeys: options.publicKeys === undefined ? undefined : parsePublicKeys(options.publicKeys),
  };
}

export function engineSettings(
  { timeoutMs, maxDepth, strict, customHandler, httpHandler }: EngineOptions,
  limits: Limits,
): EvaluatorOptions {
  return { timeoutMs, maxDepth, strict, customHandler, httpHandler, limits };
}

export function warner({ onWarning }: WarningOption): (message: string) => void {
  // Several mirrors or refs can meet one fault.
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) notify('onWarning', onWarning, safeLine(message));
    said.add(message);
  };
}

export function progressOf({
  onProgress,
}: {
  onProgress?: ((step: string) => unknown) | undefined;
}): (step: string) => void {
  return (step) => notify('onProgress', onProgress, safeLine(step));
}

export async function scan(source: Source, options: ReadOptions & RootOption, context: ReadContext): Promise<Scan> {
  return scanSource(await resolveSource(source, options), { ...context, ref: options.ref, root: options.root });
}
