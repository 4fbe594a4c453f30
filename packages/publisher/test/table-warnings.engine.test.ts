import { graphOf, parser } from '@rulecast/language';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { chain, expressionNode, type NodeSpec } from '../../../test/support/decisions.ts';
import { graph, isLine2, open } from '../../engine/test/support.ts';
import { lintGraph } from '../src/check/lint-graph.ts';

/** A row is its input cells, then its output, which is the row's number if left out. */
function table(fields: string[], rows: string[][], content: object = {}): NodeSpec {
  const inputs = fields.map((field, at) => ({ id: `c${at}`, name: field, field }));
  const rules = rows.map((cells, row) => ({
    _id: `r${row}`,
    ...Object.fromEntries(inputs.map(({ id }, at) => [id, cells[at] ?? ''])),
    out: cells[fields.length] ?? String(row + 1),
  }));
  const outputs = [{ id: 'out', name: 'Out', field: 'out' }];
  return { type: 'decisionTableNode', content: { hitPolicy: 'first', inputs, outputs, rules, ...content } };
}
const column = (field: string, ...cells: string[]) =>
  table(
    [field],
    cells.map((cell) => [cell]),
  );
const problemsOf = (decision: object) =>
  lintGraph('a', graphOf({ ...decision }) ?? { nodes: [], edges: [] }, parser({ isLine2 }));
const said = (...nodes: NodeSpec[]) => problemsOf(chain(...nodes)).map(({ message }) => message);
const one = (text: string) => [expect.stringContaining(text)];

describe('quoted numbers', () => {
  it('are told of at the rarer kind', () => {
    expect(said(column('x', '1', '"2"', '[3, 4]'))).toEqual(one('row 2, column "x": the column mixes'));
    expect(said(column('x', '"1"', '"2"', '> 5'))).toEqual(one('row 3, column "x": the column mixes'));
    const outputs = ['0', 'y ? "5.50" : 1'].map((out, row) => [String(row), out]);
    expect(said(table(['x'], outputs))).toEqual(one('row 2, column "Out": the column mixes'));
  });

  it.each([
    ['"007"', '"A1"'],
    ['"007"', 'len($) == 4'],
    ['1, "1"', '2, "2"'],
    ['1', '"none"'],
  ])('are fine in %s beside %s', (...cells) => expect(said(column('x', ...cells))).toEqual([]));
});

describe('a covered row', () => {
  it.each([
    ['x', '> 5', '[6..9)'],
    ['x', ']1..5[', '> 7'],
    ['x', '"a", "b", "c"', '["c", "a"]'],
    ['x', '!= null', 'true'],
    ['x', '!= "a"', 'not in ["a", "b"]'],
    ['x', '$ > 1 and $ < 9', '2.0, 3'],
    ['x', 'contains($, "a")', 'contains($, "a")'],
    ['', 'a.b > 5 and vip', 'vip == true and 7 < a.b and c > d'],
  ])('of "%s" is found where %s is above %s', (field, ...cells) => {
    expect(said(column(field, ...cells))).toEqual(one('row 2: this row never answers, since row 1'));
  });

  it.each([
    ['x', '> 5', '>= 5'],
    ['x', '> 5, null', 'null'],
    ['x', 'not in ["a"]', '!= "a"'],
    ['x', '<= 0.1', '0.10000000000000000001'],
    ['x', 'rand(9) > $', 'rand(9) > $'],
    ['', '$ > 1', '$ > 2'],
  ])('of "%s" is not found where %s is above %s', (field, ...cells) => {
    expect(said(column(field, ...cells))).toEqual([]);
  });

  it('is found among many lists of scattered values', () => {
    const lists = Array.from({ length: 200 }, (_, at) => `${at}, ${at + 500}, ${at + 1000}`);
    expect(said(column('x', ...lists, '7, 508', '1070, 70'))).toEqual(
      one('row 202: this row never answers, since row 71'),
    );
  });

  it('may come of a comma that was meant as "and"', () => {
    expect(said(column('x', '>= 3, < 5', '>= 5, < 7'))).toEqual(one('Row 1 takes every number under "x"'));
  });

  it('may be a fallback, or one of several that are collected', () => {
    const failing = ['> 1', 'y * 2'];
    expect(said(table(['x'], [failing, ['> 1']]))).toEqual([]);
    expect(said(table(['x'], [failing, ['> 2']]))).toEqual(one('only when an output of row 1 fails'));
    expect(said(table(['x'], [['> 1'], ['> 2']], { hitPolicy: 'collect' }))).toEqual([]);
  });

  it('is told of once, in a large table too', () => {
    expect(said(column('x', '', '1', '1'))).toEqual(one('hidden by row 1'));
    const rows = Array.from({ length: 3000 }, (_, row) => [`"${(row * 7) % 50}"`, `${Math.floor(row / 50)}`]);
    const copy = rows[1234] ?? [];
    expect(said(table(['a', 'b'], [...rows, copy, copy]))).toEqual([
      expect.stringMatching(/^row 3001: .* row 1235 covers .* for row 3002\./),
    ]);
  });
});

