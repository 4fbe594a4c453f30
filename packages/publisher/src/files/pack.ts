import { randomUUID } from 'node:crypto';
import { mkdir, readFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import {
  type Bundle,
  classify,
  type Limits,
  limitExceeded,
  looksLikeZip,
  RulecastError,
  requireBundle,
  type Scan,
  type Skipped,
  whenFree,
  writing,
  zipBundle,
} from '@rulecast/core';

export interface Packed {
  digest: string;
  decisions: string[];
  /** The files left out, and why. */
  skipped: Skipped[];
  /** The zip itself, unless `out` was given. */
  zip?: Uint8Array;
}

export async function packScan(scan: Scan, limits: Limits, out: string | undefined): Promise<Packed> {
  const bundle = requireBundle(scan);
  const zip = await zipWithin(bundle, limits);
  const packed = { digest: bundle.digest, decisions: [...bundle.decisions.keys()], skipped: scan.skipped };
  if (out === undefined) return { ...packed, zip };
  await writing(out, () => replaceZip(out, zip, scan.name));
  return packed;
}

/** A zip that readers with the same limits will accept. */
export async function zipWithin(bundle: Bundle, limits: Limits): Promise<Buffer> {
  // JSZip writes no Zip64, and past this count its directory would wrap around.
  if (bundle.decisions.size > 0xffff) {
    throw new RulecastError('LIMIT_EXCEEDED', 'A bundle holds at most 65,535 decisions. Split it in two stores.');
  }
  const zip = await zipBundle(bundle);
  if (zip.length > limits.zipBytes) throw limitExceeded('The zip', 'zipBytes', limits);
  return zip;
}

/** What a bundle made from this source may hold, or lack, against its author's intent. */
export async function packingWarnings(
  { name, bundle: { topFolder }, tests, blank = [] }: Scan,
  limits: Limits,
): Promise<string[]> {
  const warnings: string[] = [];
  if (topFolder !== undefined) {
    warnings.push(
      `Every decision in ${name} is inside "${topFolder}/", which becomes part of its key. To leave it out, pass --root "${topFolder}".`,
    );
  }
  for (const key of blank) warnings.push(`${key} is empty, so it is left out. If it was a decision, restore it.`);
  for (const file of tests) {
    const found = await classify(file, limits, true).catch(() => undefined);
    if (found?.kind === 'decision')
      warnings.push(`${file.key} is a decision, but is left out because it is named as a test file. Rename it.`);
  }
  return warnings;
}

// An earlier zip may be replaced, in one step since a worker may be watching it. Anything else is the user's to keep.
async function replaceZip(given: string, zip: Buffer, source: string): Promise<void> {
  // A device such as /dev/null is written to, and a link is followed: a rename would replace either.
  if ((await stat(given).catch(() => undefined))?.isFile() === false) return writeFile(given, zip);
  const out = await realpath(given).catch(() => given);
  const existing = await readFile(out).catch(() => undefined);
  if (existing?.length) {
    const isSource = out === (await realpath(source).catch(() => undefined));
    if (isSource || !looksLikeZip(existing)) {
      const what = isSource ? 'is the source itself' : 'exists and is not a zip';
      throw new RulecastError('OUTPUT_EXISTS', `${out} ${what}. Choose another path.`);
    }
  }
  await mkdir(dirname(out), { recursive: true });
  const draft = join(dirname(out), `.${basename(out)}.${randomUUID()}.tmp`);
  try {
    await writeFile(draft, zip);
    await whenFree(() => rename(draft, out));
  } finally {
    await rm(draft, { force: true });
  }
}
