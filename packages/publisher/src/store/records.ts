import {
  getWithin,
  type Head,
  historyKey,
  type Limits,
  openRecord,
  type RefRecord,
  RulecastError,
  readHead,
  refKey,
  type Store,
} from '@rulecast/core';
import { isOutage, write } from './writable-store.ts';

export function historyBroken(store: Store, ref: string, problem: string): RulecastError {
  const fix = 'Restore the files from a mirror or from earlier versions, or publish to a new ref.';
  return new RulecastError('HISTORY_BROKEN', `The history of "${ref}" in ${store.location} ${problem}. ${fix}`);
}

export async function readArchived(
  store: Store,
  ref: string,
  sequence: number,
  limits: Limits,
): Promise<RefRecord | undefined> {
  const key = historyKey(ref, sequence);
  const found = await getWithin(store, key, 'recordBytes', limits);
  return found.status === 'found' ? openRecord(found.body, `${store.location}/${key}`, ref) : undefined;
}

/** `newest` and the records before it, each proved by the hash that its successor holds. */
export async function* walkHistory(store: Store, newest: RefRecord, limits: Limits): AsyncGenerator<RefRecord> {
  const { ref } = newest.payload;
  yield newest;
  for (let later = newest; later.payload.sequence > 1; ) {
    const sequence = later.payload.sequence - 1;
    const record = await readArchived(store, ref, sequence, limits);
    if (!record) throw historyBroken(store, ref, `lacks record ${sequence}`);
    if (record.hash !== later.payload.previous || record.payload.sequence !== sequence) {
      throw historyBroken(
        store,
        ref,
        `has a record ${sequence} other than the one that record ${sequence + 1} followed`,
      );
    }
    yield record;
    later = record;
  }
}

/** Copies a record into the history. Any number of writers may do so, since they all write the same bytes. */
export async function archive(store: Store, record: RefRecord, limits: Limits): Promise<void> {
  const { ref, sequence } = record.payload;
  // A second round covers S3, which reports a conflict while a rival's write is still in progress.
  for (let round = 0; round < 3; round++) {
    if (await write(store, historyKey(ref, sequence), record.bytes, { ifAbsent: true })) return;
    const existing = await readArchived(store, ref, sequence, limits);
    if (existing?.hash === record.hash) return;
    if (existing) throw historyBroken(store, ref, `already has another record ${sequence}`);
  }
  throw new RulecastError('CONFLICT', `${store.location} kept refusing a write to the history. Try again.`);
}

/** Moves the ref from `head` to `record`. Returns whether it did, whatever became of the store's reply. */
export async function swap(store: Store, head: Head | undefined, record: RefRecord, limits: Limits): Promise<boolean> {
  const { ref, sequence } = record.payload;
  const landed = async (): Promise<boolean> => {
    const now = (await readHead(store, ref, { limits }))?.record;
    const there = now && now.payload.sequence > sequence ? await readArchived(store, ref, sequence, limits) : now;
    return there?.payload.writeId === record.payload.writeId;
  };
  try {
    const condition = head ? { ifVersion: head.version } : { ifAbsent: true as const };
    return (await write(store, refKey(ref), record.bytes, condition)) || (await landed());
  } catch (error) {
    if (!isOutage(error)) throw error;
    if (await landed().catch(() => false)) return true;
    const { code, message, cause } = error as RulecastError;
    const doubt = `The write may still have landed: look for sequence ${sequence} in the history of "${ref}".`;
    throw new RulecastError(code, `${message} ${doubt}`, { cause });
  }
}
