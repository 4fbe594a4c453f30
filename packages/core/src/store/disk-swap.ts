import { randomUUID } from 'node:crypto';
import { mkdir, open, readdir, rename, rm, rmdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../errors.ts';
import { inUseCodes, whenFree } from './file-in-use.ts';

/** How long one writer may hold a lock before it is taken for dead. Being wrong costs that writer a retry, no more. */
const PATIENCE_MS = 1000;

/**
 * Replaces the file at `path` if `stillHolds()`, atomically with respect to every other caller, in any process.
 *
 * The lock is a folder whose only entry is the holder's new content, under a unique name. A writer takes it by renaming
 * its own folder into place, which fails unless the lock is absent or empty, and commits by renaming its content out of
 * it. So breaking a lock deletes the very file that its holder would commit: a writer that was only slow can't overwrite
 * its successor, and one that was killed blocks nobody for long.
 */
export async function swapFile(
  path: string,
  body: Uint8Array,
  stillHolds: () => Promise<boolean>,
  signal: AbortSignal,
): Promise<boolean> {
  const lock = join(dirname(path), `.${basename(path)}.lock`);
  while (await stillHolds()) {
    const id = randomUUID();
    const staging = join(dirname(path), `.${id}.tmp`);
    try {
      await mkdir(staging, { recursive: true });
      await writeDurably(join(staging, id), body);
      await acquire(staging, lock, signal);
      if (!(await stillHolds())) return false;
      signal.throwIfAborted();
      // Waiting here is safe: a rival that tires of it takes away the very file that is to be renamed.
      const commit = whenFree(() => rename(join(lock, id), path), signal);
      if (await succeeds(commit, ['ENOENT'])) {
        await syncFolder(dirname(path));
        return true;
      }
    } finally {
      await whenFree(() => rm(staging, { recursive: true, force: true }));
      await release(lock, id);
    }
  }
  return false;
}

async function acquire(staging: string, lock: string, signal: AbortSignal): Promise<void> {
  const taken = process.platform === 'win32' ? inUseCodes() : ['ENOTEMPTY', 'EEXIST'];
  let watched = { holder: '', since: 0 };
  while (!(await succeeds(rename(staging, lock), taken))) {
    const [holder = ''] = await readdir(lock).catch(() => []);
    if (holder !== watched.holder) watched = { holder, since: performance.now() };
    else if (performance.now() - watched.since > PATIENCE_MS) await release(lock, holder);
    await sleep(2 + Math.random() * 8, undefined, { signal });
  }
}

async function release(lock: string, holder: string): Promise<void> {
  if (holder) await whenFree(() => rm(join(lock, holder), { force: true }));
  // This fails, as it should, when the next writer is already inside.
  await rmdir(lock).catch(() => {});
}

async function succeeds(operation: Promise<void>, expectedFailures: readonly unknown[]): Promise<boolean> {
  try {
    await operation;
    return true;
  } catch (error) {
    if (expectedFailures.includes(codeOf(error))) return false;
    throw error;
  }
}

async function writeDurably(path: string, body: Uint8Array): Promise<void> {
  const file = await open(path, 'wx');
  try {
    await file.writeFile(body);
    await file.sync();
  } finally {
    await file.close();
  }
}

// Keeps the order of writes across a power cut. Windows and some network disks can't sync a folder.
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r').catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}
