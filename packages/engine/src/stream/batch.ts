import type { Call } from '../call/call.ts';
import { deliver, evaluate, fail, type Settle } from '../call/evaluate.ts';
import { timedOut } from '../call/explain.ts';
import { OWN_KEY } from '../compile/compile.ts';
import type { ZenEngine } from '../zen.ts';

export interface Queued {
  call: Call;
  settle: Settle;
  waitedUntil(): number;
}

/** A batch answers only when all of it has, so it is for decisions that can't hang. Only 2.x takes one. */
export const canBatch = ({ compiled, asJson, withTrace }: Call): boolean =>
  compiled.engine !== undefined && compiled.outline.pure && !asJson && !withTrace;

/** Evaluates calls of one decision in one trip to the engine. If the engine refuses it as a whole, each goes by itself. */
export function evaluateBatch(batch: readonly Queued[]): void {
  const first = batch[0] as Queued;
  const { deadlines, timeoutMs } = first.call.setup;
  const oneByOne = (): void => {
    for (const { call, settle, waitedUntil } of batch) evaluate(call, settle, waitedUntil);
  };
  if (batch.length === 1) {
    oneByOne();
    return;
  }

  // Its rows wait for each other, so it gets a deadline's length for each, and each is then judged by its own time.
  const deadline = deadlines.start(
    // The slow row still holds its thread, so trying the rows again would only block another.
    () => {
      for (const { call, settle } of batch) settle(timedOut(call), true);
    },
    () => first.waitedUntil() + timeoutMs * (batch.length - 1),
  );
  const requests = batch.map(({ call }) => ({ key: OWN_KEY, context: call.input }));
  (first.call.compiled.engine as ZenEngine).evaluateBatch(requests).then(
    (answers) => {
      if (!deadlines.finish(deadline)) return;
      batch.forEach(({ call, settle }, index) => {
        const answer = answers[index];
        if (!answer?.success) fail(call, answer?.error, settle);
        else deliver(call, answer.data, settle, deadline.wasPutOff);
      });
    },
    () => deadlines.finish(deadline) && oneByOne(),
  );
}
