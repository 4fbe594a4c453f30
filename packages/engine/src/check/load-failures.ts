import { type Bundle, type Decision, pacer, type RulecastError, toRulecastError } from '@rulecast/core';
import { compile } from '../compile/compile.ts';
import { DEFAULT_TIMEOUT_MS } from '../run/scope.ts';
import { loadZen } from '../zen.ts';
import { findPolicyFaults } from './policy-faults.ts';

/** One error for each decision that a worker could not load. A policy on 0.54 is carried, and is none. */
export async function findLoadFailures(bundle: Bundle): Promise<RulecastError[]> {
  const zen = await loadZen();
  const pace = pacer();
  const failures: RulecastError[] = [];
  const policies: Decision[] = [];
  for (const decision of bundle.decisions.values()) {
    try {
      // Not through the cache: a publisher must not push out what the same process is serving.
      if (compile(zen, decision, 'called', DEFAULT_TIMEOUT_MS).outline.isPolicy) policies.push(decision);
    } catch (error) {
      failures.push(toRulecastError(error));
    }
    await pace();
  }
  return [...failures.filter(({ code }) => code !== 'ENGINE_UNSUPPORTED'), ...findPolicyFaults(zen, bundle, policies)];
}
