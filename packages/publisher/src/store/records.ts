import {
  codeOf,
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
import { isOutage, NO_RIVAL_TRIES, pauseForRival, putPatiently, refusesRightCondition, write } from './write.ts';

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

/**
 * `newest` and the records before it, each proved by the hash that its successor holds. With that proof, a record that
 * is lost or damaged can be taken from `spare`.
 */
export async function* walkHistory(
  store: Store,
  newest: RefRecord,
  limits: Limits,
  spare?: Store,
): AsyncGenerator<RefRecord> {
  yield newest;
  for (let later = newest; later.payload.sequence > 1; ) {
    later = await recordBefore(store, later, limits).catch((error) => {
      if (!spare || !isBroken(error)) throw error;
      return recordBefore(spare, later, limits).catch((other) => Promise.reject(isBroken(other) ? error : other));
    });
    yield later;
  }
}

const isBroken = (error: unknown): boolean => codeOf(error) === 'HISTORY_BROKEN' || codeOf(error) === 'INVALID_RECORD';

async function recordBefore(store: Store, { payload: later }: RefRecord, limits: Limits): Promise<RefRecord> {
  const { ref } = later;
  const sequence = later.sequence - 1;
  const record = await readArchived(store, ref, sequence, limits);
  if (!record) throw historyBroken(store, ref, `lacks record ${sequence}`);
  if (record.hash === later.previous && record.payload.sequence === sequence) return record;
  throw historyBroken(store, ref, `has a record ${sequence} other than the one that record ${sequence + 1} followed`);
}

/** Copies a record into the history. Any number of writers may do so, since they all write the same bytes. */
export async function archive(store: Store, record: RefRecord, limits: Limits): Promise<void> {
  const { ref, sequence } = record.payload;
  const key = historyKey(ref, sequence);
  for (let tries = 1; ; tries++) {
    if (await write(store, key, record.bytes, { ifAbsent: true })) return;
    const found = await getWithin(store, key, 'recordBytes', limits);
    if (found.status === 'found') {
      const existing = parseIfWhole(found.body, `${store.location}/${key}`, ref);
      if (existing?.hash === record.hash) return;
      if (existing) throw historyBroken(store, ref, `already has another record ${sequence}`);
      // A writer that stopped short left this copy. Once damaged, it would keep the ref from ever moving again.
      if (await write(store, key, record.bytes, { ifVersion: found.version })) return;
    }
    if (tries >= NO_RIVAL_TRIES) throw refusesRightCondition(store, key);
    await pauseForRival();
  }
}

function parseIfWhole(bytes: Uint8Array, name: string, ref: string): RefRecord | undefined {
  try {
    return openRecord(bytes, name, ref);
  } catch (error) {
    if (codeOf(error) !== 'INVALID_RECORD') throw error;
    return undefined;
  }
}

/**
 * Moves the ref from `head` to `record`. Returns whether it did, whatever became of the store's reply. `false` always
 * means that another writer moved the ref.
 */
export async function swap(
  store: Store,
  head: Head | undefined,
  record: RefRecord,
  limits: Limits,
  warn?: (message: string) => void,
): Promise<boolean> {
  const { ref, sequence } = record.payload;
  const look = (): Promise<Head | undefined> => readHead(store, ref, { limits });
  const hasMoved = (now: Head | undefined): boolean => now?.record.hash !== head?.record.hash;
  const landed = async (now: Head | undefined): Promise<boolean> => {
    const isPast = now && now.record.payload.sequence > sequence;
    const there = isPast ? await readArchived(store, ref, sequence, limits) : now?.record;
    return there?.payload.writeId === record.payload.writeId;
  };

  // A version that may repeat would let this write over a rival's release. A last look leaves only a moment for that.
  if (head?.mayRepeat && hasMoved(await look())) return false;
  try {
    for (let tries = 1, now = head; ; tries++) {
      const condition = now ? { ifVersion: now.version } : { ifAbsent: true as const };
      const result = await putPatiently(store, refKey(ref), record.bytes, condition, async () =>
        hasMoved(await look()),
      );
      if (result.status === 'written') {
        if (result.version === now?.version) warn?.(repeatsVersions(store, ref));
        return true;
      }
      now = await look();
      if (hasMoved(now)) return await landed(now);
      if (tries >= NO_RIVAL_TRIES) throw refusesRightCondition(store, refKey(ref));
      await pauseForRival();
    }
  } catch (error) {
    if (!isOutage(error)) throw error;
    if (
      await look()
        .then(landed)
        .catch(() => false)
    )
      return true;
    const { code, message, cause } = error as RulecastError;
    const doubt = `The write may still have landed: look for sequence ${sequence} in the history of "${ref}".`;
    throw new RulecastError(code, `${message} ${doubt}`, { cause });
  }
}

const repeatsVersions = (store: Store, ref: string): string =>
  `${store.location} gave two records of "${ref}" the same version, so it can't keep one publisher from overwriting another. Run one at a time, or use a store whose ETags change with the content.`;
