import { type Bundle, type RefRecord, RulecastError, readBundle, verifySignatures } from '@rulecast/core';
import { readStoreId } from '../store/writable-store.ts';
import type { Writer } from './move-ref.ts';

/** Proves a record and its bundle before they are copied, so that a signature never vouches for what a stranger wrote. */
export async function verifyCopy(writer: Writer, record: RefRecord): Promise<Bundle> {
  const { store, limits, signingKey } = writer;
  const { ref, sequence, storeId, digest } = record.payload;
  const name = `Record ${sequence} of "${ref}" in ${store.location}`;
  const keys = writer.publicKeys ?? (signingKey && [signingKey.publicKey]);
  if (keys) verifySignatures(record, keys, name);
  if (((await readStoreId(store, limits)) ?? storeId) !== storeId) {
    throw new RulecastError('INVALID_RECORD', `${name} was copied from another store. Publish its rules here instead.`);
  }
  return (await readBundle(store, digest, { limits })).bundle;
}
