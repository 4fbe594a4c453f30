import { type RulecastError, toRulecastError } from '@rulecast/core';
import { OWN_KEY } from '../compile/compile.ts';
import type { Evaluation } from '../types.ts';
import type { ZenAnswer, ZenEngine } from '../zen.ts';
import { toEvaluation } from './answer.ts';
import { engineFailure, failure, timedOut } from './failure.ts';
import type { Job } from './job.ts';
import { start } from './route.ts';

export type Outcome = Evaluation | RulecastError;
/** Called once, with `failed` telling the two apart more cheaply than `instanceof` can. */
export type Settle = (outcome: Outcome, failed: boolean) => void;

/** Evaluates one job, within the deadline. */
export function run(job: Job, withTrace: boolean, settle: Settle): void {
  const { deadlines } = job.scope;
  let answer: Promise<ZenAnswer>;
  try {
    answer = start(job, withTrace);
  } catch (error) {
    settle(failure(job, toRulecastError(error)), true);
    return;
  }
  const deadline = deadlines.start(() => {
    job.call?.abandon();
    settle(timedOut(job), true);
  });
  answer.then(
    (answered) => deadlines.finish(deadline) && deliver(job, answered, withTrace, settle),
    (error) => deadlines.finish(deadline) && settle(engineFailure(job, error), true),
  );
}

function deliver(job: Job, answer: ZenAnswer, withTrace: boolean, settle: Settle): void {
  let evaluation: Evaluation;
  try {
    evaluation = toEvaluation(job, answer, withTrace);
  } catch (error) {
    settle(toRulecastError(error), true);
    return;
  }
  settle(evaluation, false);
}

/** A batch answers only when all of it has, so it is for decisions that can't hang. */
export const canBatch = ({ entry, asJson }: Job): boolean =>
  entry.engine !== undefined && entry.outline.pure && !asJson;

/** Evaluates jobs of one decision in one call to the engine. If the engine refuses it as a whole, each is tried by itself. */
export function runBatch(batch: readonly { job: Job; settle: Settle }[]): void {
  const { scope, entry } = (batch[0] as { job: Job }).job;
  // The slow row still holds its thread, so trying the rows again would only block another.
  const deadline = scope.deadlines.start(() => {
    for (const { job, settle } of batch) settle(timedOut(job), true);
  });
  const requests = batch.map(({ job }) => ({ key: OWN_KEY, context: job.input.value }));
  (entry.engine as ZenEngine).evaluateBatch(requests).then(
    (answers) => {
      if (!scope.deadlines.finish(deadline)) return;
      batch.forEach(({ job, settle }, index) => {
        const answer = answers[index];
        if (answer?.success) deliver(job, answer.data, false, settle);
        else settle(engineFailure(job, answer?.error), true);
      });
    },
    () => {
      if (scope.deadlines.finish(deadline)) for (const { job, settle } of batch) run(job, false, settle);
    },
  );
}
