import { describe, expect, test } from 'vitest';
import { calls, chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { answer, bare, customNode, errorOf, functionNode, graph, isLine2, open, tableNode } from './support.ts';

describe('a loop over a range that the input sets', () => {
  test.each<[string, unknown]>([
    ['sum(map([1..x], #))', 6],
    ['count( (0 .. max([x, len([1])]) + 1), true)', 3],
    ['sum(flatMap([-x..0], map([1..x], 1)))', 12],
    ['len(map([1..ceil(abs(number(string(x))))], #))', 3],
    ['count(([1..[[x]][0][0]]), true)', 3],
    ['count(x == 0 ? [] : none0 ?? (0..x] as n, n > 1)', 2],
    ['count([1..x + len("],)")], true)', 6],
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is ZEN's template
    ['`${count([1..x], true)}`', '3'],
    ['r = [1..x]; count(r, true)', 3],
    ['count(map([[0..x]], #)[0], true)', 4],
    ['len("map([1..x], #)") + count([2.0..x], true)', 16],
  ])('fails alone if the range is vast: %s', async (expression, expected) => {
    for (const main of [
      computes({ out: expression }),
      chain(
        tableNode([
          { in: '', out: expression },
          { in: '', out: '0' },
        ]),
      ),
    ]) {
      expect(await answer(main, { x: 3 })).toEqual({ out: expected });
      expect((await errorOf(answer(main, { x: 1e13 }))).message).toContain('a range of more than 1000000');
    }
  });

  test('fails alone in a function, in a template, and when another node made the range', async () => {
    const code = `import zen from 'zen'; export const handler = (input) => ({ out: zen.evaluateExpression('count([1..x], true)', input) })`;
    const customHandler = ({ getField }: { getField(path: string): unknown }) => ({ output: { out: getField('out') } });
    for (const main of [
      chain(functionNode(code)),
      chain(customNode({ out: '{{ count([1..x], true) }}' })),
      chain(expressionNode({ r: '[1..x]' }), expressionNode({ out: 'count(r, true)' })),
    ]) {
      expect(await answer(main, { x: 3 }, { customHandler })).toEqual({ out: 3 });
      expect((await errorOf(answer(main, { x: 1e13 }, { customHandler }))).message).toMatch(
        /a range of more|can't be computed/,
      );
    }
  });

  test('leaves a vast range that is only tested, or is given as the result', async () => {
    const main = computes({ r: '[0..x]', a: '5 in $.r', b: '5 in [0..x]', c: 'map(list, #)' });
    expect(await answer(main, { x: 4e9, list: [1] })).toEqual({ r: '[0..4000000000]', a: true, b: true, c: [1] });
  });

  test('shows as it was written in traces and errors', async () => {
    const cell = '$ in [0..(9)] and some([1..$], # == 2)';
    const rules = await open({
      table: chain(tableNode([{ in: cell, out: '1' }])),
      list: computes({ y: 'map([1..x], #)' }),
    });
    expect((await rules.evaluate('table', { x: 3 }, { trace: true })).trace?.n1?.traceData.rule['x[in]']).toBe(cell);
    expect((await errorOf(rules.evaluate('list', {}))).message).toContain('"map([1..x], #)"');
  });
});

describe('an object that is stored below its own path, beside a branch that ends with it', () => {
  const o = { k: 1, none: null };
  const dead = { type: 'switchNode', content: { hitPolicy: 'first', statements: [] } };
  const beside = (step: object) => ({
    nodes: [{ type: 'inputNode' }, dead, step].map((node, at) => ({ ...node, id: `n${at}`, name: `Step ${at}` })),
    edges: [1, 2].map((to) => ({ id: `e${to}`, sourceId: 'n0', targetId: `n${to}` })),
  });
  const within = (node: { content?: unknown }, more: object) => ({
    ...node,
    content: { ...Object(node.content), ...more },
  });

  test.each<[object, unknown]>([
    [expressionNode({ 'o.p': 'o' }), o],
    [expressionNode({ 'o.p': '[o]' }), [o]],
    [expressionNode({ o: '{p: o}' }), o],
    [expressionNode({ 'o.p': '$nodes["Step 0"].o' }), o],
    [within(expressionNode({ p: 'o' }), { outputPath: 'o' }), o],
    [within(tableNode([{ in: '', out: '[o]' }]), { outputs: [{ id: 'out', name: 'Out', field: 'o.p' }] }), [o]],
  ])('is copied, and makes no cycle: %j', async (step, p) => {
    expect(await answer(beside(step), { o })).toEqual({ o: { ...o, p } });
  });
});

describe('an expression that stores an object inside itself', () => {
  test.each([
    { a: 'o', 'a.old': 'o' },
    { a: '1', b: '{k: {j: $}}' },
    { a: '1', b: '[$root]' },
  ])('is refused: %j', async (fields) => {
    expect(await errorOf(answer(computes(fields), { o: {} }))).toMatchObject({
      code: 'INVALID_DECISION',
      node: 'Step 1',
    });
  });

  test.each([
    { a: '1', b: '$' },
    { a: '1', b: '$root' },
    { a: 'o', 'a.old': '$.a' },
  ])('is refused only where it would crash: %j', async (fields) => {
    const outcome = await answer(computes(fields), { o: {} }).then(
      () => 'answered',
      ({ code }) => code,
    );
    expect(outcome).toBe(isLine2 ? 'INVALID_DECISION' : 'answered');
  });

  test.each([
    { a: '1', b: 'map([1], {own: $})' },
    { a: '1', b: 'flatten([[$root]])' },
    { a: 'o', 'a.old': '{was: o}' },
    { a: 'o ?? {}', 'a.old': '(o)' },
    { a: 'o.k', 'a.parent': 'o' },
    { n: '1', v: 'a = o; a.old = o; a' },
    { n: '1', v: 'a = o; a.old = [a]; 1' },
    { a: 'o', 'a.k.old': '$root.o.k' },
  ])('fails its call when it is less plain: %j', async (fields) => {
    const error = await errorOf(answer(computes(fields), { o: { k: {} } }));
    expect(error).toMatchObject({
      code: 'EVALUATION_FAILED',
      message: expect.stringContaining(Object.values(fields)[1]),
    });
  });

  test.each([
    { a: '1', b: 'map([], {own: $})' },
    { a: '1', b: 'merge([$, {c: 2}])' },
    { a: '1', b: '[$][0].a' },
    { a: 'o', 'a.old': 'o.k' },
    { a: 'false ? o : {}', 'a.old': 'o' },
    { 'a.b': 'o', a: '{}', 'a.b.c': 'o.k' },
  ])('gets the bare answer when it makes no cycle: %j', async (fields) => {
    const [main, input] = [computes(fields), { o: { k: {} } }];
    expect(await answer(main, input)).toEqual((await bare({ main }, input)).result);
  });

  test("fails its call where it would crash, in a table's row or through another line", async () => {
    const outputs = ['a', 'a.old'].map((field) => ({ id: field, name: field, field }));
    const content = { hitPolicy: 'first', inputs: [], outputs, rules: [{ a: 'o', 'a.old': 'o' }] };
    const outcome = (main: object) =>
      answer(main, { o: { k: 1 } }).then(
        ({ a }) => a.k,
        ({ code }) => code,
      );
    expect(await outcome(chain({ type: 'decisionTableNode', content }))).toBe(isLine2 ? 1 : 'EVALUATION_FAILED');
    expect(await outcome(computes({ a: 'o', b: 'o', 'a.b': '$.b' }))).toBe(isLine2 ? 'EVALUATION_FAILED' : 1);
  });

  test('is told from harmless uses', async () => {
    const fields = {
      all: 'keys($root)',
      a: '1',
      b: 'len(keys($))',
      c: '"$"',
      d: '$ == null',
      e: '[$.a]',
      f: '$root.x',
    };
    expect(await answer(computes(fields), { x: 2 })).toMatchObject({ b: 2, c: '$', d: false, e: [1], f: 2 });
  });
});

describe('deep nesting', () => {
  const nested = (open: string, depth: number, close: string) => `${open.repeat(depth)}x${close.repeat(depth)}`;

  test.each(
    [
      nested('abs(', 64_000, ')'),
      nested('[', 64_000, ']'),
      nested('', 64_000, '+1'),
      nested('', 20_000, '.a'),
      `1 in ${nested('(', 60, ')').replace('x', '[0..1]')}`,
      `1 in ${nested('(', 600, ')').replace('x', '[0..1]')}`,
    ].map((source) => [source.slice(0, 12), source]),
  )('is refused where it would crash or hang the engine: %s', async (_, out) => {
    const error = await errorOf(answer(computes({ out })));
    expect(error).toMatchObject({
      code: 'INVALID_DECISION',
      node: 'Step 1',
      message: expect.stringContaining('nested so deeply'),
    });
  });

  test('runs where the engine can run it', async () => {
    const main = computes({
      a: nested('abs(', 2000, ')'),
      b: nested('', 5000, '+1'),
      c: `${'false ? 0 : '.repeat(2000)}x`,
    });
    expect(await answer(main, { x: 1 })).toEqual({ a: 1, b: 5001, c: 1 });
  });
});

describe('a whole number past 32 bits', () => {
  const id = 5_000_000_001;

  test.each(['{[id]: 1}', '{ [ (id) ] : 1 }', '{[string\n(id)]: 1}'])('is whole as the key of %j', async (out) => {
    const rules = await open({ main: computes({ out }), parent: calls('main') });
    for (const key of ['main', 'parent'])
      expect((await rules.evaluate(key, { id })).result).toEqual({ out: { [id]: 1 } });
  });

  test('does not change the order of keys, on the line that has one', async () => {
    const main = computes({ order: 'keys(o)', label: 'string(id)' });
    const o = { silver: 1, 9: 1, 10: 1, '\uff21': 1, '\u{1f600}': 1, Gold: 1 };
    const [wide, narrow] = [await answer(main, { id, o }), await answer(main, { id: 7, o })];
    expect(isLine2 ? wide.order : wide.order.sort()).toEqual(isLine2 ? narrow.order : narrow.order.sort());
  });
});

test.each([
  ['a loop', { passThrough: true, inputField: 'items', executionMode: 'loop' }, { items: [] }],
  ['the input', { passThrough: true }, [1]],
])('branches that end apart keep their nulls when one gives a list from %s', async (_, settings, input) => {
  const a = { ...tableNode([]), content: { ...(tableNode([]).content as object), ...settings } };
  const main = graph({ a, b: expressionNode({ b: 'null' }) }, 'in>a', 'in>b');
  expect([await answer(main, input), (await bare({ main }, input)).result]).toEqual([{ b: null }, { b: null }]);
});
