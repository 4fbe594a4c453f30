import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { assertRefName, RulecastError, readHead, requireHead } from '@rulecast/core';
import { ROLLOUT_VERSION, type RolloutPlan, rolloutOf } from '@rulecast/core/rollout';
import { shortDigest, stepName } from '@rulecast/core/wording';
import { assertNoRemovals, breakReporter } from '../release/approve.ts';
import { needsRecord, type Release, type Writer } from '../release/move-ref.ts';
import { verifyCopy } from '../release/verify-copy.ts';
import { prepareStore } from '../store/writable-store.ts';
import { describeRollout, isExpired, type Rollout } from './current.ts';
import { copyToMirrors, requireMirrors, writeStep } from './write-step.ts';

export interface StartRequest {
  from: string;
  to: string;
  plan: RolloutPlan;
  allowRemovals: boolean;
  refuseBreaking: boolean;
}

const REPAIR = 'Run the same command again';

export async function startRolloutOf(writer: Writer, request: StartRequest): Promise<Release & Rollout> {
  const { store, limits } = writer;
  const { from, to, plan } = request;
  [from, to].forEach(assertRefName);
  const source = (await requireHead(store, from, { limits })).record;
  const record = (await readHead(store, to, { limits }))?.record;
  if (!record) {
    const message = `${store.location} has no ref "${to}", and a rollout needs a stable release to compare with. Check the ref, or promote "${from}" to it.`;
    throw new RulecastError('REF_NOT_FOUND', message);
  }
  const [{ digest: candidate, engine }, { storeId, digest }] = [source.payload, record.payload];
  if (candidate === digest) {
    const message = `"${to}" already serves what "${from}" does (${shortDigest(digest)}). Publish the new rules to "${from}" first.`;
    throw new RulecastError('NOTHING_TO_ROLL_OUT', message);
  }
  // What would refuse the promotion at the end refuses the start.
  needsRecord(writer, record, { ref: to, digest: candidate, action: 'promote', engine });
  const [next, stable] = [await verifyCopy(writer, source), await verifyCopy(writer, record)];

  const rollout = rolloutOf(record);
  if (rollout && !isExpired(rollout)) {
    if (rollout.candidate !== candidate || !isDeepStrictEqual(rollout.plan, plan)) {
      const message = `A rollout of ${shortDigest(rollout.candidate)} is under way on "${to}", ${stepName(rollout.step)}. Let it end, or run "rulecast rollout abort" first.`;
      throw new RulecastError('CONFLICT', message);
    }
    const same = { ...describeRollout({ record, rollout }), changed: false };
    await copyToMirrors(writer, storeId, same, REPAIR);
    return same;
  }

  if (!request.allowRemovals) assertNoRemovals(stable, next, to);
  const refuses = request.refuseBreaking;
  await breakReporter(writer, next, to, async () => stable, { refuses, countsRemovals: false })(record);
  await prepareStore(store, limits, storeId);
  await requireMirrors(writer, record);
  const base = { version: ROLLOUT_VERSION, id: randomBytes(8).toString('hex'), candidate, from, engine, plan };
  const started = await writeStep(writer, record, base, plan.steps[0] as Rollout['step']);
  if (rollout) writer.warn(`This replaced a rollout of ${shortDigest(rollout.candidate)}, which had run out.`);
  await copyToMirrors(writer, storeId, started, REPAIR);
  return started;
}
