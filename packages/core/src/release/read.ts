import type { Bundle } from '../bundle/bundle.ts';
import { unzipBundle } from '../bundle/zip.ts';
import { RulecastError } from '../errors.ts';
import type { Limits } from '../limits.ts';
import { getWithin, pollWithin } from '../store/get-within.ts';
import type { Store } from '../store/object-store.ts';
import { suggest } from '../suggest.ts';
import { assertRefOrDigest, bundleKey, DIGEST, REF_NAME, refKey } from './layout.ts';
import { parseRecord, type RefRecord } from './record.ts';
import { type PublicKey, verifySignatures } from './signature.ts';

export interface ReadContext {
  limits: Limits;
  /** When set, a record must be signed by one of these. */
  publicKeys?: readonly PublicKey[] | undefined;
  signal?: AbortSignal | undefined;
}

/** A ref's current record, with the version that a swap compares against. */
export interface Head {
  record: RefRecord;
  version: string;
  /** Whether a later record could have the same version. */
  mayRepeat?: boolean | undefined;
}

export interface StoredBundle {
  bundle: Bundle;
  /** The zip as the store holds it. */
  zip: Buffer;
}

/** Parses a record and proves that it is one of `ref`'s, signed as `publicKeys` demands. */
export function openRecord(bytes: Uint8Array, name: string, ref: string, publicKeys?: readonly PublicKey[]): RefRecord {
  const record = parseRecord(bytes, name);
  if (publicKeys) verifySignatures(record, publicKeys, name);
  if (record.payload.ref !== ref) {
    const message = `${name} is a copy of a record of the ref "${record.payload.ref}". Restore it, and move refs with "rulecast promote".`;
    throw new RulecastError('INVALID_RECORD', message);
  }
  return record;
}

/** One request. `unchanged` is possible only with `ifChanged`, which is the version that the last poll gave. */
export async function pollHead(
  store: Store,
  ref: string,
  { limits, publicKeys, signal }: ReadContext,
  ifChanged?: string,
): Promise<{ record: RefRecord; version: string } | 'missing' | 'unchanged'> {
  const result = await pollWithin(store, refKey(ref), 'recordBytes', limits, { ifChanged, signal });
  if (result.status !== 'found') return result.status;
  return {
    record: openRecord(result.body, `${store.location}/${refKey(ref)}`, ref, publicKeys),
    version: result.version,
  };
}

export async function readHead(store: Store, ref: string, context: ReadContext): Promise<Head | undefined> {
  const result = await getWithin(store, refKey(ref), 'recordBytes', context.limits, { signal: context.signal });
  if (result.status !== 'found') return undefined;
  const record = openRecord(result.body, `${store.location}/${refKey(ref)}`, ref, context.publicKeys);
  return { record, version: result.version, mayRepeat: result.mayRepeat };
}

export async function requireHead(store: Store, ref: string, context: ReadContext): Promise<Head> {
  const head = await readHead(store, ref, context);
  if (!head) throw await refNotFound(store, ref, context.signal);
  return head;
}

/** The error for a missing ref. It suggests others where it may list them, which a reader need not be allowed to. */
export async function refNotFound(store: Store, ref: string, signal?: AbortSignal): Promise<RulecastError> {
  const names = await listRefNames(store, signal).catch(() => []);
  const hint = names.length > 0 ? suggest(ref, names) : 'Check the URL and the ref, or publish to it first.';
  return new RulecastError('REF_NOT_FOUND', `${store.location} has no ref "${ref}". ${hint}`);
}

export async function listRefNames(store: Store, signal?: AbortSignal): Promise<string[]> {
  const keys = await store.list('refs/', { signal });
  return keys.map((key) => /^refs\/(.+)\.json$/.exec(key)?.[1] ?? '').filter((name) => REF_NAME.test(name));
}

/** Downloads a bundle and verifies its digest. */
export async function readBundle(store: Store, digest: string, { limits, signal }: ReadContext): Promise<StoredBundle> {
  const result = await getWithin(store, bundleKey(digest), 'zipBytes', limits, { signal });
  if (result.status !== 'found') {
    const message = `${store.location} has no bundle ${digest}. Check the digest, or publish the same rules again to restore it.`;
    throw new RulecastError('BUNDLE_NOT_FOUND', message);
  }
  const bundle = await unzipBundle(result.body, digest, `${store.location}/${bundleKey(digest)}`, limits);
  return { bundle, zip: result.body };
}

/** The verified bundle that a ref or a digest names. A digest needs no record. */
export async function readRelease(
  store: Store,
  refOrDigest: string,
  context: ReadContext,
): Promise<StoredBundle & { record?: RefRecord }> {
  assertRefOrDigest(refOrDigest);
  if (DIGEST.test(refOrDigest)) return readBundle(store, refOrDigest, context);
  const { record } = await requireHead(store, refOrDigest, context);
  return { ...(await readBundle(store, record.payload.digest, context)), record };
}
