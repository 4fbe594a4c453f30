// Guards must change nothing but what docs/engine.md lists. FUZZ=20 tries twenty times as many cases.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cells, expressions, FACTS } from '../../../test/support/arbitrary-expressions.ts';
import { chain, expressionNode, type NodeSpec } from '../../../test/support/decisions.ts';
import { scripts } from './arbitrary-scripts.ts';
import { bare, functionNode, graph, open } from './support.ts';

const runs = (count: number) => ({ seed: 10, numRuns: count * Number(process.env.FUZZ ?? 1) });
const pick = fc.constantFrom;

const transform = fc.record({
  passThrough: pick(true, true, false),
  inputField: pick(null, null, null, 'o', 'map([1..n], {a: #, n: 2})', 'filter([0..a], false)'),
  outputPath: pick(null, null, 'out', 'o.deep'),
});
const looping = transform.map((settings) => ({
  ...settings,
  executionMode: settings.inputField?.includes('..') ? 'loop' : 'single',
}));
const value = fc.oneof(expressions.any, expressions.number, pick('null', '{k: null}', 'd(day)', '$.p', '$nodes.in.a'));

const node: fc.Arbitrary<NodeSpec> = fc.oneof(
  fc
    .tuple(fc.dictionary(pick('p', 'q', 'r.s', 'b'), value, { minKeys: 1 }), looping)
    .map(([fields, settings]) => expressionNode(fields, settings)),
  fc
    .tuple(
      fc.array(fc.record({ in: fc.oneof(cells, pick('', '3')), out: value }), { maxLength: 3 }),
      pick('first', 'collect'),
      pick('a', 'd(day).day()', 'count([0..n], true)'),
      looping,
    )
    .map(([rules, hitPolicy, field, settings]) => ({
      type: 'decisionTableNode',
      content: {
        hitPolicy,
        inputs: [{ id: 'in', name: 'In', field }],
        outputs: [{ id: 'out', name: 'Out', field: 'p' }],
        rules,
        ...settings,
      },
    })),
  fc.tuple(expressions.boolean, pick('first', 'collect')).map(([condition, hitPolicy]) => ({
    type: 'switchNode',
    content: {
      hitPolicy,
      statements: [
        { id: 'h0', condition },
        { id: 'h1', condition: '' },
      ],
    },
  })),
  looping.map((settings) => ({ type: 'decisionNode', content: { key: 'inner', ...settings } })),
  pick(
    { type: 'outputNode' },
    { type: 'outputNode', content: { schema: '{"type":"object"}' } },
    functionNode('export const handler = (input) => ({ ...input, q: null })'),
    functionNode(`import zen from 'zen';
      const timeless = (key, value) => (key == 'performance' ? undefined : value);
      export const handler = ({ a, n, day }) => zen.evaluate('inner', { a, n, day }, { trace: true })
        .then((answer) => JSON.parse(JSON.stringify(answer, timeless)), ({ message }) => ({ message }));`),
  ),
);

/** Each node follows one or two of those before it. */
const graphs = fc
  .array(fc.tuple(node, fc.uniqueArray(fc.nat(11), { minLength: 1, maxLength: 2 })), { minLength: 1, maxLength: 5 })
  .map((steps) => {
    const nodes = Object.fromEntries(steps.map(([spec], index) => [`n${index}`, spec]));
    const edges = steps.flatMap(([, sources], index) => {
      const before = [
        'in',
        ...Object.keys(nodes)
          .slice(0, index)
          .filter((id) => nodes[id]?.type !== 'outputNode'),
      ];
      return sources.map((choice) => {
        const id = before[choice % before.length] as string;
        return `${id}${nodes[id]?.type === 'switchNode' ? `:h${choice >> 3}` : ''}>n${index}`;
      });
    });
    return graph(nodes, ...new Set(edges));
  });

const inners = value.map((p) =>
  graph(
    { e: expressionNode({ p }), end: { type: 'outputNode', content: { schema: '{"type":"object"}' } } },
    'in>e',
    'e>end',
  ),
);

const timeless = (trace: unknown) =>
  JSON.parse(
    JSON.stringify(trace, (key, inner) => (key === 'performance' || key === 'msSinceRun' ? undefined : inner)),
  );

test('generated graphs get the bare answer, trace and failure', async () => {
  const seen = { answered: 0, failed: 0 };
  const inputs = pick<unknown>(FACTS, FACTS, FACTS, { ...FACTS, n: null, day: 5 }, [FACTS]);
  await fc.assert(
    fc.asyncProperty(graphs, inners, inputs, async (main, inner, input) => {
      const rules = await open({ main, inner });
      for (const trace of [false, true]) {
        const ours = await rules.evaluate('main', input, { trace }).catch((error) => ({ error }));
        // A listed difference, and the bare engine may abort on it.
        if ('error' in ours && ours.error.code === 'NUMBER_OUT_OF_RANGE') return;
        const expected = await bare({ main, inner }, input, trace);
        seen['error' in ours ? 'failed' : 'answered']++;
        if ('error' in ours) {
          expect(expected).toHaveProperty('report');
          expect(ours.error.message).not.toContain('rulecast');
          if (expected.report.nodeId) expect(ours.error.node).toBe(expected.report.nodeId);
          const said = /^Failed to evaluate/.test(expected.report.source) ? expected.report.source : '';
          expect(ours.error.message.replace(/\\u000[9a]|\\n/g, ' ')).toContain(said.replace(/\s/g, ' '));
        } else {
          expect(timeless(ours.result)).toEqual(timeless(expected.result));
          if (trace) expect(timeless(ours.trace)).toEqual(timeless(JSON.parse(expected.trace)));
        }
      }
    }),
    runs(300),
  );
  expect(Math.min(seen.answered / 2, seen.failed)).toBeGreaterThan(100);
});

test('generated functions get the bare answer and stack, and are guarded', () =>
  fc.assert(
    fc.asyncProperty(scripts, async (source) => {
      const main = chain(functionNode(source));
      const { result } = await bare({ main }, { x: 2 });
      // Where the two must differ: on a date that is returned, and on one that is handed to zen.
      expect(result).toMatchObject({ at: {}, passed: 'object' });
      const ours = await (await open({ main })).evaluate('main', { x: 2 });
      expect(ours.result).toEqual({ ...result, at: '1970-01-01T00:00:00.000Z', passed: 'string' });
    }),
    runs(300),
  ));
