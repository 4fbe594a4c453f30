import { assertRefName, candidateOf, codeOf, hasRollout, type RefRecord, requireHead } from '@rulecast/core';
import { shortDigest } from '@rulecast/core/wording';
import { type Move, type Release, releaseOf, type Writer } from '../release/move-ref.ts';
import { verifySigner } from '../release/verify-copy.ts';
import { endingOf, idOf, noRollout } from './current.ts';
import { copyToMirrors, replace } from './write-step.ts';

const ATTEMPTS = 10;
const REPAIR = 'Run "rulecast rollout abort" again';

/** It can be repeated, which repairs the mirrors. */
export async function abortRolloutOf(writer: Writer, ref: string): Promise<Release> {
  assertRefName(ref);
  const { record } = await requireHead(writer.store, ref, { limits: writer.limits });
  let release = releaseOf(record, false);
  if (hasRollout(record)) {
    release = await abortAtAnyStep(writer, record, 'publish');
  } else {
    const ending = await endingOf(writer, record);
    if (!ending) throw noRollout(writer, ref);
    if (ending.isPromotion)
      throw noRollout(writer, ref, 'The last one was promoted: undo that with "rulecast rollback".');
  }
  await copyToMirrors(writer, record.payload.storeId, release, REPAIR);
  return release;
}

/** A bare rollback during a rollout is meant for the candidate, so stable stays. */
export async function rollBackRollout(writer: Writer, record: RefRecord): Promise<Release> {
  const release = await abortAtAnyStep(writer, record, 'rollback');
  const { ref, storeId } = record.payload;
  writer.warn(
    `A rollout was under way on "${ref}", so this only aborted it. To leave the stable release too, roll back again.`,
  );
  await copyToMirrors(writer, storeId, release, REPAIR);
  return release;
}

/** Writes a plain record for stable on top of `record`. It reads no bundle and no mirror, so that neither can stop it. */
export function abort(
  writer: Writer,
  record: RefRecord,
  reason: string,
  action: 'publish' | 'rollback' = 'publish',
): Promise<Release> {
  const { ref, digest, engine, sequence } = record.payload;
  verifySigner(writer, record);
  const move: Move = {
    ref,
    digest,
    action,
    engine,
    rollout: null,
    ...(action === 'rollback' && { restores: sequence }),
  };
  return replace(
    writer,
    record,
    move,
    `Aborted the rollout of ${shortDigest(candidateOf(record) ?? 'a candidate')}${reason}`,
  );
}

/** `watch` may take a step or abort in the same moment, which is no reason for a person's abort to fail. */
async function abortAtAnyStep(writer: Writer, first: RefRecord, action: 'publish' | 'rollback'): Promise<Release> {
  for (let record = first, attempt = 1; ; attempt++) {
    try {
      return await abort(writer, record, '', action);
    } catch (error) {
      if (codeOf(error) !== 'CONFLICT' || attempt >= ATTEMPTS) throw error;
      const now = (await requireHead(writer.store, record.payload.ref, { limits: writer.limits })).record;
      if (now.payload.sequence <= record.payload.sequence) continue;
      if (!hasRollout(now) && now.payload.digest === first.payload.digest) return releaseOf(now, false);
      if (!hasRollout(now) || idOf(now) !== idOf(first)) throw error;
      record = now;
    }
  }
}
