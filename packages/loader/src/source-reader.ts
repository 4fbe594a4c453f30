import {
  assertPinned,
  assertPlainAllowed,
  type Bundle,
  DEFAULT_REF,
  DIGEST,
  type Limits,
  type PublicKey,
  pollHead,
  type RefRecord,
  type ResolvedSource,
  readPlainSource,
  refNotFound,
  requireBundle,
  settleSource,
} from '@rulecast/core';
import { fetchBundle } from './bundle-cache.ts';

export interface ReadSettings {
  ref: string | undefined;
  limits: Limits;
  publicKeys: readonly PublicKey[] | undefined;
}

export interface Contents {
  bundle: Bundle;
  /** The store's own bytes. A plain source has none. */
  zip?: Buffer;
}

/** What a source says should be served. Its bundle is fetched only if the offer is taken. */
export interface Offer {
  digest: string;
  record?: RefRecord;
  /** What to poll against once the offer is being served. */
  version?: string;
  fetch(): Promise<Contents>;
}

/** Asks a source what it holds. With `ifChanged` that is one conditional request, which may give `undefined`. */
export async function readOffer(
  given: ResolvedSource,
  { ref, limits, publicKeys }: ReadSettings,
  ifChanged: string | undefined,
  signal: AbortSignal,
  served?: Bundle,
): Promise<Offer | undefined> {
  const source = settleSource(given);
  if (source.kind !== 'store') {
    assertPlainAllowed(source, ref, publicKeys);
    const read = await readPlainSource(source, { limits, signal }, ifChanged);
    if (!read) return undefined;
    const bundle = requireBundle(read.scan, served);
    assertPinned(bundle, ref, source.location);
    return { digest: bundle.digest, version: read.version, fetch: async () => ({ bundle }) };
  }

  const { store } = source;
  const offer = (digest: string): Offer => ({ digest, fetch: () => fetchBundle(store, digest, limits, signal) });
  const name = ref ?? DEFAULT_REF;
  if (DIGEST.test(name)) return offer(name);
  const head = await pollHead(store, name, { limits, publicKeys, signal }, ifChanged);
  if (head === 'missing') throw await refNotFound(store, name, signal);
  return head === 'unchanged' ? undefined : { ...offer(head.record.payload.digest), ...head };
}
