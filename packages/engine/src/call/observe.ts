import { messageOf, RulecastError } from '@rulecast/core';
import { toEngineInput } from '../input/copy.ts';
import { RejectedInput } from '../input/rejected.ts';
import type { Setup } from '../setup.ts';
import type { EvaluateEvent } from '../types.ts';
import type { Settle } from './evaluate.ts';

/**
 * Adds to `settle` the telling of `onEvaluate`, the recorder and the channel. With none of them it adds nothing, not even
 * a look at the clock. `inputOf` gives the call's private copy of its input.
 */
export function observed(setup: Setup, decision: string, settle: Settle, inputOf?: () => unknown): Settle {
  const { onEvaluate, recorder, channel, bundle } = setup;
  const publish = channel?.hasSubscribers ? inThisContext((event) => channel.publish(event)) : undefined;
  if (!onEvaluate && !recorder && !publish) return settle;
  const startedAt = performance.now();
  return (outcome, failed) => {
    const durationMs = performance.now() - startedAt;
    // A key that names no decision is the caller's own text, and could be anything.
    recorder?.record(
      failed && !bundle.decisions.has(decision) ? null : decision,
      durationMs,
      inputOf?.(),
      outcome,
      failed,
    );
    if (onEvaluate || publish) {
      const event: EvaluateEvent = { decision, digest: bundle.digest, durationMs, success: !failed };
      if (failed) event.code = (outcome as RulecastError).code;
      publish?.({ ...event });
      // If the callback for errors fails too, there is nobody left to tell.
      if (onEvaluate) tell(setup, event).catch(() => {});
    }
    settle(outcome, failed);
  };
}

/** For the record of a call that failed before it was sent, as one that `strict` refuses: its input, if that is JSON. */
export function unsentInput({ recorder, limits }: Setup, given: unknown): unknown {
  if (!recorder?.wantsInput || given instanceof RejectedInput) return undefined;
  try {
    return toEngineInput(given, 'input', limits.inputDepth).value;
  } catch {
    return undefined;
  }
}

/** A timeout or a batch settles in another call's async context, where a span would get the wrong parent. */
function inThisContext(listener: (event: EvaluateEvent) => void): (event: EvaluateEvent) => void {
  let send = listener;
  void new Promise<EvaluateEvent>((resolve) => {
    send = resolve;
  }).then(listener);
  return send;
}

async function tell({ onEvaluate, onCallbackError }: Setup, event: EvaluateEvent): Promise<void> {
  const { decision } = event;
  try {
    await onEvaluate?.(event);
  } catch (cause) {
    const message = `onEvaluate threw: ${messageOf(cause)}. The evaluation was not affected; fix the callback.`;
    await onCallbackError?.(new RulecastError('CALLBACK_FAILED', message, { cause, decision }));
  }
}
