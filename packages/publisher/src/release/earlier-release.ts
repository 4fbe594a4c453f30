import type { RefRecord } from '@rulecast/core';
import { walkHistory } from '../store/records.ts';
import type { Writer } from './move-ref.ts';

/** A ref's proved records by sequence. It reads no further back than it is asked to. */
export type RecordAt = (sequence: number) => Promise<RefRecord>;

export function recordsUpTo({ store, limits }: Writer, newest: RefRecord): RecordAt {
  const walk = walkHistory(store, newest, limits);
  const read: RefRecord[] = [];
  return async (sequence) => {
    const index = newest.payload.sequence - sequence;
    while (read.length <= index) read.push((await walk.next()).value);
    return read[index] as RefRecord;
  };
}

export interface EarlierRelease {
  record: RefRecord;
  /** The rollback that left the same rules, when they had been published a second time. */
  leftBy: number | undefined;
}

/** What the ref served before today's rules were released, passing over each release that a rollback left. */
export async function releaseBefore(at: RecordAt, current: RefRecord): Promise<EarlierRelease | undefined> {
  for (let sequence = current.payload.sequence; sequence >= 1; ) {
    const record = await at(sequence);
    if (record.payload.digest !== current.payload.digest) {
      const retreats = await retreatsFrom(at, record, current);
      const release = retreats.length > 0 ? await releaseOf(at, sequence) : undefined;
      if (!retreats.some(({ from }) => from === release)) return { record, leftBy: retreats[0]?.by };
    }
    sequence = stepBack(record);
  }
  return undefined;
}

/** A rollback stands for the record that it restored. The bound keeps a damaged record from making a loop. */
const stepBack = ({ payload: { sequence, restores } }: RefRecord): number =>
  Math.min(restores ?? sequence, sequence - 1);

/** The sequence at which a record's rules were released. Restoring them, or signing them anew, makes no release. */
async function releaseOf(at: RecordAt, sequence: number): Promise<number> {
  let record = await at(sequence);
  while (record.payload.sequence > 1) {
    const earlier = await at(stepBack(record));
    if (earlier.payload.digest !== record.payload.digest) break;
    record = earlier;
  }
  return record.payload.sequence;
}

/**
 * The rollbacks that left a record's rules, newest first, since they were last served without complaint. A rollback to
 * a later release is no complaint: it undoes a rollback.
 */
async function retreatsFrom(
  at: RecordAt,
  { payload: candidate }: RefRecord,
  current: RefRecord,
): Promise<{ from: number; by: number }[]> {
  const retreats: { from: number; by: number }[] = [];
  for (let by = current.payload.sequence; by > candidate.sequence; by--) {
    const [{ payload: after }, { payload: before }] = [await at(by), await at(by - 1)];
    if (before.digest !== candidate.digest || after.digest === candidate.digest) continue;
    if (after.action !== 'rollback') break;
    const from = await releaseOf(at, by - 1);
    if ((await releaseOf(at, by)) > from) break;
    retreats.push({ from, by });
  }
  return retreats;
}
