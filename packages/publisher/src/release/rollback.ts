import { assertRefName, hasRollout, type RefRecord, RulecastError, requireHead } from '@rulecast/core';
import { inspectMirrors, updateMirrors } from '../mirror/mirrors.ts';
import { prepareStore } from '../store/writable-store.ts';
import { recordsUpTo, releaseBefore } from './earlier-release.ts';
import { type Move, moveRef, needsRecord, type Release, releaseOf, type Writer } from './move-ref.ts';
import { verifyCopy } from './verify-copy.ts';

export async function rollbackRef(writer: Writer, ref: string, sequence: number | undefined): Promise<Release> {
  const { store, limits } = writer;
  assertRefName(ref);
  if (sequence !== undefined && !(Number.isSafeInteger(sequence) && sequence >= 1)) {
    throw new RulecastError('INVALID_ARGUMENT', `The sequence must be a whole number from 1 up, not ${sequence}.`);
  }
  const { record: current } = await requireHead(store, ref, { limits });
  if (current.payload.action === 'tag') {
    throw new RulecastError(
      'TAG_CONFLICT',
      `"${ref}" is a tag, and a tag never moves. Roll back the ref that uses it.`,
    );
  }
  if (sequence === undefined && hasRollout(current)) {
    return (await import('../rollout/index.ts')).rollBackRollout(writer, current);
  }
  const mirrors = await inspectMirrors(writer, [ref]);

  // Running a rollback again to repair a mirror must not go back a second release.
  if (sequence === undefined && current.payload.action === 'rollback' && mirrors.some(({ inStep }) => !inStep)) {
    writer.warn(
      `The last rollback of "${ref}" has not reached every mirror, so this run only finishes it. To go further back now, name a sequence.`,
    );
    const unfinished = releaseOf(current, false);
    await updateMirrors(
      writer,
      mirrors,
      current.payload.storeId,
      [ref],
      unfinished,
      repairing(current.payload.restores),
    );
    return unfinished;
  }

  const target = await (sequence === undefined ? oneBack(writer, current) : recordAt(writer, current, sequence));
  const { digest, engine, sequence: restores } = target.payload;
  const move: Move = { ref, digest, action: 'rollback', restores, engine };
  needsRecord(writer, current, move);
  await verifyCopy(writer, target);

  const storeId = await prepareStore(store, limits, current.payload.storeId);
  const release = await moveRef(writer, storeId, move, (now) => {
    if (now?.hash === current.hash) return;
    const message = `Someone else moved "${ref}" during the rollback, so nothing was rolled back. Read the history, then decide again.`;
    throw new RulecastError('CONFLICT', message);
  });
  await updateMirrors(writer, mirrors, storeId, [ref], release, repairing(restores));
  return release;
}

// A mirror may have taken the write and lost only the reply. A plain rollback would then go back another release.
const repairing = (restores: number | undefined): string => `Run the command again with --sequence ${restores}`;

async function oneBack(writer: Writer, current: RefRecord): Promise<RefRecord> {
  const { ref } = current.payload;
  const earlier = await releaseBefore(recordsUpTo(writer, current), current);
  if (!earlier) {
    const message = `"${ref}" has no earlier release to go back to. Publish the rules that you want, or name a sequence from the history.`;
    throw new RulecastError('NOTHING_TO_RESTORE', message);
  }
  if (earlier.leftBy !== undefined) {
    writer.warn(
      `Record ${earlier.record.payload.sequence} of "${ref}" has the same rules as the release that was undone by rollback ${earlier.leftBy}. If those rules are the problem, roll back once more.`,
    );
  }
  return earlier.record;
}

async function recordAt(writer: Writer, current: RefRecord, wanted: number): Promise<RefRecord> {
  const { ref, sequence } = current.payload;
  if (wanted <= sequence) return recordsUpTo(writer, current)(wanted);
  throw new RulecastError('NOTHING_TO_RESTORE', `"${ref}" has no record ${wanted}. Name one from 1 to ${sequence}.`);
}
