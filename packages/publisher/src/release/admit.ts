import { type Bundle, RulecastError, requireBundle, type Scan } from '@rulecast/core';
import { type EvaluatorOptions, findLoadFailures } from '@rulecast/engine';
import { checkScan } from '../check/check.ts';
import { describeProblem } from '../check/problem.ts';
import { packingWarnings } from '../files/pack.ts';
import type { Writer } from './move-ref.ts';

/** The gate. Without the check, every decision must still load. */
export async function admit(given: Scan, writer: Writer, settings: EvaluatorOptions | undefined): Promise<Bundle> {
  for (const warning of await packingWarnings(given, writer.limits)) writer.warn(warning);
  // A stored bundle answers only to its full keys, so that is how its calls and its removals are judged.
  const scan = { ...given, bundle: { ...given.bundle, topFolder: undefined } };
  if (!settings) {
    const bundle = requireBundle(scan);
    const failures = await findLoadFailures(bundle);
    const [first] = failures;
    if (!first) return bundle;
    throw new RulecastError(
      first.code,
      failures.map(({ message }) => message),
      { ...first, cause: first },
    );
  }
  const { problems } = await checkScan(scan, settings);
  for (const problem of problems) if (problem.severity === 'warning') writer.warn(describeProblem(problem));
  const errors = problems.filter(({ severity }) => severity === 'error').map((problem) => describeProblem(problem));
  if (errors.length === 0) return requireBundle(scan);
  const count = errors.length === 1 ? 'this error' : `these ${errors.length} errors`;
  throw new RulecastError('CHECK_FAILED', [
    `Nothing was published. Correct ${count} first:`,
    ...errors.map((error) => `  ${error}`),
  ]);
}
