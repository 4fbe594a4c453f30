import { type Bundle, createBundle, type Decision, toDecision } from '../bundle/bundle.ts';
import { toKey } from '../bundle/keys.ts';
import { listZip } from '../bundle/zip.ts';
import { invalidZip } from '../bundle/zip-directory.ts';
import { inflateEntry } from '../bundle/zip-entry.ts';
import { RulecastError } from '../errors.ts';
import { type Limits, limitExceeded } from '../limits.ts';
import { pacer } from '../pace.ts';
import { suggest } from '../suggest.ts';
import { classify } from './classify.ts';
import type { SourceFile } from './source-file.ts';

export interface Skipped {
  path: string;
  reason: string;
}

/** What a folder, zip or file holds. */
export interface Scan {
  /** The source, for messages. */
  name: string;
  /** The decisions that could be read. It is the whole source only when `failures` is empty: see `requireBundle`. */
  bundle: Bundle;
  /** Test files, unread. */
  tests: SourceFile[];
  skipped: Skipped[];
  /** Those of the skipped that have no extension and nothing in them. */
  blank?: string[];
  /** Files that were meant as decisions and can't be read. */
  failures: { key: string; error: RulecastError }[];
}

export interface ScanOptions {
  limits: Limits;
  /** A folder inside the source to take as its root. */
  root?: string | undefined;
}

/** `named` says that the user pointed at this very file, so its name does not rule it out. */
export async function scanFiles(files: SourceFile[], name: string, options: ScanOptions, named = false): Promise<Scan> {
  const { limits } = options;
  const scan: Omit<Scan, 'bundle'> = { name, tests: [], skipped: [], failures: [] };
  const decisions: Decision[] = [];
  const blank: string[] = [];
  const pace = pacer();
  let total = 0;
  for (const file of under(options.root, files, scan).sort((a, b) => (a.key < b.key ? -1 : 1))) {
    try {
      const found = await classify(file, limits, named);
      if (found.kind === 'decision') {
        decisions.push(toDecision(file.key, found.bytes));
        total += found.bytes.length;
      } else {
        if (found.kind === 'test') scan.tests.push(file);
        else if (found.blank) blank.push(file.key);
        scan.skipped.push({ path: file.key, reason: found.kind === 'test' ? 'a test file' : found.reason });
      }
    } catch (error) {
      if (!(error instanceof RulecastError) || error.code === 'LIMIT_EXCEEDED') throw error;
      scan.failures.push({ key: file.key, error });
    }
    if (total > limits.unpackedBytes) throw limitExceeded(name, 'unpackedBytes', limits);
    await pace();
  }
  return { ...scan, blank, bundle: createBundle(decisions) };
}

export async function scanZip(zip: Buffer, name: string, options: ScanOptions): Promise<Scan> {
  const files = listZip(zip, name, options.limits).map(({ key, entry }): SourceFile => {
    const read = async (atLeast?: number): Promise<Buffer> => {
      // What is too large to be a decision is never inflated just to see how it starts.
      const peek = entry.size > options.limits.decisionBytes ? atLeast : undefined;
      if (!entry.isLink) return inflateEntry(zip, entry, name, peek);
      throw invalidZip(`"${key}" in ${name}`, 'is a link. Make the zip with links followed (zip -r, without -y)');
    };
    return { key, size: entry.size, read };
  });
  const scan = await scanFiles(files, name, options);
  const tops = new Set([...scan.bundle.decisions.keys()].map((key) => key.slice(0, key.indexOf('/') + 1)));
  const [top] = tops;
  return tops.size === 1 && top ? { ...scan, bundle: { ...scan.bundle, topFolder: top.slice(0, -1) } } : scan;
}

/**
 * The scanned bundle, provided that it is whole and not empty. With the bundle that it is to replace, a file that was a
 * decision and is still there must still be one: by its content alone, an emptied decision is just another file.
 */
export function requireBundle({ name, bundle, failures, skipped }: Scan, replaced?: Bundle): Bundle {
  const [first] = failures;
  if (first) {
    const more =
      failures.length > 1 ? ` ${failures.length - 1} more files can't be read; "rulecast check" lists all.` : '';
    throw new RulecastError(first.error.code, first.error.message + more, {
      decision: first.key,
      cause: first.error.cause,
    });
  }
  const spoiled = skipped.find(({ path }) => replaced?.decisions.has(path));
  if (spoiled) {
    const message = `${spoiled.path} in ${name} was a decision, and is now empty or something else. Restore it, or remove the file.`;
    throw new RulecastError('INVALID_DECISION', message, { decision: spoiled.path });
  }
  if (bundle.decisions.size === 0) {
    const seen = skipped.slice(0, 3).map(({ path, reason }) => `${path} is ${reason}`);
    const message = `${name} holds no decision${seen.length > 0 ? ` (${seen.join('; ')})` : ''}. A decision is a JDM file, with "nodes" and "edges". Check the path.`;
    throw new RulecastError('NO_DECISIONS', message);
  }
  return bundle;
}

function under(root: string | undefined, files: SourceFile[], scan: Pick<Scan, 'name' | 'skipped'>): SourceFile[] {
  const prefix = root === undefined ? '' : toKey(root);
  if (prefix === '') return [...files];
  const inside: SourceFile[] = [];
  for (const file of files) {
    if (file.key.startsWith(`${prefix}/`)) inside.push({ ...file, key: file.key.slice(prefix.length + 1) });
    else scan.skipped.push({ path: file.key, reason: 'outside the root' });
  }
  if (inside.length > 0) return inside;
  const folders = new Set(files.filter(({ key }) => key.includes('/')).map(({ key }) => key.replace(/\/[^/]*$/, '')));
  throw new RulecastError('SOURCE_NOT_FOUND', `${scan.name} has no folder "${prefix}". ${suggest(prefix, folders)}`);
}