describe('a gap', () => {
  it('comes with an input', () => {
    expect(said(column('x', '< 10', '> 10'))).toEqual(one('no row matches x = 10.'));
    const rows = ['"a"|< 10', '"b"|< 20', '|>= 20'].map((row) => row.split('|'));
    expect(said(table(['tier', 'x'], rows))).toEqual(one('no row matches tier = "a", x = 10.'));
    const limits = ['>= 0|< 5', '>= 7|< 9'].map((row) => row.split('|'));
    expect(said(table(['x', 'x'], limits))).toEqual(one('no row matches x = 5.'));
    expect(said(column('', 'x < 1', 'x > 2'))).toEqual(one('no row matches x = 1.'));
  });

  it.each([
    ['< 10', '> 20', ''],
    ['[0..5)', '[5..9]'],
    ['1', '5', '9'],
    ['< 1', '1', '>= 2'],
    ['< 5, > 9', '"a"'],
    ['< 5', '> 9', '$ % 2 == y'],
  ])('is not seen with %s and %s', (...cells) => expect(said(column('x', ...cells))).toEqual([]));

  it('is told of only where a sum of points can fall', () => {
    const points = expressionNode({ s: '(a ? 10 : 0) + (b ? 20 : 0)' });
    expect(said(points, column('s', '<= 10', '>= 20'))).toEqual([]);
    expect(said(points, column('s', '<= 10', '>= 25'))).toEqual(one('s = 20.'));
  });

  it('of fractions is not told of after a function, which may give a count', () => {
    const code = { type: 'functionNode', content: { source: 'export const handler = () => ({ s: 1 })' } };
    expect(said(code, column('s', '<= 1', '>= 2'))).toEqual([]);
    expect(said(code, column('s', '<= 1', '>= 3'))).toEqual(one('s = 2.'));
  });

  it('of fractions matters only where there can be some', () => {
    const steps = (field: string) => column(field, '<= 17', '>= 18');
    expect(said(steps('total'))).toEqual(one('total = 17.5. That matters only if total can have a fraction.'));
    for (const field of ['customer.age', 'itemCount', 'len(items)']) expect(said(steps(field))).toEqual([]);
    expect(said(expressionNode({ total: 'round(a) + 1' }), steps('total'))).toEqual([]);
    expect(said(expressionNode({ age: 'days / 365' }), steps('age'))).toEqual(one('age = 17.5'));
    const declared = (type: string) => {
      const schema = JSON.stringify({ properties: { total: { type } } });
      return problemsOf(graph({ in: { type: 'inputNode', content: { schema } }, t: steps('total') }, 'in>t'));
    };
    expect([declared('integer').length, declared('number').length]).toEqual([0, 1]);
  });

  it('is not sought at a fraction of another column', () => {
    const rows = ['< 25|', '[25..65]|1, 2', '> 65|> 0', '[25..65]|> 2'].map((row) => row.split('|'));
    expect(said(table(['x', 'y'], rows))).toEqual([]);
  });

  it('is not one that earlier nodes keep inputs out of', () => {
    const t = column('x', '< 5', '> 9');
    expect(said(expressionNode({ x: 'a ? 0 : 10' }), t)).toEqual([]);
    expect(said(expressionNode({ x: 'a ? 0 : 7' }), t)).toEqual(one('x = 7.'));
    const s = { type: 'switchNode', content: { statements: [{ id: 'k', condition: 'x < 5 or x > 9' }] } };
    expect(problemsOf(graph({ s, t }, 'in>s', 's:k>t'))).toEqual([]);
  });
});

it('the engine never answers with a covered row, nor for an input in a gap', async () => {
  const from = (items: string) => fc.constantFrom(...items.split('|'));
  const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((texts) => texts.join(' '));
  const number = from('-1|0|1|2|2.5|4');
  const value = fc.oneof(number, from('"a"|"b"|true|false|null'));
  const order = joined(from('<|<=|>|>='), number);
  const test = fc.oneof(
    { arbitrary: order, weight: 4 },
    joined(from('|!='), value),
    joined(from('[|(|]|)|not in [|in ('), number, from('..'), number, from(']|)|[|(')),
    joined(from('[|not in ['), value, from(','), value, from(']')),
  );
  const cell = fc.oneof(from(''), test, order, joined(test, from(',|and|or'), test));
  const whole = fc.oneof({ arbitrary: from(''), weight: 6 }, joined(from('x|y'), order), from('y|not y|x == y'));
  const row = fc.tuple(cell, fc.oneof(from(''), from('"a"|"b"'), cell), whole, from('||||y * 0 + '));
  const values = [-2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 2.2, 2.5, 3, 4, 5, 'a', 'b', 'c', true, false, null, [1]];
  const inputs = values.flatMap((x) => values.map((y) => ({ x, y })));
  const seen = { covered: 0, gaps: 0 };
  for (const rows of fc.sample(fc.array(row, { minLength: 2, maxLength: 10 }), { seed: 1, numRuns: 300 })) {
    const cells = rows.map(([x, y, z, out], at) => [x.trim(), y.trim(), z, `${out}${at + 1}`]);
    const main = chain(table(['x', 'y', ''], cells));
    const rules = await open({ main });
    const rowFor = async (input: object) => (await rules.evaluate('main', input)).result?.out;
    let answers: unknown[] | undefined;
    for (const { message, row } of problemsOf(main)) {
      const why = `${message} ${JSON.stringify(cells)}`;
      const named = /no row matches (.*?)\. /.exec(message)?.[1];
      if (named) {
        seen.gaps++;
        expect(await rowFor(JSON.parse(`{${named.replace(/(\w) =/g, '"$1":')}}`)), why).toBeUndefined();
      } else if (message.includes('never answers') && seen.covered < 80) {
        seen.covered++;
        answers ??= await Promise.all(inputs.map(rowFor));
        expect(answers, why).not.toContain(row);
      }
    }
    await rules.release();
  }
  expect(Math.min(seen.covered, seen.gaps)).toBeGreaterThan(15);
});
