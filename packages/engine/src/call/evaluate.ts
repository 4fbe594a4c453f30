// One call, from top to bottom. `prepare` (call.ts) has compiled the decision and copied the input. From there:
//
//   send        hands it to the engine, by the quickest safe route      send.ts
//   readAnswer  checks the result, and takes the guards out of a trace  answer.ts
//   explain     turns the engine's report into an error with a place    explain.ts
//
// The outcome goes to a callback, since a promise for each step would be a good part of a small decision's time.
import { type RulecastError, toRulecastError } from '@rulecast/core';
import type { Evaluation } from '../types.ts';
import type { ZenAnswer } from '../zen.ts';
import { readAnswer } from './answer.ts';
import type { Call } from './call.ts';
import { explain, timedOut } from './explain.ts';
import { failure } from './failure.ts';
import { send } from './send.ts';

/** Called once, with `failed` telling the two outcomes apart more cheaply than `instanceof` can. */
export type Settle = (outcome: Evaluation | RulecastError, failed: boolean) => void;

/** `waitedUntil` tells, at the deadline, how long the call was only waiting for its turn. That time is given back. */
export function evaluate(call: Call, settle: Settle, waitedUntil?: () => number): void {
  const { deadlines } = call.setup;
  let answer: Promise<ZenAnswer>;
  try {
    answer = send(call);
  } catch (error) {
    settle(failure(call, toRulecastError(error)), true);
    return;
  }
  call.setup.onSent?.(answer);
  const deadline = deadlines.start(() => {
    call.callbacks?.abandon();
    settle(timedOut(call), true);
  }, waitedUntil);
  answer.then(
    (answered) => deadlines.finish(deadline) && deliver(call, answered, settle, deadline.wasPutOff),
    (reported) => deadlines.finish(deadline) && fail(call, reported, settle),
  );
}

export function deliver(call: Call, answer: ZenAnswer, settle: Settle, isLate: boolean): void {
  // A call that runs in one piece is still held to its deadline, by the engine's own measure of it.
  if (isLate && call.compiled.outline.pure && !call.isWrapped && msTaken(answer) > call.setup.timeoutMs) {
    settle(timedOut(call), true);
    return;
  }
  let evaluation: Evaluation;
  try {
    evaluation = readAnswer(call, answer);
  } catch (error) {
    settle(toRulecastError(error), true);
    return;
  }
  settle(evaluation, false);
}

export function fail(call: Call, reported: unknown, settle: Settle): void {
  const { explaining } = call.setup;
  const settled: Promise<void> = explain(call, reported)
    .catch(toRulecastError)
    .then((error) => {
      explaining.delete(settled);
      settle(error, true);
    });
  explaining.add(settled);
}

const MS_PER_UNIT: Record<string, number> = { s: 1000, ms: 1 };

/** The engine writes it as `1.2s`, `3.4ms` or less. */
const msTaken = ({ performance }: ZenAnswer): number =>
  Number.parseFloat(performance) * (MS_PER_UNIT[performance.replace(/^[\d.]+/, '')] ?? 0);
