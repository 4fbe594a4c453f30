import { lstat, mkdir, readdir, readFile, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type Bundle, outputExists, RulecastError, type StoredBundle, writing } from '@rulecast/core';

/** Writes the zip if `out` ends in `.zip`, else the decisions. Only an earlier pull of the same bundle may be there. */
export function writeBundle({ bundle, zip }: StoredBundle, out: string): Promise<void> {
  return writing(out, async () => {
    if (/\.zip$/i.test(out)) return writeNew(out, zip);
    assertUnpackable(bundle);
    const existing = await stat(out).catch(() => undefined);
    if (existing && !existing.isDirectory()) throw outputExists(out);
    if (existing) await assertHoldsNothingElse(bundle, out, '');
    for (const { key, bytes } of bundle.decisions.values()) await writeNew(join(out, key), bytes);
  });
}

async function writeNew(path: string, bytes: Buffer): Promise<void> {
  if (await lstat(path).catch(() => undefined)) return assertHolds(path, bytes);
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, bytes, { flag: 'wx' });
}

// A link is refused whatever it points at, since writing through one could leave the folder.
async function assertHolds(path: string, bytes: Buffer | undefined): Promise<void> {
  if (!bytes || !(await lstat(path)).isFile() || !bytes.equals(await readFile(path))) throw outputExists(path);
}

// Files left from other rules would load as part of these.
async function assertHoldsNothingElse(bundle: Bundle, root: string, prefix: string): Promise<void> {
  for (const entry of await readdir(join(root, prefix), { withFileTypes: true })) {
    const key = prefix + entry.name;
    if (entry.isDirectory() && !bundle.decisions.has(key)) await assertHoldsNothingElse(bundle, root, `${key}/`);
    else await assertHolds(join(root, key), bundle.decisions.get(key.normalize('NFC'))?.bytes);
  }
}

function assertUnpackable({ decisions }: Bundle): void {
  for (const key of decisions.keys()) {
    for (let end = key.indexOf('/'); end >= 0; end = key.indexOf('/', end + 1)) {
      if (!decisions.has(key.slice(0, end))) continue;
      const message = `"${key.slice(0, end)}" is both a decision and a folder, which no disk can hold. Pull to a .zip.`;
      throw new RulecastError('OUTPUT_UNWRITABLE', message);
    }
  }
}
