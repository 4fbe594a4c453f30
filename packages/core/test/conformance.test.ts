import { setImmediate as turn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { tempFolder } from '../../../test/support/temp.ts';
import { storeConformance } from '../src/conformance/index.ts';
import { diskStore, memoryStore, type ObjectStore, type PutOptions } from '../src/index.ts';

describe.each([
  ['memory', memoryStore],
  ['disk', () => diskStore(tempFolder())],
])('the %s store keeps the contract', (_, create) => {
  for (const { name, run } of storeConformance(create)) it(name, run);
});

async function whateverIsThere(store: ObjectStore, key: string): Promise<PutOptions> {
  const found = await store.get(key);
  return found.status === 'found' ? { ifVersion: found.version } : { ifAbsent: true };
}

async function overwrite(store: ObjectStore, key: string, body: Uint8Array) {
  for (;;) {
    const result = await store.put(key, body, await whateverIsThere(store, key));
    if (result.status === 'written') return result;
  }
}

/** Each flaw, the case that must catch it, and the methods that have it. */
const FLAWS: [string, RegExp, (good: ObjectStore) => Partial<ObjectStore>][] = [
  [
    'ignores ifAbsent',
    /^ifAbsent never/,
    (s) => ({ put: (key, body, when) => (when.ifAbsent ? overwrite(s, key, body) : s.put(key, body, when)) }),
  ],
  [
    'ignores ifVersion',
    /^ifVersion replaces/,
    (s) => ({ put: (key, body, when) => (when.ifVersion ? overwrite(s, key, body) : s.put(key, body, when)) }),
  ],
  [
    'creates an object on ifVersion',
    /on a missing object/,
    (s) => ({
      put: async (key, body, when) =>
        s.put(key, body, (await s.get(key)).status === 'missing' ? { ifAbsent: true } : when),
    }),
  ],
  [
    'checks and writes in two steps',
    /race to replace/,
    (s) => ({
      put: async (key, body, when) =>
        (await whateverIsThere(s, key)).ifVersion === when.ifVersion ? overwrite(s, key, body) : { status: 'conflict' },
    }),
  ],
  [
    'lets readers see half a write',
    /whole objects/,
    (s) => ({
      async put(key, body, when) {
        const half = await s.put(key, body.subarray(0, body.length >> 1), when);
        await turn();
        return half.status === 'written' ? s.put(key, body, { ifVersion: half.version }) : half;
      },
    }),
  ],
  ['ignores ifChanged', /^ifChanged/, (s) => ({ get: (key, options) => s.get(key, { ...options, ifChanged: '' }) })],
  [
    'is always unchanged',
    /^ifChanged/,
    (s) => ({ get: async (key, options) => (options?.ifChanged ? { status: 'unchanged' } : s.get(key, options)) }),
  ],
  ['ignores maxBytes', /^maxBytes/, (s) => ({ get: (key, options) => s.get(key, { ...options, maxBytes: 1e9 }) })],
  ['ignores the signal', /aborted signal/, (s) => ({ list: (prefix) => s.list(prefix) })],
  [
    'stores bytes as text',
    /gives back the bytes/,
    (s) => ({ put: (key, body, when) => s.put(key, Buffer.from(Buffer.from(body).toString()), when) }),
  ],
  [
    "writes a view's whole buffer",
    /gives back the bytes/,
    (s) => ({ put: (key, body, when) => s.put(key, new Uint8Array(body.buffer), when) }),
  ],
  ['decodes keys', /literal/, (s) => ({ get: (key, options) => s.get(decodeURIComponent(key), options) })],
  ['lists one page', /past one page/, (s) => ({ list: async (prefix) => (await s.list(prefix)).slice(0, 1000) })],
  [
    'takes "_" in a prefix for a wildcard',
    /whole keys/,
    (s) => ({ list: async (prefix) => (await s.list('')).filter((key) => key.match(`^${prefix.replace('_', '.')}`)) }),
  ],
];

describe('the suite fails a store that', () => {
  it.each(FLAWS)('%s', async (_, caseName, flaw) => {
    const cases = storeConformance(() => {
      const good = memoryStore();
      return { ...good, ...flaw(good) };
    });
    const guard = cases.find(({ name }) => caseName.test(name));
    await expect(guard?.run()).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
  });
});
