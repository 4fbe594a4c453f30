import fc from 'fast-check';
import { cells, expressions } from '../../../test/support/arbitrary-expressions.ts';
import { expressionNode, type NodeSpec } from '../../../test/support/decisions.ts';
import { functionNode, graph } from './support.ts';

export const runs = (count: number) => ({ seed: 10, numRuns: count * Number(process.env.FUZZ ?? 1) });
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
export const graphs = fc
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

export const inners = value.map((p) =>
  graph(
    { e: expressionNode({ p }), end: { type: 'outputNode', content: { schema: '{"type":"object"}' } } },
    'in>e',
    'e>end',
  ),
);

export const timeless = (trace: unknown) =>
  JSON.parse(
    JSON.stringify(trace, (key, inner) => (key === 'performance' || key === 'msSinceRun' ? undefined : inner)),
  );
