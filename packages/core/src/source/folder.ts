import { isUtf8 } from 'node:buffer';
import { type BigIntStats, closeSync, openSync, readdirSync, readFileSync, readSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { toKey } from '../bundle/keys.ts';
import { RulecastError } from '../errors.ts';
import { type Limits, limitExceeded } from '../limits.ts';
import { pacer } from '../pace.ts';
import { isHiddenName, type SourceFile, unreadable } from './source-file.ts';

/** Small files are read synchronously, in paced slices: ten times faster than a trip to the thread pool each. */
const SYNC_BYTES = 1024 * 1024;

export interface DiskFile extends SourceFile {
  /** Absent for a link to nothing, and for a hidden name. */
  stats?: BigIntStats;
}

export function diskFile(path: string, key: string, stats: BigIntStats | undefined): DiskFile {
  const size = Number(stats?.size ?? 0);
  return {
    key,
    size,
    ...(stats && { stats }),
    async read(atLeast = size) {
      try {
        if (atLeast < size) return readHead(path, atLeast);
        return size > SYNC_BYTES ? await readFile(path) : readFileSync(path);
      } catch (error) {
        throw unreadable(path, error);
      }
    },
  };
}

/** Lists a folder's files, following links. A hidden folder is listed by its name alone. */
export async function listFolder(root: string, limits: Limits): Promise<DiskFile[]> {
  const files: DiskFile[] = [];
  const pace = pacer();

  async function walk(folder: string, prefix: string, ancestors: readonly string[]): Promise<void> {
    for (const name of namesIn(folder)) {
      const path = join(folder, name);
      const stats = isHiddenName(name) ? undefined : statOrNothing(path);
      if (stats?.isDirectory()) {
        // A link to an ancestor would repeat its files for ever.
        if (!ancestors.includes(identity(stats)))
          await walk(path, `${prefix}${name}/`, [...ancestors, identity(stats)]);
      } else if (!stats || stats.isFile()) {
        if (files.push(diskFile(path, toKey(prefix + name), stats)) > limits.entries) {
          throw limitExceeded(`The number of files in ${root}`, 'entries', limits);
        }
      }
      await pace();
    }
  }

  await walk(root, '', [identity(statSource(root))]);
  return files;
}

export function statSource(path: string): BigIntStats {
  try {
    return statSync(path, { bigint: true });
  } catch (error) {
    throw unreadable(path, error);
  }
}

const identity = ({ dev, ino }: BigIntStats): string => `${dev}:${ino}`;

function statOrNothing(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    throw unreadable(path, error);
  }
}

function namesIn(folder: string): string[] {
  let names: Buffer[];
  try {
    names = readdirSync(folder, { encoding: 'buffer' });
  } catch (error) {
    throw unreadable(folder, error);
  }
  return names.map((name) => {
    if (isUtf8(name)) return name.toString();
    const shown = name.toString('latin1').replace(/[\x80-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`);
    if (isHiddenName(shown)) return shown;
    throw new RulecastError('INVALID_PATH', `The name "${shown}" in ${folder} is not valid UTF-8. Rename it.`);
  });
}

function readHead(path: string, length: number): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    const head = Buffer.alloc(length);
    return head.subarray(0, readSync(descriptor, head));
  } finally {
    closeSync(descriptor);
  }
}
