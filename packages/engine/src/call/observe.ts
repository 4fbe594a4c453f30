import { messageOf, RulecastError } from '@rulecast/core';
import type { Setup } from '../setup.ts';
import type { EvaluateEvent } from '../types.ts';
import type { Settle } from './evaluate.ts';

/** Adds the call of `onEvaluate` to `settle`. Without one it adds nothing, not even a look at the clock. */
export function observed(setup: Setup, decision: string, settle: Settle): Settle {
  const { onEvaluate, onCallbackError, bundle } = setup;
  if (!onEvaluate) return settle;
  const startedAt = performance.now();
  const report = async (event: EvaluateEvent): Promise<void> => {
    try {
      await onEvaluate(event);
    } catch (cause) {
      const message = `onEvaluate threw: ${messageOf(cause)}. The evaluation was not affected; fix the callback.`;
      await onCallbackError?.(new RulecastError('CALLBACK_FAILED', message, { cause, decision }));
    }
  };
  return (outcome, failed) => {
    const event = { decision, digest: bundle.digest, durationMs: performance.now() - startedAt, success: !failed };
    // If the callback for errors fails too, there is nobody left to tell.
    report(failed ? { ...event, code: (outcome as RulecastError).code } : event).catch(() => {});
    settle(outcome, failed);
  };
}
