import { assertRefName, RulecastError, readBundle, requireHead } from '@rulecast/core';
import { rolloutOf, type StoredRollout } from '@rulecast/core/rollout';
import type { Release, Writer } from '../release/move-ref.ts';
import { verifySigner } from '../release/verify-copy.ts';
import { type Current, isExpired, noRollout, type Rollout } from './current.ts';
import { copyToMirrors, replace, requireMirrors, writeStep } from './write-step.ts';

/** After the last step it is a plain release, with none of a rollout's fields. */
export type Advanced = Release & Partial<Rollout>;

export async function advanceRolloutOf(writer: Writer, ref: string): Promise<Advanced> {
  assertRefName(ref);
  const { record } = await requireHead(writer.store, ref, { limits: writer.limits });
  const rollout = rolloutOf(record);
  if (!rollout) throw noRollout(writer, ref);
  const advanced = await advance(writer, { record, rollout });
  // The same command would take another step.
  await copyToMirrors(writer, record.payload.storeId, advanced, 'Run "rulecast sync"');
  return advanced;
}

/** Writes the next step, or the promotion, to the primary. */
export async function advance(writer: Writer, { record, rollout }: Current): Promise<Advanced> {
  const { ref } = record.payload;
  const { candidate, engine, from, plan } = rollout;
  verifySigner(writer, record);
  await readBundle(writer.store, candidate, { limits: writer.limits });
  await requireMirrors(writer, record);
  if (isExpired(rollout)) {
    const message = `The rollout on "${ref}" can't go on: ${ranOut(rollout)}. Start it again.`;
    throw new RulecastError('ROLLOUT_ABORTED', message, { digest: candidate });
  }
  const step = plan.steps[plan.steps.indexOf(rollout.step) + 1];
  if (step !== undefined) return writeStep(writer, record, rollout, step);
  const promotion = { ref, digest: candidate, action: 'promote', engine, rollout: null } as const;
  return replace(writer, record, promotion, `Promoted from ${from} after a rollout`);
}

export const ranOut = ({ until }: StoredRollout): string =>
  `it ran out at ${until}, and workers have gone back to stable`;
