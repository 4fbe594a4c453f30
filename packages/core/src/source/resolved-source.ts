import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { isAbsolute, join } from 'node:path';
import type { Bundle } from '../bundle/bundle.ts';
import { RulecastError } from '../errors.ts';
import type { Limits } from '../limits.ts';
import { DEFAULT_REF, DIGEST, MARKER_KEY } from '../release/layout.ts';
import { type ReadContext, readRelease } from '../release/read.ts';
import { diskStore } from '../store/disk-store.ts';
import type { Store } from '../store/object-store.ts';
import { statSource } from './folder.ts';
import { type PlainSource, readPlainSource } from './plain-source.ts';
import type { Scan } from './scan.ts';

/** Anything that decisions can be read from, once its URL is resolved. */
export type ResolvedSource = PlainSource | { kind: 'store'; location: string; store: Store };

/** Tells a store on disk from a folder of decisions. A worker asks at every poll, since a volume may mount late. */
export function settleSource(source: ResolvedSource): ResolvedSource {
  if (source.kind !== 'path') return source;
  const has = (name: string): boolean => existsSync(join(source.location, name));
  const isStore = has(MARKER_KEY) || (has('refs') && has('bundles'));
  return isStore ? { kind: 'store', location: source.location, store: diskStore(source.location) } : source;
}

/** Refuses to make a store of a folder of decisions, whose files every reader would ignore from then on. */
export async function assertHoldNoDecisions(stores: readonly Store[], limits: Limits): Promise<void> {
  for (const { location } of stores) {
    const source = { kind: 'path', location } as const;
    const isFolder = isAbsolute(location) && (await stat(location).catch(() => undefined))?.isDirectory();
    if (!isFolder || settleSource(source).kind === 'store') continue;
    // What can't be read as a folder of decisions is none. Writing to it gives its own error.
    const read = await readPlainSource(source, { limits }).catch(() => undefined);
    const [key] = read?.scan.bundle.decisions.keys() ?? [];
    if (key === undefined) continue;
    const message = `${location} holds decisions, such as ${key}, and as a store it would hide them from check and eval. Give the store a folder of its own.`;
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
}

/** A plain source has no records, so asking it for a ref or a signature must fail and not be ignored. */
export function assertPlainAllowed(source: PlainSource, ref: string | undefined, publicKeys: unknown): void {
  if (source.kind === 'path') statSource(source.location);
  if (DIGEST.test(ref ?? '')) return;
  if (publicKeys) {
    const message = `${source.location} is not a store, so it can't be signed. Publish it with a signing key, or pin its digest.`;
    throw new RulecastError('SIGNATURE_MISSING', message);
  }
  if (ref !== undefined && ref !== DEFAULT_REF) {
    const message = `${source.location} is not a store, so it has no ref "${ref}". Check the path, or leave the ref out.`;
    throw new RulecastError('REF_NOT_FOUND', message);
  }
}

export function assertPinned(bundle: Bundle, ref: string | undefined, location: string): void {
  if (!DIGEST.test(ref ?? '') || bundle.digest === ref) return;
  throw new RulecastError('DIGEST_MISMATCH', `${location} holds ${bundle.digest}, not the pinned ${ref}. Check both.`);
}

/** Reads any source once. */
export async function scanSource(
  given: ResolvedSource,
  options: ReadContext & { ref?: string | undefined; root?: string | undefined },
): Promise<Scan> {
  const source = settleSource(given);
  if (source.kind === 'store') {
    if (options.root !== undefined) {
      throw new RulecastError(
        'INVALID_ARGUMENT',
        `${source.location} is a store, and a root applies to a folder or zip.`,
      );
    }
    const { bundle } = await readRelease(source.store, options.ref ?? DEFAULT_REF, options);
    return { name: source.location, bundle, tests: [], skipped: [], failures: [] };
  }
  assertPlainAllowed(source, options.ref, options.publicKeys);
  const { scan } = await readPlainSource(source, options);
  assertPinned(scan.bundle, options.ref, source.location);
  return scan;
}
