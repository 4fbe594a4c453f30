// ZEN's own tests of expressions, through Rulecast, on the two Node binaries and the two Python wheels.
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, test } from 'vitest';
import { run } from '../../../test/support/command.ts';
import { hasCorpus } from '../../../test/support/corpus.ts';
import { OFFSETS } from '../../../test/support/offsets.ts';
import { hasSpark, LINES, type Line, python, RUNTIME } from '../../../test/support/python.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { asDecision, type ExpressionCase, zenExpressions } from '../../../test/support/zen-expressions.ts';

const BUILDS = LINES.flatMap((line) =>
  ['Node', 'Python'].map((language) => ({ language, line, name: `${language} beside ${line.name}` })),
);

/** The sources of the cases that do not give their stated output. */
async function misses(language: string, line: Line, cases: ExpressionCase[]): Promise<string[]> {
  const calls = cases.map(asDecision);
  const source = tempFolder(Object.fromEntries(calls.map(({ decision }, index) => [`${index}.json`, decision])));
  const input = JSON.stringify({
    source,
    cases: calls.map((call, index) => ({ key: `${index}`, text: JSON.stringify(call.input) })),
  });
  const printed =
    language === 'Node'
      ? (await run(process.execPath, [join(import.meta.dirname, 'evaluate-cases.mjs')], { input, env: line.nodeEnv }))
          .stdout
      : await python(line, [join(import.meta.dirname, 'python/scripts/evaluate_each.py')], {
          input,
          cwd: tmpdir(),
          env: { PYTHONPATH: RUNTIME },
        });
  const answers = JSON.parse(printed).map(
    ({ result, code }: { result?: { value?: unknown }; code?: string }) => code ?? result?.value ?? null,
  );
  return cases.flatMap(({ source, output }, index) => (isDeepStrictEqual(answers[index], output) ? [] : [source]));
}

describe.skipIf(!hasSpark).each(BUILDS)('$name', ({ language, line }) => {
  test("counts a date's offset", async () => {
    const cases = OFFSETS.map(
      ([source, x, output]): ExpressionCase => ({ source, notation: 'standard', input: { x }, output }),
    );
    expect(await misses(language, line, cases)).toEqual([]);
  });

  test.skipIf(!hasCorpus)("passes ZEN's own tests, but for the differences that the manual lists", async () => {
    const merges = ['merge([null, {"a": 1}, {"b": 2}])', 'merge([null])', 'merge([null, null])'];
    expect(await misses(language, line, zenExpressions())).toEqual(line.id === 'spark3' ? merges : []);
  });
});
