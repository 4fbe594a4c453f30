import { lstat, mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { generateKeys, outputExists, writing } from '@rulecast/core';

export interface KeyPair {
  /** Names the key in records and errors. */
  keyId: string;
  /** PEM text, for workers. */
  publicKey: string;
  /** PEM text, for publishers. Absent if it was written to `out`. */
  privateKey?: string;
}

export async function createKeyPair(out: string | undefined): Promise<KeyPair> {
  const { keyId, publicKey, privateKey } = generateKeys();
  if (out === undefined) return { keyId, publicKey, privateKey };
  await writing(out, async () => {
    for (const path of [out, `${out}.pub`]) if (await lstat(path).catch(() => undefined)) throw outputExists(path);
    await mkdir(dirname(out), { recursive: true });
    await writeFile(out, privateKey, { flag: 'wx', mode: 0o600 });
    await writeFile(`${out}.pub`, publicKey, { flag: 'wx' });
  });
  return { keyId, publicKey };
}
