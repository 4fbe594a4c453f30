import { randomUUID } from 'node:crypto';
import { memoryStore, type ObjectStore, type PublishOptions, publish, type StoreSource } from '@rulecast/sdk';
import { expect } from 'vitest';
import { computes } from './decisions.ts';
import { tempFolder } from './temp.ts';

export interface StoreCall {
  method: 'get' | 'put' | 'list';
  key: string;
}

export interface Spy extends ObjectStore {
  calls: StoreCall[];
  /** While set, it stands between each call and the store, and decides whether and when to `proceed`. */
  intercept: ((call: StoreCall, proceed: () => Promise<unknown>) => Promise<unknown>) | undefined;
  /** The store behind, which no fault touches. */
  inner: ObjectStore;
}

/** A store that records its calls and can be made to misbehave. */
export function spyStore(inner: ObjectStore = memoryStore()): Spy {
  const through = <T>(method: StoreCall['method'], key: string, proceed: () => Promise<T>) => {
    spy.calls.push({ method, key });
    return (spy.intercept ? spy.intercept({ method, key }, proceed) : proceed()) as Promise<T>;
  };
  const spy: Spy = {
    location: `spy:${randomUUID()}`,
    calls: [],
    intercept: undefined,
    inner,
    get: (key, options) => through('get', key, () => inner.get(key, options)),
    put: (key, body, options) => through('put', key, () => inner.put(key, body, options)),
    list: (prefix, options) => through('list', prefix, () => inner.list(prefix, options)),
  };
  return spy;
}

export const outage = (): Promise<never> => Promise.reject(new Error('connection refused'));

export async function read(store: ObjectStore, key: string): Promise<Buffer> {
  const found = await store.get(key);
  if (found.status !== 'found') throw new Error(`${key} is ${found.status}`);
  return Buffer.from(found.body);
}

/** Replaces an object behind Rulecast's back. */
export async function overwrite(store: ObjectStore, key: string, body: string | Uint8Array): Promise<void> {
  const found = await store.get(key);
  await store.put(key, Buffer.from(body), found.status === 'found' ? { ifVersion: found.version } : { ifAbsent: true });
}

/** Every object in a store, for showing that something wrote nothing, or that two stores are alike. */
export async function contents(store: ObjectStore): Promise<Record<string, string>> {
  const keys = await store.list('');
  return Object.fromEntries(
    await Promise.all(keys.map(async (key) => [key, (await read(store, key)).toString('latin1')])),
  );
}

/** A folder whose one decision, `version`, answers `{ n }`. */
export const versionRules = (n: number): string => tempFolder({ 'version.json': computes({ n: String(n) }) });

export const publishVersion = (store: StoreSource, n: number, options: PublishOptions = {}) =>
  publish(versionRules(n), store, { check: false, ...options });

/** Matches a rejection by its code and a part of its message. */
export const failure = (code: string, message: string | RegExp = '') => ({
  name: 'RulecastError',
  code,
  message: typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message),
});
