import * as zen from '@gorules/zen-engine';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { calls, chain, computes, expressionNode, type NodeSpec } from '../../../test/support/decisions.ts';
import { answer, collect, errorOf, functionNode, graph, isLine2, open, policy } from './support.ts';

const square = expressionNode({ y: 'x * x' });
const other = expressionNode({ z: '1' });
const output = (schema?: object): NodeSpec => ({ type: 'outputNode', content: { schema: JSON.stringify(schema) } });
const choose: NodeSpec = {
  type: 'switchNode',
  content: {
    statements: [
      { id: 'yes', condition: 'x > 0' },
      { id: 'no', condition: '' },
    ],
  },
};

describe.each(
  Object.entries({
    'an output node': graph({ square, out: output() }, 'in>square', 'square>out'),
    'no output node': graph({ square }, 'in>square'),
    'two ends': graph({ square, other }, 'in>square', 'in>other'),
    'two ends that read $nodes': graph(
      { square, peek: expressionNode({ z: '$nodes.in.x > 0' }) },
      'in>square',
      'in>peek',
    ),
    'an end beside the output node': graph({ square, other, out: output() }, 'in>square', 'in>other', 'other>out'),
    'a branch that has no output node': graph(
      { choose, square, a: output() },
      'in>choose',
      'choose:no>a',
      'choose:yes>square',
    ),
    'two output nodes': graph(
      { choose, square, a: output(), b: output() },
      'in>choose',
      'choose:no>a',
      'choose:yes>square',
      'square>b',
    ),
    "the author's schema": graph({ square, out: output({ required: ['y'] }) }, 'in>square', 'square>out'),
    'a schema that is a reference': graph(
      { square, out: output({ $ref: '#/definitions/a', definitions: { a: { type: 'object' } } }) },
      'in>square',
      'square>out',
    ),
    'a sub-decision': graph({ square: { type: 'decisionNode', content: { key: 'inner' } } }, 'in>square'),
    'a function': graph({ square: functionNode('export const handler = ({ x }) => ({ y: x * x })') }, 'in>square'),
    'a legacy function': graph(
      { square: { type: 'functionNode', content: 'const handler = ({ x }) => ({ y: x * x })' } },
      'in>square',
    ),
  }),
)('a result past the range, with %s', (_, main) => {
  test('fails that call alone, traced or not', async () => {
    const rules = await open({ main, inner: chain(square) });
    for (const x of [5e9, 4e9]) {
      for (const trace of [false, true]) {
        const error = await errorOf(rules.evaluate('main', { x }, { trace }));
        expect(error).toMatchObject({
          code: 'NUMBER_OUT_OF_RANGE',
          decision: 'main',
          node: 'square',
          digest: rules.digest,
        });
        expect(error.message).toContain(`result.y is ${x * x}`);
      }
    }
    const xs = Array.from({ length: 60 }, (_, i) => (i % 7 === 3 ? 5e9 : i + 1));
    const rows = await collect(
      rules.evaluateMany(
        'main',
        xs.map((x) => ({ x })),
      ),
    );
    expect(rows.map((row) => (row.success ? row.result.y : row.code))).toEqual(
      xs.map((x) => (x === 5e9 ? 'NUMBER_OUT_OF_RANGE' : x * x)),
    );
  });

  test('leaves no guard in the trace', async () => {
    const { trace } = await (await open({ main, inner: chain(square) })).evaluate('main', { x: 3 }, { trace: true });
    expect(trace?.square?.output).toEqual({ y: 9 });
    expect(JSON.stringify(trace)).not.toContain('rulecast');
  });
});

test('a number past the range is found in a loop, in a list and below zero', async () => {
  const loop = expressionNode({ y: '[[-x * x]]' }, { inputField: 'items', outputPath: 'all', executionMode: 'loop' });
  const error = await errorOf(answer(chain(loop), { items: [{ x: 1 }, { x: 5e9 }] }));
  expect(error).toMatchObject({ code: 'NUMBER_OUT_OF_RANGE', node: 'Step 1' });
  expect(error.message).toContain('result.all.1.y.0.0 is -25000000000000000000');
});

test('a number past the range may pass between nodes, and shows in the trace', async () => {
  const main = chain({ type: 'decisionNode', content: { key: 'inner' } }, expressionNode({ large: 'y > 1' }));
  const rules = await open({ main, inner: chain(square) });
  expect((await rules.evaluate('main', { x: 5e9 })).result).toEqual({ large: true });
  expect((await rules.evaluate('main', { x: 5e9 }, { trace: true })).trace?.n1?.output).toEqual({ y: 2.5e19 });
});

