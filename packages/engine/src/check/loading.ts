import { type Bundle, type Decision, pacer, type RulecastError, toRulecastError } from '@rulecast/core';
import type { Remark } from '@rulecast/language';
import { compile } from '../compile/compile.ts';
import { DEFAULT_TIMEOUT_MS } from '../setup.ts';
import { loadZen } from '../zen.ts';
import { findPolicyFaults } from './policy-faults.ts';

export interface Loading {
  /** One for each decision that a worker could not load. A policy on 0.54 is carried, and is none. */
  failures: RulecastError[];
  /** What the guards have to say of those that it could. */
  warnings: (Remark & { decision: string })[];
}

/** Compiles every decision as a worker would. */
export async function tryLoading(bundle: Bundle): Promise<Loading> {
  const zen = await loadZen();
  const pace = pacer();
  const { failures, warnings }: Loading = { failures: [], warnings: [] };
  const policies: Decision[] = [];
  for (const decision of bundle.decisions.values()) {
    try {
      // Not through the cache: a publisher must not push out what the same process is serving.
      const compiled = compile(zen, decision, 'called', DEFAULT_TIMEOUT_MS);
      if (compiled.outline.isPolicy) policies.push(decision);
      for (const warning of compiled.warnings) warnings.push({ ...warning, decision: decision.key });
    } catch (thrown) {
      const error = toRulecastError(thrown);
      if (error.code !== 'ENGINE_UNSUPPORTED') failures.push(error);
    }
    await pace();
  }
  return { failures: [...failures, ...findPolicyFaults(zen, bundle, policies)], warnings };
}

export const findLoadFailures = async (bundle: Bundle): Promise<RulecastError[]> => (await tryLoading(bundle)).failures;
