import assert from 'node:assert/strict';
import type { ObjectStore, PutOptions } from '../store/object-store.ts';

/** Checks by the name of the behaviour that each proves. */
export type Checks = Record<string, (store: ObjectStore) => Promise<void>>;

/** A plain `Uint8Array`, since a store may not count on being given a `Buffer`. */
export const bytes = (text: string): Uint8Array => new TextEncoder().encode(text);

/** A write that must succeed. Returns the version. */
export async function write(
  store: ObjectStore,
  key: string,
  body: string | Uint8Array,
  condition: PutOptions = { ifAbsent: true },
): Promise<string> {
  const result = await store.put(key, typeof body === 'string' ? bytes(body) : body, condition);
  assert.ok(result.status === 'written', `The write to ${key} should be "written", not "${result.status}".`);
  assert.ok(typeof result.version === 'string' && result.version !== '', 'A version must be a string, and not empty.');
  return result.version;
}

/** A read that must find the object. */
export async function read(
  store: ObjectStore,
  key: string,
  ifChanged?: string,
): Promise<{ body: Buffer; text: string; version: string }> {
  const result = await (ifChanged === undefined ? store.get(key) : store.get(key, { ifChanged }));
  assert.ok(result.status === 'found', `The read of ${key} should be "found", not "${result.status}".`);
  assert.ok(result.body instanceof Uint8Array, 'A body must be a Uint8Array or a Buffer.');
  const body = Buffer.from(result.body);
  return { body, text: body.toString(), version: result.version };
}

export async function sortedKeys(store: ObjectStore, prefix: string): Promise<string[]> {
  return [...(await store.list(prefix))].sort();
}
