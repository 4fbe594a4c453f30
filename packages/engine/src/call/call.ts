import { type Decision, findDecision, RulecastError, toRulecastError } from '@rulecast/core';
import type { Callbacks } from '../callbacks/callbacks.ts';
import type { Compiled, Form } from '../compile/compile.ts';
import { type EngineInput, toEngineInput } from '../input/copy.ts';
import { RejectedInput } from '../input/rejected.ts';
import { contracts } from '../load-contracts.ts';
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
  /** Whether it runs the decision's strict form. A strict call whose input can't make a cell fail need not. */
  readonly rehearses: boolean;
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
  const plain = compiledEntry(setup, decision, 'entry');
  const { value: input, hasWideInteger } = copyInput(setup, decision, given);
  const rehearses = setup.strict === true && !checkStrictly(setup, decision, input);
  const compiled = rehearses ? compiledEntry(setup, decision, 'strict-entry') : plain;
  const asJson = hasWideInteger && writesText(setup, plain, new Set([decision]));
  return { setup, decision, compiled, input, withTrace, rehearses, asJson, isWrapped: false, callbacks: undefined };
}

function copyInput(setup: Setup, decision: Decision, given: unknown): EngineInput {
  try {
    return toEngineInput(given, 'input', setup.limits.inputDepth);
  } catch (error) {
    throw failure({ setup, decision }, toRulecastError(error));
  }
}

/** Throws for an input that does not fit the decision's contract. Otherwise, whether no cell can fail on it. */
function checkStrictly(setup: Setup, decision: Decision, input: unknown): boolean {
  const { contractOf, findFault, isSafe } = contracts();
  const contract = contractOf(setup.bundle, decision, setup.zen.traits);
  const fault = findFault(contract.input, input);
  if (fault) throw failure({ setup, decision }, { code: 'INVALID_INPUT', message: fault.text }, fault.node);
  return isSafe(contract, input);
}

function compiledEntry({ cache, timeoutMs, bundle }: Setup, decision: Decision, form: Form): Compiled {
  try {
    return cache.get(decision, form, timeoutMs);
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
