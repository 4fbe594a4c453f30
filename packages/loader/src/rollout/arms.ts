import { type Bundle, findDecision, type RulecastError } from '@rulecast/core';
import { type BundleEvaluator, createEvaluator, type EvaluatorOptions, type Recorder } from '@rulecast/engine';
import type { ReleaseRecorder } from '@rulecast/fleet/telemetry';
import type { Serving } from '../follower.ts';
import { Comparer } from './comparer.ts';
import type { Tally } from './tally.ts';

/** The two bundles of a rollout, ready to answer. */
export interface Arms {
  /** Stable and the candidate for a canary's calls, which are counted as they end. */
  control: BundleEvaluator;
  canary: BundleEvaluator;
  comparer: Comparer;
  release(): Promise<void>;
}

export interface ArmSettings {
  evaluation: EvaluatorOptions;
  /** Keeps the candidate's calls in the worker's own counts and log. */
  recorder: ReleaseRecorder | undefined;
  /** That of the step that is under way. */
  tally(): Tally;
}

/** Rejects if one of the candidate's decisions does not load. */
export async function createArms(stable: Serving, bundle: Bundle, settings: ArmSettings): Promise<Arms> {
  const { evaluation, recorder, tally } = settings;
  const comparer = await Comparer.create(stable.bundle, bundle, evaluation);

  const control = await createEvaluator(stable.bundle, {
    ...evaluation,
    recorder: counting(stable.recorder, (decision, _, error) => {
      if (decision === null) return;
      const row = tally().of(decision);
      row.stableCalls++;
      if (error) row.stableErrors++;
    }),
  });
  const canary = await createEvaluator(bundle, {
    ...evaluation,
    recorder: counting(recorder, (decision, input, error) => {
      // Rows go by stable's keys. The candidate may have dropped one, or spell it in another way.
      const asked = decision ?? error?.decision;
      const own = asked === undefined ? undefined : findDecision(stable.bundle, asked);
      if (!own && decision === null) return;
      const row = tally().of(own?.key ?? (decision as string));
      row.calls++;
      if (!error) return;
      row.errors++;
      if (!own || decision === null) row.rechecked++;
      else comparer.recheck(row, input);
    }),
  });

  const release = async (): Promise<void> =>
    void (await Promise.all([control.release(), canary.release(), comparer.release()]));
  await canary.warm(stable.evaluator).catch((error) => {
    void release();
    throw error;
  });
  return { control, canary, comparer, release };
}

function counting(
  next: Recorder | undefined,
  count: (decision: string | null, input: unknown, error: RulecastError | undefined) => void,
): Recorder {
  return {
    wantsInput: true,
    record(decision, durationMs, input, outcome, failed) {
      const error = failed ? (outcome as RulecastError) : undefined;
      if (error?.code !== 'CLOSED') count(decision, input, error);
      next?.record(decision, durationMs, input, outcome, failed);
    },
  };
}
