import {
  type Bundle,
  decodeText,
  findDecision,
  foldKey,
  isRecord,
  type Limits,
  limitExceeded,
  parseJson,
  RulecastError,
  type SourceFile,
  suggest,
  TEST_NAME,
} from '@rulecast/core';
import { listOf, textOf } from '@rulecast/language';

export interface TestCase {
  /** The key of the decision under test. */
  decision: string;
  /** How messages refer to it. */
  label: string;
  input: unknown;
  /** Absent for a GoRules test case, which only has to evaluate. */
  expected?: { output: unknown };
}

/** The `{ name, input, output }` cases in `list`. `file` is where they stand, if not in the decision itself. */
export function casesIn(list: unknown, decision: string, file?: string): TestCase[] {
  if (!Array.isArray(list)) throw malformed(file ?? decision, 'must hold its tests as a list');
  return listOf(list).map((fields, index) => {
    const label = labelOf(fields.name, index, file);
    // Without this, a case that says `expected` for `output` would pass whatever the answer.
    const lacks = ['input', 'output'].find((name) => !(name in fields));
    if (lacks) throw malformed(file ?? decision, `has no "${lacks}" in ${labelOf(fields.name, index)}`);
    return { decision, label, input: fields.input, expected: { output: fields.output } };
  });
}

/** The cases of a `<name>.test.json`, or of a GoRules test file. */
export async function readTestFile(file: SourceFile, bundle: Bundle, limits: Limits): Promise<TestCase[]> {
  if (file.size > limits.decisionBytes) throw limitExceeded(file.key, 'decisionBytes', limits);
  const document = parseJson(decodeText(await file.read(), file.key), file.key);
  const fields = isRecord(document) ? document : {};
  if (fields.disabled === true) return [];
  if (Array.isArray(fields.nodes)) {
    throw new RulecastError(
      'INVALID_DECISION',
      `${file.key} is a decision, but its name makes it a test file, which is never bundled. Rename it.`,
    );
  }

  const beside = file.key.replace(TEST_NAME, '');
  const subject = textOf(fields.filePath) || beside;
  // `filePath` starts at the project's root, which may be above or below the bundle's.
  const [path, own] = [`/${foldKey(subject)}`, `/${foldKey(beside)}`];
  const mayBeBeside = path.endsWith(own) || own.endsWith(path);
  const decision = (findDecision(bundle, subject) ?? (mayBeBeside ? findDecision(bundle, beside) : undefined))?.key;
  if (decision === undefined) {
    const message = `${file.key} tests "${subject}", which the bundle lacks. ${suggest(subject, bundle.decisions.keys())}`;
    throw new RulecastError('DECISION_NOT_FOUND', message, { decision: subject });
  }
  if (fields.contentType !== 'test') return casesIn(fields.tests ?? document, decision, file.key);
  return listOf(fields.testCases).flatMap(({ name, input, disabled }, index) => {
    const label = labelOf(name, index, file.key);
    const value = typeof input === 'string' ? parseJson(input.trim() || '{}', `The input of ${label}`) : input;
    return disabled === true ? [] : [{ decision, label, input: value ?? {} }];
  });
}

function labelOf(name: unknown, index: number, file?: string): string {
  return `test ${textOf(name) ? `"${textOf(name)}"` : index + 1}${file ? ` in ${file}` : ''}`;
}

function malformed(file: string, fault: string): RulecastError {
  return new RulecastError('INVALID_DECISION', `${file} ${fault}. A test is { "name", "input", "output" }.`);
}
