import { describe, expect, test } from 'vitest';
import { calls, chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { findLoadFailures } from '../src/index.ts';
import { answer, bundleOf, customNode, errorOf, graph, isLine2, open, policy, tableNode } from './support.ts';

describe('repairs', () => {
  test('a missing or null cell is an empty one', async () => {
    expect(await answer(chain(tableNode([{ out: '1' }])), { x: 1 })).toEqual({ out: 1 });
    expect(await answer(chain(tableNode([{ in: null, out: '2', _description: null }])), { x: 1 })).toEqual({ out: 2 });
    expect(await answer(chain(tableNode([{ in: '1' }, { in: '', out: '3' }])), { x: 1 })).toEqual({});
  });

  test('they apply in sub-decisions, and a BOM is ignored', async () => {
    const rules = await open({
      main: calls('inner'),
      inner: `\uFEFF${JSON.stringify(chain(tableNode([{ out: '1' }])))}`,
    });
    expect((await rules.evaluate('main', {})).result).toEqual({ out: 1 });
  });

  test('an unconnected custom node needs no handler', async () => {
    expect(await answer(graph({ one: expressionNode({ a: '1' }), note: customNode() }, 'in>one'))).toEqual({ a: 1 });
  });
});

describe('a failed call', () => {
  const broken = computes({ y: 'x + 1' });

  test('names the decision, the node and the digest, with no backtrace', async () => {
    const rules = await open({ 'broken.json': broken });
    for (const trace of [false, true]) {
      const error = await errorOf(rules.evaluate('broken', { x: 'text' }, { trace }));
      expect(error).toMatchObject({
        code: 'EVALUATION_FAILED',
        decision: 'broken.json',
        node: 'Step 1',
        digest: rules.digest,
      });
      expect(error.message).toMatch(
        /^"broken.json" failed at node "Step 1": Failed to evaluate expression: "x \+ 1"\.[^\n]*$/,
      );
    }
  });

  test('names the node inside a sub-decision', async () => {
    const rules = await open({ main: calls('Middle.json'), middle: calls('broken'), broken });
    expect((await errorOf(rules.evaluate('main', {}))).message).toContain('in node "Step 1" of "broken"');
  });

  test('suggests a key for a missing decision or sub-decision', async () => {
    const rules = await open({ main: calls('brokn'), broken });
    for (const key of ['main', 'brokn']) {
      const error = await errorOf(rules.evaluate(key, {}));
      expect(error).toMatchObject({ code: 'DECISION_NOT_FOUND', digest: rules.digest });
      expect(error.message).toMatch(/"brokn".*broken/);
    }
  });

  test('explains overflow and a remainder by zero', async () => {
    const overflow = await errorOf(answer(computes({ y: 'x * x' }), { x: 1e20 }));
    expect(overflow.code).toBe('EVALUATION_FAILED');
    expect(overflow.message).not.toContain('Hook');
    const remainder = answer(computes({ y: '5 % x' }), { x: 0 });
    if (isLine2) expect(await remainder).toEqual({});
    else expect((await errorOf(remainder)).message).toContain('remainder by zero');
  });

  test('places a panic or a timeout at the one node that can cause it, or lists those that can', async () => {
    const [copy, square] = [expressionNode({ x: 'x' }), expressionNode({ y: 'x * x' })];
    expect((await errorOf(answer(chain(copy, square), { x: 1e20 }))).node).toBe('Step 2');
    const unsure = await errorOf(answer(chain(square, copy, square), { x: 1e20 }));
    if (isLine2) expect(unsure.node).toBe('Step 1');
    else expect([unsure.node, unsure.message]).toEqual([undefined, expect.stringContaining('are "Step 1", "Step 3".')]);
    const customHandler = () => new Promise<never>(() => {});
    const waiting = await errorOf(answer(chain(square, customNode()), { x: 1 }, { customHandler, timeoutMs: 50 }));
    expect(waiting).toMatchObject({ code: 'EVALUATION_TIMEOUT', node: 'Custom' });
  });

  test('stops decisions that call themselves, at any allowed depth', async () => {
    for (const maxDepth of [undefined, 50]) {
      expect((await errorOf(answer(calls('main'), {}, { maxDepth }))).code).toBe('LIMIT_EXCEEDED');
    }
    expect((await errorOf(open({}, { maxDepth: 51 }))).code).toBe('INVALID_ARGUMENT');
  });

  test('counts depth the same with a trace as without', async () => {
    const files = { a: calls('b'), b: calls('c'), c: computes({ ok: 'true' }) };
    for (const trace of [false, true]) {
      expect((await (await open(files, { maxDepth: 3 })).evaluate('a', {}, { trace })).result).toEqual({ ok: true });
      expect((await errorOf((await open(files, { maxDepth: 2 })).evaluate('a', {}, { trace }))).code).toBe(
        'LIMIT_EXCEEDED',
      );
    }
  });

  test.each([
    ['a cycle', graph({ a: expressionNode({}), b: expressionNode({}) }, 'in>a', 'a>b', 'b>a')],
    ['an edge to nowhere', graph({}, 'in>gone')],
    ['input node', { nodes: [], edges: [] }],
  ])('explains a faulty graph: %s', async (fault, main) => {
    const error = await errorOf(answer(main));
    expect(error.code).toBe('INVALID_DECISION');
    expect(error.message).toContain(fault);
  });
});

test('findLoadFailures locates every decision that does not load, and carries a policy', async () => {
  const failures = await findLoadFailures(
    bundleOf({
      cell: chain(
        tableNode([
          { in: '1', out: '1' },
          { in: 5, out: '1' },
        ]),
      ),
      edge: { nodes: [], edges: [{ id: 'e' }] },
      fine: chain(tableNode([{ in: null }])),
      list: { nodes: [null], edges: [] },
      policy,
      type: chain({ type: 'mysteryNode', name: 'What' }),
    }),
  );
  expect(failures.map(({ code, decision, node }) => [code, decision, node])).toEqual([
    ['INVALID_DECISION', 'cell', 'Table'],
    ['INVALID_DECISION', 'edge', undefined],
    ['INVALID_DECISION', 'list', undefined],
    ['INVALID_DECISION', 'type', 'What'],
  ]);
  expect(failures[0]?.message).toContain('row 2, column "X" holds 5');
});

test('on 2.x a faulty policy is a load failure, and a misfit input is told from it', async () => {
  const block = { id: 'bad', type: 'expression', props: { data: { key: 'order.y', value: '1 +' } } };
  const files = {
    faulty: { imports: ['policy'], blocks: [block] },
    fine: { imports: ['policy'], blocks: [] },
    orphan: { imports: ['gone'], blocks: [] },
    'policy.json': policy,
  };
  const failures = await findLoadFailures(bundleOf(files));
  expect(failures.map(({ decision }) => decision)).toEqual(isLine2 ? ['faulty', 'orphan'] : []);
  const rules = await open(files);
  const codes = [];
  for (const key of ['faulty', 'fine']) codes.push((await errorOf(rules.evaluate(key, { order: { x: 'text' } }))).code);
  expect(codes).toEqual(isLine2 ? ['INVALID_DECISION', 'INVALID_INPUT'] : ['ENGINE_UNSUPPORTED', 'ENGINE_UNSUPPORTED']);
});
