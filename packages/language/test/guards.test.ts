import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cells, expressions } from '../../../test/support/arbitrary-expressions.ts';
import { chain } from '../../../test/support/decisions.ts';
import { feeTable } from '../../../test/support/tables.ts';
import { guardExpression } from '../src/guards/expression.ts';
import { guardDecision, ParseError, parse, withoutGuards } from '../src/index.ts';

const traits = { isLine2: true, dropsOffsets: true };
const read = (decision: object) => guardDecision(decision, { traits, timeoutMs: 1000 });

test('a guarded expression parses, and maps back to its source, even inside JSON', () => {
  let changed = 0;
  const sources = fc.oneof(
    fc.tuple(expressions.any, fc.constant('standard' as const)),
    fc.tuple(cells, fc.constant('unary' as const)),
  );
  for (const [source, notation] of fc.sample(sources, { seed: 3, numRuns: 2000 })) {
    const guarded = guardExpression(source, notation, traits);
    if (guarded === source) continue;
    changed++;
    expect(parse(guarded, notation, traits)).not.toBeInstanceOf(ParseError);
    expect(withoutGuards(JSON.stringify(JSON.stringify(guarded)))).toBe(JSON.stringify(JSON.stringify(source)));
  }
  expect(changed).toBeGreaterThan(300);
});

test("only the cell that needs a guard changes, so 2.x's index still finds the literals", () => {
  const literals = ['"a"', '"b", "c"', '5', '-1, 2', 'true', 'in ["d(x)"]', '[1..5000000]', '== "map([1..n], #)"'];
  const rows = [...literals.map((cell) => [cell, cell, '1']), ['"z"', 'd($).year() > 2000', '1']];
  expect(read(chain(feeTable(rows)))).toMatchObject({
    edits: [[['nodes', 1, 'content', 'rules', 8, 'total'], expect.any(String)]],
  });
});

test('an engine that keeps offsets gets no guard on dates', () => {
  expect(guardExpression('d(x)', 'standard', { ...traits, dropsOffsets: false })).toBe('d(x)');
});

test.each([
  ["import zen from 'zen'; // zen.evaluate('a'), http", true],
  ["import zen from 'zen'; zen.evaluateExpression('evaluate http')", true],
  ["import { evaluate } from 'zen'; o.evaluate()", true],
  ["import zen from 'zen'; zen?.evaluate('a')", false],
  ["import zen from 'zen'; const { evaluate: run } = zen", false],
  ["import { evaluate as run } from 'zen'; run('a')", false],
  ["import { get } from 'http'; get('a')", false],
  ["import zen from 'zen'; eval('z' + 'en')", false],
  ["import zen from 'zen'; z\\u0065n.evaluate('a')", false],
  ['await import(name)', false],
  ["export { evaluate as handler } from 'zen'", false],
  ['`', false],
])('whether a function never calls back: %s', (source, standalone) => {
  expect(read(chain({ type: 'functionNode', content: { source } }))).toMatchObject({ outline: { standalone } });
});
