import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { foldKey, toKey } from '../bundle/keys.ts';
import { looksLikeZip } from '../bundle/zip-directory.ts';
import { RulecastError } from '../errors.ts';
import { sha256Hex } from '../hash.ts';
import { type Limits, limitExceeded } from '../limits.ts';
import { pollWithin } from '../store/get-within.ts';
import type { Store } from '../store/object-store.ts';
import { TEST_NAME } from './classify.ts';
import { type DiskFile, diskFile, listFolder, statSource } from './folder.ts';
import { type Scan, type ScanOptions, scanFiles, scanZip } from './scan.ts';

/** Decisions with no record: a folder, a zip or one file. */
export type PlainSource =
  { kind: 'path'; location: string } | { kind: 'zip'; location: string; store: Store; key: string };

export interface PlainRead {
  scan: Scan;
  /** For `ifChanged`. */
  version: string;
}

interface ReadOptions extends ScanOptions {
  signal?: AbortSignal | undefined;
}

interface Listing {
  isFolder: boolean;
  files: DiskFile[];
  fingerprint: string;
}

/** A file written this recently could change again without its timestamps moving. */
const TIMESTAMP_GRAIN_MS = 2000;
const READ_ATTEMPTS = 5;

/** Reads a plain source. With `ifChanged`, it gives `undefined` while the source still has that version. */
export function readPlainSource(source: PlainSource, options: ReadOptions): Promise<PlainRead>;
export function readPlainSource(
  source: PlainSource,
  options: ReadOptions,
  ifChanged: string | undefined,
): Promise<PlainRead | undefined>;
export async function readPlainSource(
  source: PlainSource,
  options: ReadOptions,
  ifChanged?: string,
): Promise<PlainRead | undefined> {
  if (source.kind === 'path') return readPath(source.location, options, ifChanged);
  const { limits, signal } = options;
  const result = await pollWithin(source.store, source.key, 'zipBytes', limits, { ifChanged, signal });
  if (result.status === 'unchanged') return undefined;
  if (result.status === 'missing') {
    throw new RulecastError('SOURCE_NOT_FOUND', `There is no zip at ${source.location}. Check the URL.`);
  }
  return { scan: await scanZip(result.body, source.location, options), version: result.version };
}

// Listing before and after catches a folder that changed during the read, which could mix two sets of rules.
async function readPath(path: string, options: ScanOptions, ifChanged?: string): Promise<PlainRead | undefined> {
  for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
    const startedAt = Date.now();
    const before = await listPath(path, options.limits);
    if (before.fingerprint === ifChanged) return undefined;
    const scan = before.isFolder
      ? await scanFiles(before.files, path, options)
      : await scanFile(path, before.files, options);
    const after = await listPath(path, options.limits);
    // A log that grows beside the rules is no reason to read them again.
    const skipped = new Set(scan.skipped.map((file) => file.path));
    const matters = ({ key }: DiskFile): boolean => !skipped.has(key);
    if (fingerprint(before.files.filter(matters)) !== fingerprint(after.files.filter(matters))) continue;
    return { scan, version: versionOf(before, startedAt, ifChanged) };
  }
  throw new RulecastError(
    'SOURCE_UNREADABLE',
    `${path} kept changing while it was read. Try again when nothing is writing to it.`,
  );
}

/**
 * The fingerprint, once no further write could leave it as it is. Until then the version also says when it was first
 * seen, so it matches no listing. Timestamps in whole seconds are a network or FUSE mount's, and come from another
 * machine's clock: their age tells nothing, so only the time since we first saw them counts.
 */
function versionOf({ files, fingerprint }: Listing, readAt: number, previous = ''): string {
  const seenAt = previous.startsWith(`${fingerprint}@`) ? Number(previous.slice(fingerprint.length + 1)) : readAt;
  const isOld = ({ stats }: DiskFile): boolean =>
    !stats || (stats.ctimeNs % 1_000_000_000n !== 0n && Number(stats.ctimeMs) < readAt - TIMESTAMP_GRAIN_MS);
  return readAt - seenAt > TIMESTAMP_GRAIN_MS || files.every(isOld) ? fingerprint : `${fingerprint}@${seenAt}`;
}

async function listPath(path: string, limits: Limits): Promise<Listing> {
  const stats = statSource(path);
  const isFolder = stats.isDirectory();
  if (!isFolder && !stats.isFile()) {
    throw new RulecastError('SOURCE_UNREADABLE', `${path} is a pipe or a device. Save it to a file first.`);
  }
  const files = isFolder ? await listFolder(path, limits) : [diskFile(path, toKey(basename(path)), stats)];
  return { isFolder, files, fingerprint: fingerprint(files) };
}

function fingerprint(files: DiskFile[]): string {
  return sha256Hex(
    files.map(({ key, stats: s }) => `${key}\0${s?.ino}:${s?.size}:${s?.mtimeNs}:${s?.ctimeNs}`).join('\0'),
  );
}

async function scanFile(path: string, [file]: DiskFile[], options: ScanOptions): Promise<Scan> {
  const only = file as DiskFile;
  if (/\.zip$/i.test(path) || looksLikeZip(await only.read(4))) {
    if (only.size > options.limits.zipBytes) throw limitExceeded(path, 'zipBytes', options.limits);
    return scanZip(await only.read(), path, options);
  }
  const scan = await scanFiles([only], path, options, true);
  // A worker needs no tests, and may not be allowed to list the folder.
  for (const name of (await readdir(dirname(path)).catch(() => [])).sort()) {
    const testPath = join(dirname(path), name);
    const isOwnTest = TEST_NAME.test(name) && foldKey(name.replace(TEST_NAME, '')) === foldKey(only.key);
    if (isOwnTest && existsSync(testPath)) scan.tests.push(diskFile(testPath, toKey(name), statSource(testPath)));
  }
  return scan;
}
