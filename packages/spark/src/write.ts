import { lstat, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { isRecord, RulecastError, sha256Hex, writing } from '@rulecast/core';
import type { GeneratedFile } from './generate.ts';

/** The hash of each file that the last run wrote. It tells Rulecast's files from the user's. */
const MANIFEST = '.rulecast-spark.json';
const OWN_PATH = /^(rulecast\/(\w+\/)*)?\w[\w.-]*$/;

/** Git may change a text's line ends, and that is no edit. */
const hashOf = (bytes: Buffer): string => sha256Hex(bytes.toString('latin1').replaceAll('\r\n', '\n'));

/** Replaces what an earlier run wrote in `out`, and nothing else. Returns the edited files that it left alone. */
export function writeGenerated(files: readonly GeneratedFile[], out: string): Promise<string[]> {
  return writing(out, () => update(files, out));
}

async function update(files: readonly GeneratedFile[], out: string): Promise<string[]> {
  const before = await readManifest(out);
  const after = new Map<string, string>();
  const kept: string[] = [];
  for (const { path, bytes, editable } of files) {
    const found = await hashAt(join(out, path));
    const isOwn =
      found === undefined || found === hashOf(bytes) || (editable ? found === before.get(path) : before.has(path));
    if (isOwn) after.set(path, hashOf(bytes));
    else if (editable) kept.push(path);
    else {
      const message = `${join(out, path)} is not Rulecast's, so nothing was written. Move it, or choose another folder.`;
      throw new RulecastError('OUTPUT_EXISTS', message);
    }
  }

  for (const [path, hash] of before) {
    if (!after.has(path) && (await hashAt(join(out, path))) === hash) await rm(join(out, path));
  }
  for (const { path, bytes } of files) if (after.has(path)) await replace(join(out, path), bytes);
  await replace(join(out, MANIFEST), `${JSON.stringify(Object.fromEntries(after), null, 2)}\n`);
  return kept;
}

async function readManifest(out: string): Promise<Map<string, unknown>> {
  const listed: unknown = await readFile(join(out, MANIFEST), 'utf8')
    .then(JSON.parse)
    .catch(() => undefined);
  // It says what may be deleted, so it can't name anything outside the folder.
  return new Map(Object.entries(isRecord(listed) ? listed : {}).filter(([path]) => OWN_PATH.test(path)));
}

async function hashAt(path: string): Promise<string | undefined> {
  const stats = await lstat(path).catch(() => undefined);
  return stats && (stats.isFile() ? hashOf(await readFile(path)) : 'no file');
}

// Removing first replaces a link, where writing would go through it.
async function replace(path: string, content: Buffer | string): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await rm(path, { force: true });
  await writeFile(path, content);
}
