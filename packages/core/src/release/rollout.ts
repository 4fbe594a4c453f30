// The `rollout` field of a record. It is a stored format: see docs/reference/format.md. Only what deals in rollouts loads this.
import * as v from 'valibot';
import { RulecastError } from '../errors.ts';
import { DIGEST } from './layout.ts';
import type { RefRecord } from './record.ts';

export const ROLLOUT_VERSION = 1;

/** `shadow`, or the percentage of keys that get the candidate. */
export type RolloutStep = 'shadow' | number;

export interface RolloutPlan {
  /** The input's field that chooses who gets the candidate. Null if the only step is `shadow`. */
  by: string | null;
  steps: RolloutStep[];
  bakeMs: number;
  minCalls: number;
  maxChanged: number;
  maxErrors: number;
}

export interface StoredRollout {
  version: number;
  id: string;
  candidate: string;
  /** The ref that the candidate was taken from, and the engine that checked it. */
  from: string;
  engine: string;
  step: RolloutStep;
  /** ISO 8601: when this step began, and when workers leave it by themselves. */
  since: string;
  until: string;
  plan: RolloutPlan;
}

const share = v.pipe(v.number(), v.minValue(0), v.maxValue(1));
const time = v.pipe(
  v.string(),
  v.check((text) => new Date(text).toJSON() === text),
);
const step = v.union([v.literal('shadow'), v.pipe(v.number(), v.gtValue(0), v.maxValue(100))]);

const Versioned = v.object({ version: v.number() });
const Shape = v.pipe(
  v.object({
    version: v.number(),
    id: v.pipe(v.string(), v.nonEmpty()),
    candidate: v.pipe(v.string(), v.regex(DIGEST)),
    from: v.string(),
    engine: v.string(),
    step,
    since: time,
    until: time,
    plan: v.object({
      by: v.nullable(v.string()),
      steps: v.array(step),
      bakeMs: v.pipe(v.number(), v.gtValue(0)),
      minCalls: v.pipe(v.number(), v.minValue(1)),
      maxChanged: share,
      maxErrors: share,
    }),
  }),
  v.forward(
    v.check(({ plan, step }) => plan.steps.includes(step)),
    ['step'],
  ),
);

/** The rollout that a record holds, if any. Throws for one that can't be read. */
export function rolloutOf({ payload: { rollout, ref, sequence } }: RefRecord): StoredRollout | undefined {
  if (rollout === undefined || rollout === null) return undefined;
  const name = `The rollout in record ${sequence} of "${ref}"`;
  if (v.is(Versioned, rollout) && rollout.version !== ROLLOUT_VERSION) {
    const message = `${name} has version ${rollout.version}, and this Rulecast reads version ${ROLLOUT_VERSION}, so it takes no part in it. Upgrade Rulecast.`;
    throw new RulecastError('UNKNOWN_FORMAT', message);
  }
  const result = v.safeParse(Shape, rollout, { abortEarly: true });
  if (result.success) return result.output;
  const field = v.getDotPath(result.issues[0]) ?? 'its top level';
  const message = `${name} is not a valid Rulecast file: ${field} is missing or malformed. End it with "rulecast rollout abort".`;
  throw new RulecastError('INVALID_RECORD', message);
}
