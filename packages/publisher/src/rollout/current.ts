import { candidateOf, hasRollout, type RefRecord, RulecastError } from '@rulecast/core';
import type { StoredRollout } from '@rulecast/core/rollout';
import type { Writer } from '../release/move-ref.ts';
import { walkHistory } from '../store/records.ts';

/** A rollout, as its newest record has it. */
export interface Rollout {
  id: string;
  ref: string;
  sequence: number;
  /** The stable bundle. */
  digest: string;
  /** The bundle that is being tried, and the ref that it was taken from. */
  candidate: string;
  from: string;
  /** `shadow`, or the percentage of keys that get the candidate. */
  step: 'shadow' | number;
  /** ISO 8601: when this step began, and when workers go back to stable by themselves. */
  since: string;
  until: string;
  /** Past `until`. It can only be aborted, or replaced by another. */
  expired: boolean;
  by: string | null;
  steps: ('shadow' | number)[];
  bakeMs: number;
  minCalls: number;
  maxChanged: number;
  maxErrors: number;
}

/** A record and the rollout in it. */
export interface Current {
  record: RefRecord;
  rollout: StoredRollout;
}

export const isExpired = ({ until }: StoredRollout): boolean => Date.now() >= Date.parse(until);

export function describeRollout({ record, rollout }: Current): Rollout {
  const { ref, sequence, digest } = record.payload;
  const { id, candidate, from, step, since, until, plan } = rollout;
  return { id, ref, sequence, digest, candidate, from, step, since, until, expired: isExpired(rollout), ...plan };
}

/** Even of a rollout that can't otherwise be read. */
export const idOf = ({ payload }: RefRecord): unknown => Object(payload.rollout).id;

/** The record that ended a rollout, and whether it did so by releasing the candidate. */
export interface Ending {
  record: RefRecord;
  isPromotion: boolean;
}

/** How the rollout of record `known` ended. With none known, only one that `newest` itself ended counts. */
export async function endingOf(
  { store, limits }: Writer,
  newest: RefRecord,
  known?: RefRecord,
): Promise<Ending | undefined> {
  let later: RefRecord | undefined;
  for await (const record of walkHistory(store, newest, limits)) {
    if (later && hasRollout(record) && (!known || idOf(record) === idOf(known))) {
      return { record: later, isPromotion: later.payload.digest === candidateOf(record) };
    }
    if (record.payload.sequence <= (known?.payload.sequence ?? newest.payload.sequence - 1)) break;
    later = record;
  }
  return undefined;
}

export function noRollout({ store }: Writer, ref: string, hint = 'Check the ref, or start one.'): RulecastError {
  return new RulecastError('ROLLOUT_NOT_FOUND', `No rollout is under way on "${ref}" in ${store.location}. ${hint}`);
}
