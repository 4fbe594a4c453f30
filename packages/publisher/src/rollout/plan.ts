import { inspect } from 'node:util';
import { RulecastError } from '@rulecast/core';
import type { RolloutPlan, RolloutStep } from '@rulecast/core/rollout';

const DEFAULT_STEPS: readonly RolloutStep[] = ['shadow', 5, 25, 100];
const DEFAULT_BAKE_MS = 10 * 60_000;
const LONGEST_BAKE_MS = 30 * 24 * 3_600_000;
/** With these, a record stays within what a key service will sign. */
const MOST_STEPS = 20;
const LONGEST_PATH = 200;

export interface PlanOptions {
  /** The input's field that chooses who gets the candidate, such as `customer.id`. Only a canary needs it. */
  by?: string | undefined;
  /** `shadow`, then rising percentages of the keys. Default `['shadow', 5, 25, 100]`. */
  steps?: readonly ('shadow' | number)[] | undefined;
  /** How long each step lasts at least. Default ten minutes. */
  bakeMs?: number | undefined;
  /** How many calls each changed decision needs in each step. Default 100. */
  minCalls?: number | undefined;
  /** The share of a decision's answers that may differ in shadow, from 0 to 1. Default 0.02. */
  maxChanged?: number | undefined;
  /** The share of a decision's calls that may fail on the candidate alone, from 0 to 1. Default 0.005. */
  maxErrors?: number | undefined;
}

export function planOf(options: PlanOptions): RolloutPlan {
  const { by, steps = DEFAULT_STEPS, bakeMs = DEFAULT_BAKE_MS, minCalls = 100 } = options;
  const { maxChanged = 0.02, maxErrors = 0.005 } = options;
  if (!areSteps(steps)) {
    const expected = `up to ${MOST_STEPS} rising percentages from 0.01 to 100, with two decimals at most, and perhaps "shadow" before them`;
    throw invalid('steps (--steps)', expected, steps);
  }
  if (by === undefined ? steps.some((step) => step !== 'shadow') : !isPath(by)) {
    const expected = 'the path of the field that chooses who gets the candidate, such as "customer.id"';
    throw invalid('by (--by)', expected, by);
  }
  if (typeof bakeMs !== 'number' || !(bakeMs >= 1 && bakeMs <= LONGEST_BAKE_MS))
    throw invalid('bakeMs (--bake)', 'from a millisecond to 30 days', bakeMs);
  if (!Number.isSafeInteger(minCalls) || minCalls < 1)
    throw invalid('minCalls (--min-calls)', 'a whole number above 0', minCalls);
  for (const [name, share] of Object.entries({ maxChanged, maxErrors })) {
    if (typeof share !== 'number' || !(share >= 0 && share <= 1))
      throw invalid(name, 'a number from 0 to 1, such as 0.02 for 2%', share);
  }
  return { by: by ?? null, steps: [...steps], bakeMs, minCalls, maxChanged, maxErrors };
}

function areSteps(steps: readonly unknown[]): boolean {
  if (!Array.isArray(steps) || steps.length === 0 || steps.length > MOST_STEPS) return false;
  const shares = Array.from(steps).slice(steps[0] === 'shadow' ? 1 : 0);
  return shares.every(
    (share, index) =>
      typeof share === 'number' &&
      share > (shares[index - 1] ?? 0) &&
      share <= 100 &&
      Number(share.toFixed(2)) === share,
  );
}

const isPath = (path: unknown): boolean =>
  typeof path === 'string' &&
  path.length <= LONGEST_PATH &&
  path.split('.').every((name) => name !== '' && name === name.trim() && !/[[\]*,\p{Cc}]/u.test(name));

const invalid = (name: string, expected: string, found: unknown): RulecastError =>
  new RulecastError(
    'INVALID_ARGUMENT',
    `${name} must be ${expected}, not ${inspect(found, { depth: 1, breakLength: Infinity })}.`,
  );