test("the author's output schema still applies", async () => {
  const main = graph({ square, out: output({ properties: { y: { maximum: 5 } } }) }, 'in>square', 'square>out');
  expect(await answer(main, { x: 2 })).toEqual({ y: 4 });
  const error = await errorOf(answer(main, { x: 3 }));
  expect(error).toMatchObject({ code: 'EVALUATION_FAILED', node: 'out' });
  expect(error.message).toContain('does not fit its schema: /y');
});

test("a sub-decision is checked against its own schema, not its caller's", async () => {
  const needing = (field: string, decision: ReturnType<typeof chain>) => {
    Object.assign(decision.nodes[0] as object, { content: { schema: JSON.stringify({ required: [field] }) } });
    return decision;
  };
  const rules = await open({ main: needing('a', calls('inner')), inner: needing('b', computes({ ok: 'true' })) });
  expect((await errorOf(rules.evaluate('main', { a: 1 }))).message).toContain('"b" is a required property');
  expect(await errorOf(rules.evaluate('main', { b: 1 }))).toMatchObject({ code: 'INVALID_INPUT', node: 'Request' });
  const { trace } = await rules.evaluate('main', { a: 1, b: 1 }, { trace: true });
  expect(Object.keys(trace?.n1?.traceData).sort()).toEqual(['n0', 'n1', 'n2']);
});

test('a field named __proto__ stays a field', async () => {
  const result = await answer(computes({ made: '{[key]: value}' }), { key: '__proto__', value: { admin: true } });
  expect(result.made.admin).toBeUndefined();
  expect(JSON.stringify(result)).toBe('{"made":{"__proto__":{"admin":true}}}');
});

test('a policy runs on 2.x, with the same guards, and says so on 0.54', async () => {
  const rules = await open({ policy, importer: { blocks: [], imports: ['policy'] } });
  for (const key of ['policy', 'importer']) {
    const call = (x: number) => rules.evaluate(key, { order: { x } }, { trace: true });
    if (isLine2) expect(await call(3)).toMatchObject({ result: { order: { square: 9 } }, trace: {} });
    expect((await errorOf(call(5e9))).code).toBe(isLine2 ? 'NUMBER_OUT_OF_RANGE' : 'ENGINE_UNSUPPORTED');
  }
});

test('whatever the shape of the graph, the answer is that of the bare engine', async () => {
  const value = fc.constantFrom('1', '2', 'null', 'x', 'a', '{p: 1}', '{q: x}', '[x]', '$nodes.n0.a', '$nodes.n1.b');
  const step = fc.record({ fields: fc.dictionary(fc.constantFrom('a', 'b'), value), passThrough: fc.boolean() });
  const computing = step.map(({ fields, passThrough }) => expressionNode(fields, { passThrough }));
  const switching = fc
    .constantFrom('first', 'collect')
    .map((hitPolicy) => ({ ...choose, content: { ...(choose.content as object), hitPolicy } }));
  const node = fc.oneof(
    { arbitrary: computing, weight: 7 },
    { arbitrary: switching, weight: 2 },
    fc.constant(output()),
  );
  const parent = fc.tuple(fc.nat(), fc.constantFrom('yes', 'no'));
  const shape = fc.array(
    fc.tuple(
      node,
      fc.oneof({ arbitrary: fc.array(parent, { minLength: 1, maxLength: 2 }), weight: 12 }, fc.constant([])),
    ),
    { maxLength: 6 },
  );

  const property = fc.asyncProperty(
    shape,
    fc.constantFrom<unknown>({ x: 1 }, { x: 0, a: null }, [{ x: 1 }], null),
    async (steps, input) => {
      const edges = steps.flatMap(([, parents], i) =>
        parents.map(([pick, handle]) => `${pick % (i + 1) === i ? 'in' : `n${pick % (i + 1)}`}:${handle}>n${i}`),
      );
      const main = graph(Object.fromEntries(steps.map(([spec], i) => [`n${i}`, spec])), ...edges);
      const bare = new zen.ZenEngine().createDecision(Buffer.from(JSON.stringify(main)));
      const rules = await open({ main });
      const expected = await bare
        .evaluate(input, { trace: true })
        .catch(({ message }) => JSON.parse(message.split('\n')[0]));
      if (expected.nodeId) {
        for (const trace of [false, true]) await errorOf(rules.evaluate('main', input, { trace }));
        return;
      }
      expect((await rules.evaluate('main', input)).result).toEqual(expected.result);
      const traced = await rules.evaluate('main', input, { trace: true });
      const timeless = (trace: unknown) =>
        JSON.parse(JSON.stringify(trace, (key, part) => (key === 'performance' ? 0 : part)));
      expect(traced.result).toEqual(expected.result);
      expect(timeless(traced.trace)).toEqual(timeless(expected.trace));
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 500 });
});
