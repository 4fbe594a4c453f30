import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../errors.ts';

/** About five seconds in all. */
const TRIES = 55;

/**
 * Repeats a file operation while another process has the file open. Windows refuses to replace such a file, and for a
 * moment to open one that is being replaced, with the same codes as for a lack of permission.
 */
export async function whenFree<T>(operation: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await operation();
    } catch (error) {
      if (tries >= TRIES || !inUseCodes().includes(codeOf(error))) throw error;
      await sleep(Math.min(2 ** tries, 100), undefined, { signal });
    }
  }
}

/** A Windows share gives EBUSY on any system. */
export const inUseCodes = (): unknown[] => (process.platform === 'win32' ? ['EPERM', 'EACCES', 'EBUSY'] : ['EBUSY']);
