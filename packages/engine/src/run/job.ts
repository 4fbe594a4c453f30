import { type Decision, findDecision, RulecastError, toRulecastError } from '@rulecast/core';
import type { Compiled } from '../compile/compile.ts';
import { type EngineInput, toEngineInput } from '../guards/input.ts';
import { type Attempt, failure } from './failure.ts';
import { RejectedInput } from './rejected-input.ts';
import type { Scope } from './scope.ts';

/** A checked input and the compiled decision that it is for. */
export interface Job extends Attempt {
  entry: Compiled;
  input: EngineInput;
  /** Whether the input must go in as JSON text, to keep its whole numbers whole. */
  asJson: boolean;
}

/** Everything that happens before the engine is called. It copies the input, so the caller may then change it. */
export function prepare(scope: Scope, decision: Decision, given: unknown): Job {
  if (given instanceof RejectedInput) throw given.error;
  // A snapshot may be used after its release.
  scope.cache.hold(scope);
  const entry = compiledEntry(scope, decision);
  try {
    const input = toEngineInput(given, 'input', scope.limits.inputDepth);
    const asJson = input.hasWideInteger && !entry.outline.isPolicy && writesText(scope, entry, new Set([decision]));
    return { scope, decision, outline: entry.outline, entry, input, asJson, call: undefined, wrapped: false };
  } catch (error) {
    throw failure({ scope, decision }, toRulecastError(error));
  }
}

function compiledEntry({ cache, timeoutMs, bundle }: Scope, decision: Decision): Compiled {
  try {
    return cache.get(decision, 'entry', timeoutMs);
  } catch (error) {
    const { code, message, node } = toRulecastError(error);
    throw new RulecastError(code, message, { decision: decision.key, node, digest: bundle.digest });
  }
}

function writesText(scope: Scope, { outline }: Compiled, seen: Set<Decision>): boolean {
  if (outline.writesText || outline.standalone) return outline.writesText;
  for (const { calls } of outline.nodes.values()) {
    const called = calls === undefined ? undefined : findDecision(scope.bundle, calls);
    if (!called || seen.has(called)) continue;
    try {
      if (writesText(scope, scope.cache.get(called, 'called', scope.timeoutMs), seen.add(called))) return true;
    } catch {
      // A sub-decision that does not load fails the call only if the call reaches it.
    }
  }
  return false;
}
