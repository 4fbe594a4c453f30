import { codeOf, type RefRecord, RulecastError } from '@rulecast/core';
import type { RolloutStep, StoredRollout } from '@rulecast/core/rollout';
import { shortDigest, stepName } from '@rulecast/core/wording';
import { inspectMirrors, type Mirror, updateMirrors } from '../mirror/mirrors.ts';
import { type Move, moveRef, type Release, releaseOf, type Writer } from '../release/move-ref.ts';
import { describeRollout, type Rollout } from './current.ts';

/** A step ends as inconclusive after these many bakes. Workers stay in it for one more, so that `watch` has time to act. */
export const MOST_BAKES = 3;
const LEAST_GRACE_MS = 5000;

export type Stepless = Omit<StoredRollout, 'step' | 'since' | 'until'>;

/** Writes the record for a step of `rollout` on top of `record`. */
export async function writeStep(
  writer: Writer,
  record: RefRecord,
  base: Stepless,
  step: RolloutStep,
): Promise<Release & Rollout> {
  const { ref, digest, engine } = record.payload;
  const { steps, bakeMs } = base.plan;
  const now = Date.now();
  const until = now + MOST_BAKES * bakeMs + Math.max(bakeMs, LEAST_GRACE_MS);
  const rollout = { ...base, step, since: new Date(now).toISOString(), until: new Date(until).toISOString() };
  // An older Rulecast shows the message, and not the field.
  const what = `Rollout of ${base.from} (${shortDigest(base.candidate)}) ${stepName(step)}, step ${steps.indexOf(step) + 1} of ${steps.length}`;
  const release = await replace(writer, record, { ref, digest, action: 'publish', engine, rollout }, what);
  return { ...describeRollout({ record, rollout }), ...release };
}

/** Writes on top of that very record or not at all, so that it can never undo what someone else has released since. */
export async function replace(writer: Writer, record: RefRecord, move: Move, what: string): Promise<Release> {
  const message = writer.message ? `${what}: ${writer.message}` : what;
  const refuse = (): never => {
    const problem = `Someone else moved "${move.ref}" meanwhile, so nothing was written. Read the history, then decide again.`;
    throw new RulecastError('CONFLICT', problem);
  };
  const release = await moveRef({ ...writer, message }, record.payload.storeId, move, (now) => {
    if (now?.hash !== record.hash) refuse();
  });
  // A record that needs no change may be one from before the rollout, which a stale read gave.
  return release.changed ? release : refuse();
}

/** A mirror that can't take a step could not take its abort either, so each must first have the current record. */
export async function requireMirrors(writer: Writer, record: RefRecord): Promise<Mirror[]> {
  const { ref, storeId } = record.payload;
  const mirrors = await inspectMirrors(writer, [ref]);
  await updateMirrors(writer, mirrors, storeId, [ref], releaseOf(record, false), 'Run it again').catch((error) => {
    if (codeOf(error) !== 'MIRROR_FAILED') throw error;
    const [, ...failures] = (error as RulecastError).message.split('\n');
    const first = `A rollout does not go forward while a mirror fails, so "${ref}" was not moved. Mend the mirror, and try again:`;
    throw new RulecastError('MIRROR_FAILED', [first, ...failures], { cause: (error as RulecastError).cause });
  });
  return mirrors;
}

/** Updates the mirrors without a look at them first, for a record that is already in the primary. */
export function copyToMirrors(writer: Writer, storeId: string, release: Release, repair: string): Promise<void> {
  const mirrors = writer.mirrors.map((store) => ({ store, inStep: false }));
  return updateMirrors(writer, mirrors, storeId, [release.ref], release, repair);
}
