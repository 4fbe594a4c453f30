import { open, readdir, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { codeOf } from '../errors.ts';
import { sha256Hex } from '../hash.ts';
import { type Call, defineStore } from './define-store.ts';
import { swapFile } from './disk-swap.ts';
import { inUseCodes, whenFree } from './file-in-use.ts';
import type { Store, StoreOptions } from './object-store.ts';

const READ_CHUNK_BYTES = 1024 * 1024;

/** A store in a folder, which any number of processes may share. A version is the hash of the content. */
export function diskStore(folder: string, options?: StoreOptions): Store {
  const root = resolve(folder);

  async function read(key: string, call: Call): Promise<{ body: Buffer; version: string } | undefined> {
    const file = await whenFree(() => open(join(root, key)), call.signal).catch(nothingIfAbsent);
    if (!file) return undefined;
    try {
      const stats = await file.stat();
      if (stats.isDirectory()) return undefined;
      const highWaterMark = Math.min(stats.size + 1, READ_CHUNK_BYTES);
      const body = await call.read(file.createReadStream({ autoClose: false, highWaterMark }), stats.size);
      return { body, version: sha256Hex(body) };
    } finally {
      await file.close();
    }
  }

  async function keysIn(prefix: string): Promise<string[]> {
    const keys: string[] = [];
    for (const entry of (await readdir(join(root, prefix), { withFileTypes: true }).catch(nothingIfAbsent)) ?? []) {
      if (entry.name.startsWith('.')) continue;
      const key = prefix + entry.name;
      const target = entry.isSymbolicLink() ? await stat(join(root, key)) : entry;
      for (const found of target.isDirectory() ? await keysIn(`${key}/`) : [key]) keys.push(found);
    }
    return keys;
  }

  return defineStore(
    {
      location: root,
      async get(key, { ifChanged }, call) {
        const object = await read(key, call);
        if (!object) return { status: 'missing' };
        return object.version === ifChanged ? { status: 'unchanged' } : { status: 'found', ...object };
      },
      async put(key, body, { ifVersion }, call) {
        const holds = async (): Promise<boolean> => (await read(key, call))?.version === ifVersion;
        const written = await swapFile(join(root, key), body, holds, call.signal);
        return written ? { status: 'written', version: sha256Hex(body) } : { status: 'conflict' };
      },
      list: async (prefix) => (await keysIn(prefix.replace(/[^/]*$/, ''))).filter((key) => key.startsWith(prefix)),
      explain(error) {
        const code = codeOf(error);
        if (inUseCodes().includes(code)) {
          const advice = "Close the program that keeps the file open, or check the folder's permissions.";
          return { code: code === 'EBUSY' ? 'STORE_UNAVAILABLE' : 'STORE_DENIED', advice };
        }
        if (code === 'EACCES' || code === 'EPERM')
          return { code: 'STORE_DENIED', advice: "Check the folder's permissions." };
        if (code === 'EROFS') return { code: 'STORE_READ_ONLY', advice: 'Use a folder on a writable disk.' };
        if (code === 'ENOTDIR')
          return { code: 'STORE_NOT_FOUND', advice: 'A store is a folder, and this path is a file.' };
        return { code: 'STORE_UNAVAILABLE', advice: 'Check the disk and its free space, then try again.' };
      },
    },
    options,
  );
}

function nothingIfAbsent(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}
