import { type Bundle, type RefRecord, RulecastError, readBundle, verifySignatures } from '@rulecast/core';
import { readStoreId } from '../store/writable-store.ts';
import type { Writer } from './move-ref.ts';

/** Proves a record and its bundle before they are copied, so that a signature never vouches for what a stranger wrote. */
export async function verifyCopy(writer: Writer, record: RefRecord): Promise<Bundle> {
  const { store, limits } = writer;
  const { storeId, digest } = record.payload;
  const name = nameOf(writer, record);
  verifySigner(writer, record);
  if (((await readStoreId(store, limits)) ?? storeId) !== storeId) {
    throw new RulecastError('INVALID_RECORD', `${name} was copied from another store. Publish its rules here instead.`);
  }
  return (await readBundle(store, digest, { limits })).bundle;
}

export function verifySigner(writer: Writer, record: RefRecord): void {
  const keys = writer.publicKeys ?? (writer.signingKey && [writer.signingKey.publicKey]);
  if (keys) verifySignatures(record, keys, nameOf(writer, record));
}

const nameOf = ({ store }: Writer, { payload: { ref, sequence } }: RefRecord): string =>
  `Record ${sequence} of "${ref}" in ${store.location}`;
