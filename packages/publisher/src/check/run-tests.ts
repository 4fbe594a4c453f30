import { isRecord, toRulecastError } from '@rulecast/core';
import type { Evaluator } from '@rulecast/engine';
import { brief, type Problem, problem } from './problem.ts';
import type { TestCase } from './test-cases.ts';

/** Runs one case, and returns its problem if it fails. */
export async function runTest(evaluator: Evaluator, test: TestCase): Promise<Problem | undefined> {
  const { decision, label, input, expected } = test;
  try {
    const { result } = await evaluator.evaluate(decision, input);
    const faults = expected ? mismatches(expected.output, result, '') : [];
    return faults.length === 0 ? undefined : problem('error', decision, {}, `${label} fails: ${faults.join('; ')}.`);
  } catch (thrown) {
    const { node, message } = toRulecastError(thrown);
    return problem('error', decision, node === undefined ? {} : { node }, `${label} fails: ${message}`);
  }
}

/** Only the fields that `expected` names count, at any depth. Lists match item by item, and null matches absent. */
function mismatches(expected: unknown, actual: unknown, path: string): string[] {
  if (isRecord(expected) && isRecord(actual)) {
    return Object.entries(expected).flatMap(([name, value]) =>
      mismatches(value, Object.hasOwn(actual, name) ? actual[name] : undefined, path ? `${path}.${name}` : name),
    );
  }
  if (Array.isArray(expected) && Array.isArray(actual) && expected.length === actual.length) {
    return expected.flatMap((value, index) => mismatches(value, actual[index], `${path}[${index}]`));
  }
  if (expected === (actual ?? null)) return [];
  return [`${path || 'the result'}: expected ${brief(expected)}, got ${brief(actual)}`];
}
