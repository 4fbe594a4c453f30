import { RulecastError } from '../errors.ts';
import { type Limits, limitExceeded } from '../limits.ts';
import { pacer } from '../pace.ts';
import { type Bundle, createBundle, type Decision, toDecision } from './bundle.ts';
import { toKey } from './keys.ts';
import { inflateEntries } from './zip-batch.ts';
import { readZipDirectory, type ZipEntry } from './zip-directory.ts';

/** The earliest time that a zip can state. */
const FIXED_DATE = new Date(Date.UTC(1980, 0, 1));

/** The same bytes for the same bundle. JSZip deflates in JavaScript, so they do not depend on Node's zlib. */
export async function zipBundle(bundle: Bundle): Promise<Buffer> {
  const { default: JSZip } = await import('jszip');
  const zip = new JSZip();
  for (const { key, bytes } of bundle.decisions.values())
    zip.file(key, bytes, { date: FIXED_DATE, createFolders: false });
  // JSZip keeps its entries in an object, which would put keys such as `10` first.
  zip.files = new Proxy(zip.files, { ownKeys: () => [...bundle.decisions.keys()] });
  return zip.generateAsync({ type: 'nodebuffer', compression: 'DEFLATE', compressionOptions: { level: 6 } });
}

/** A zip's files, once their paths and their declared total are known to be acceptable. */
export function listZip(zip: Buffer, name: string, limits: Limits): { key: string; entry: ZipEntry }[] {
  const entries = readZipDirectory(zip, name, limits);
  if (entries.reduce((total, { size }) => total + size, 0) > limits.unpackedBytes) {
    throw limitExceeded(`${name}, unpacked,`, 'unpackedBytes', limits);
  }
  return entries
    .map((entry) => ({ key: toKey(entry.name), entry }))
    .filter(({ key, entry }) => key !== '' && !/[/\\]$/.test(entry.name));
}

/** Opens a stored bundle and proves that it has `digest`. Every entry counts, so nothing can ride along unseen. */
export async function unzipBundle(zip: Buffer, digest: string, name: string, limits: Limits): Promise<Bundle> {
  const mismatch = (problem: string, cause?: unknown): RulecastError =>
    new RulecastError(
      'DIGEST_MISMATCH',
      `${name} ${problem}. Publish the same rules again to replace it, and find out what changed it.`,
      { cause },
    );
  let bundle: Bundle;
  try {
    const pace = pacer();
    const decisions: Decision[] = [];
    const files = listZip(zip, name, limits);
    const large = files.find(({ entry }) => entry.size > limits.decisionBytes);
    if (large) throw limitExceeded(`"${large.key}" in ${name}`, 'decisionBytes', limits);
    const entries = files.map(({ entry }) => entry);
    for await (const group of inflateEntries(zip, entries, name)) {
      for (const bytes of group) decisions.push(toDecision(files[decisions.length]?.key as string, bytes));
      await pace();
    }
    bundle = createBundle(decisions);
  } catch (error) {
    if (!(error instanceof RulecastError) || error.code === 'LIMIT_EXCEEDED') throw error;
    throw mismatch('is damaged, so it does not match its digest', error);
  }
  if (bundle.digest !== digest) throw mismatch(`holds other rules (${bundle.digest}) than its digest says`);
  return bundle;
}
