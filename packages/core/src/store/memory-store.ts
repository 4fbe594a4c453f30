import { randomUUID } from 'node:crypto';
import { sha256Hex } from '../hash.ts';
import { defineStore } from './define-store.ts';
import type { Store } from './object-store.ts';

/** A store that lives and dies with the object, for tests. */
export function memoryStore(): Store {
  const objects = new Map<string, { body: Uint8Array; version: string }>();
  let writes = 0;
  return defineStore({
    location: `memory:${randomUUID()}`,
    async get(key, { ifChanged }) {
      const object = objects.get(key);
      if (!object) return { status: 'missing' };
      if (object.version === ifChanged) return { status: 'unchanged' };
      return { status: 'found', body: Buffer.from(object.body), version: object.version };
    },
    async put(key, body, { ifVersion }) {
      if (objects.get(key)?.version !== ifVersion) return { status: 'conflict' };
      // With the hash in it, a poll can rely on the version even through an adapter that wraps this store.
      const version = `${++writes}:${sha256Hex(body)}`;
      objects.set(key, { body: Buffer.from(body), version });
      return { status: 'written', version };
    },
    list: async (prefix) => [...objects.keys()].filter((key) => key.startsWith(prefix)),
  });
}
