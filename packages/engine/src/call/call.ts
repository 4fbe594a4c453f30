import { type Decision, findDecision, RulecastError, toRulecastError } from '@rulecast/core';
import type { Callbacks } from '../callbacks/callbacks.ts';
import type { Compiled } from '../compile/compile.ts';
import { toEngineInput } from '../input/copy.ts';
import { RejectedInput } from '../input/rejected.ts';
import type { Setup } from '../setup.ts';
import { failure } from './failure.ts';

/** One input on its way through one decision. */
export interface Call {
  readonly setup: Setup;
  readonly decision: Decision;
  readonly compiled: Compiled;
  /** A private copy, so the caller may change theirs. */
  readonly input: unknown;
  readonly withTrace: boolean;
  /** Whether the input must go in as JSON text, to keep its whole numbers whole. */
  readonly asJson: boolean;
  /** Set by `send` if the decision runs inside a wrapper. */
  isWrapped: boolean;
  /** Set by `send` if the engine may call back, for a sub-decision or a handler. */
  callbacks: Callbacks | undefined;
}

/** Compiles the decision, if this is its first use, and checks and copies the input. */
export function prepare(setup: Setup, decision: Decision, given: unknown, withTrace: boolean): Call {
  if (given instanceof RejectedInput) throw given.error;
  // A snapshot may be used after its release.
  setup.cache.hold(setup);
  const compiled = compiledEntry(setup, decision);
  try {
    const { value: input, hasWideInteger } = toEngineInput(given, 'input', setup.limits.inputDepth);
    const asJson = hasWideInteger && writesText(setup, compiled, new Set([decision]));
    return { setup, decision, compiled, input, withTrace, asJson, isWrapped: false, callbacks: undefined };
  } catch (error) {
    throw failure({ setup, decision }, toRulecastError(error));
  }
}

function compiledEntry({ cache, timeoutMs, bundle }: Setup, decision: Decision): Compiled {
  try {
    return cache.get(decision, 'entry', timeoutMs);
  } catch (error) {
    const { code, message, node } = toRulecastError(error);
    throw new RulecastError(code, message, { decision: decision.key, node, digest: bundle.digest });
  }
}

/** Whether a decision, or one that it calls, may turn a number into text. */
function writesText(setup: Setup, { outline }: Compiled, seen: Set<Decision>): boolean {
  if (outline.writesText) return true;
  return outline.calls.some((key) => {
    const called = findDecision(setup.bundle, key);
    if (!called || seen.has(called)) return false;
    try {
      return writesText(setup, setup.cache.get(called, 'called', setup.timeoutMs), seen.add(called));
    } catch {
      // A sub-decision that does not load fails the call only if the call reaches it.
      return false;
    }
  });
}
