import { randomUUID } from 'node:crypto';
import { lstat, mkdir, readFile, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf, decodeText, isRecord, RulecastError, sha256Hex, writing } from '@rulecast/core';

/** For each file that an import wrote, its model and its hash. It tells the import's files from the user's. */
const MANIFEST = '.rulecast-import.json';

export interface Written {
  key: string;
  /** The model that it comes from. */
  file: string;
  graph: object;
}

interface Entry {
  file: string;
  /** The first model of the folder that it was imported with. A path would differ from one machine to the next. */
  group: string;
  hash: string;
}

/** Of the content alone, since git or a formatter may change a file's layout, and that is no edit. */
const hashOf = (graph: unknown): string => sha256Hex(JSON.stringify(graph));

async function hashAt(path: string): Promise<string | undefined> {
  const stats = await lstat(path).catch((error) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)));
  if (!stats) return undefined;
  if (!stats.isFile()) return 'no file';
  const bytes = await readFile(path);
  try {
    return hashOf(JSON.parse(decodeText(bytes, path)));
  } catch {
    return 'no JSON';
  }
}

async function readManifest(out: string): Promise<Map<string, Entry>> {
  const path = join(out, MANIFEST);
  const listed: unknown = await readFile(path)
    .then((bytes) => JSON.parse(decodeText(bytes, path)))
    .catch(() => undefined);
  // It says what may be deleted, so it can't name anything outside the folder.
  const isInside = (key: string): boolean => key.split('/').every((part) => part !== '' && !/^\.|[\\:]/.test(part));
  const entries = Object.entries(isRecord(listed) ? listed : {});
  return new Map(entries.filter((entry): entry is [string, Entry] => isInside(entry[0]) && isRecord(entry[1])));
}

interface Plan {
  manifest: Map<string, Entry>;
  changed: Written[];
  stale: string[];
  /** Files in the way that the import did not write, or that were edited since. */
  blocked: string[];
}

/** Several imports can share `out`. A folder's import takes over an earlier one with which it has a model in common. */
async function planFor(files: readonly Written[], out: string, isFolder: boolean): Promise<Plan> {
  const manifest = await readManifest(out);
  const plan: Plan = { manifest, changed: [], stale: [], blocked: [] };
  const [keys, models] = [new Set(files.map(({ key }) => key)), new Set(files.map(({ file }) => file))];
  const groups = new Map(
    [...manifest.values()].filter(({ file }) => models.has(file)).map(({ file, group }) => [file, group]),
  );
  const ownGroups = new Set(isFolder ? groups.values() : []);
  const isOwn = ({ file, group }: Entry): boolean => models.has(file) || ownGroups.has(group);
  const [first = ''] = models;
  for (const [key, entry] of manifest) {
    if (keys.has(key) || !isOwn(entry)) continue;
    const found = await hashAt(join(out, key));
    if (found !== undefined) (found === entry.hash ? plan.stale : plan.blocked).push(key);
    manifest.delete(key);
  }
  for (const written of files) {
    const { key, file } = written;
    const [found, hash, before] = [await hashAt(join(out, key)), hashOf(written.graph), manifest.get(key)];
    // A file system that ignores case shows a renamed decision's old file under its new name.
    const isStale = plan.stale.some((old) => old.toLowerCase() === key.toLowerCase());
    const isFree = found === undefined || isStale || (found === before?.hash && isOwn(before));
    if (found !== hash || isStale) isFree ? plan.changed.push(written) : plan.blocked.push(key);
    manifest.set(key, { file, group: isFolder ? first : (groups.get(file) ?? file), hash });
  }
  return plan;
}

export async function assertCurrent(...args: Parameters<typeof planFor>): Promise<void> {
  const out = args[1];
  const { changed, stale, blocked } = await writing(out, () => planFor(...args));
  const keys = [...changed.map(({ key }) => key), ...stale, ...blocked].sort();
  if (keys.length === 0) return;
  throw new RulecastError('CHECK_FAILED', [
    `${out} is out of date. Import again without --check, and commit these:`,
    ...keys.map((key) => `  ${key}`),
  ]);
}

/** Replaces what an earlier import of these models wrote, and nothing else. */
export function writeFiles(...args: Parameters<typeof planFor>): Promise<void> {
  const out = args[1];
  return writing(out, async () => {
    const { manifest, changed, stale, blocked } = await planFor(...args);
    if (blocked.length) {
      const heading = `Nothing was written, since these files in ${out} were edited, or do not come from these models. Move them, or choose another folder:`;
      throw new RulecastError('OUTPUT_EXISTS', [heading, ...blocked.map((key) => `  ${key}`)]);
    }
    for (const key of stale) {
      await rm(join(out, key));
      if (key.includes('/')) await rmdir(dirname(join(out, key))).catch(() => undefined);
    }
    for (const { key, graph } of changed) await replace(join(out, key), graph);
    await replace(join(out, MANIFEST), Object.fromEntries([...manifest].sort(([a], [b]) => (a < b ? -1 : 1))));
  });
}

/** A worker that follows the folder never sees half a file. */
async function replace(path: string, content: object): Promise<void> {
  const temporary = join(dirname(path), `.rulecast-${randomUUID()}.tmp`);
  await mkdir(dirname(path), { recursive: true });
  await writeFile(temporary, `${JSON.stringify(content, null, 2)}\n`, { flag: 'wx' });
  await rename(temporary, path);
}
