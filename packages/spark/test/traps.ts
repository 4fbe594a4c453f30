import { calls, chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { feeTable } from '../../../test/support/tables.ts';
import { policy } from '../../engine/test/support.ts';

const runs = (source: string) => chain({ type: 'functionNode', content: { source } });
const handles = (body: string) => runs(`export const handler = async (input) => { ${body} };`);

function demanding(field: string, graph: ReturnType<typeof chain>) {
  const content = { schema: JSON.stringify({ type: 'object', required: [field] }) };
  return { ...graph, nodes: graph.nodes.map((node, index) => (index === 0 ? { ...node, content } : node)) };
}

const cyclic = chain(expressionNode({ y: '1' }), expressionNode({ z: '1' }));
cyclic.edges.push({ id: 'back', type: 'edge', sourceId: 'n2', targetId: 'n1' });
const nested = (depth: number) => `{"x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
/** `steps-N` calls N decisions below it, one inside the other. */
const steps = Array.from({ length: 11 }, (_, n) => [`steps-${n}`, [n ? calls(`steps-${n - 1}`) : chain(), '{}']]);

/** Decisions on which a bare engine goes wrong, or one binding differs from the other, each with its inputs. */
export const TRAPS: Record<string, [decision: object, ...inputs: string[]]> = {
  echo: [chain(), 'null', '[1]', '"a"', '{"x":1e30}', '{"x":5.551115123125783e-17}', '{"x":1e-40}', '{"x":"\\ud800"}'],
  deep: [chain(), nested(100), nested(101), `{"x":"${'['.repeat(300)}"}`],
  text: [
    computes({ y: 'string(x)' }),
    '{"x":5.0}',
    '{"x":12.50}',
    '{"x":5e9}',
    '{"x":1E-7}',
    '{"x":-0.0}',
    '{"x":"1.0"}',
  ],
  'called-text': [calls('TEXT.json'), '{"x":5.0}'],
  square: [computes({ y: 'x * x' }), '{"x":3e9}', '{"x":5e9}', '{"x":1e15}', '{"x":"a"}', '{"x":0.1}'],
  arithmetic: [computes({ third: '1 / x', rest: '5 % x' }), '{"x":3}', '{"x":0}'],
  range: [computes({ y: 'sum(map([1..x], # * 2))' }), '{"x":3}', '{"x":5000000000}'],
  'missing-cell': [chain(feeTable([['"gold"', undefined as never, '1']])), '{"tier":"gold"}'],
  'null-cell': [chain(feeTable([[null, '> 5', '2']])), '{"total":6}'],
  inner: [demanding('b', chain()), '{"a":1}'],
  outer: [demanding('a', calls('inner')), '{"a":1}', '{"a":1,"b":1}', '{"b":1}'],
  'calls-nothing': [calls('nothing'), '{}'],
  'calls-itself': [calls('calls-itself'), '{}'],
  cyclic: [cyclic, '{}'],
  custom: [chain({ type: 'customNode', content: { kind: 'any', config: {} } }), '{}'],
  'calls-custom': [calls('custom'), '{}'],
  throws: [handles('throw new Error("no");'), '{}'],
  waits: [handles('await new Promise(() => {});'), '{}'],
  circular: [handles('const a = {}; a.a = a; return a;'), '{}'],
  'gives-a-date': [handles('return { at: new Date(0) };'), '{}'],
  'promises-a-date': [handles('return { list: [Promise.resolve({ at: new Date(0) })] };'), '{}'],
  'promises-a-cycle': [handles('const a = {}; a.a = Promise.resolve(a); return a;'), '{}'],
  'gives-a-map': [handles('return { map: new Map() };'), '{}'],
  'gives-a-bigint': [handles('return { n: 2n ** 70n };'), '{}'],
  'listed-export': [runs('const run = () => ({ at: new Date(0) });\nexport { run as handler };'), '{}'],
  'commented-export': [
    runs('const handler = () => ({ at: new Date(0) });\nexport {\n  handler // entry point\n};'),
    '{}',
  ],
  'code-in-a-string': [handles("return { help: `\nimport http from 'http';\nexport const handler = 1` };"), '{}'],
  'late-import': [
    runs(
      "const k = zen.evaluateExpression('d(x)', { x: '2020-01-31T10:00:00+05:00' });\nimport zen from 'zen'\nexport const handler = () => ({ k })",
    ),
    '{}',
  ],
  'bracketed-range': [computes({ y: 'len(map([1..ceil(abs(number(x)))], #))' }), '{"x":"3"}', '{"x":"1700000000000"}'],
  'stored-range': [computes({ r: '[1..x]', y: 'count($.r, true)' }), '{"x":3}', '{"x":1700000000000}'],
  'computed-key': [computes({ y: '{[x]: 1}' }), '{"x":5000000001}', '{"x":5.0}'],
  'stores-itself-in-a-loop': [computes({ a: 'x', 'a.b': 'map([1], x)' }), '{"x":{}}', '{"x":1}'],
  'too-deep': [computes({ y: `x${'.a'.repeat(20_000)}` }), '{}'],
  'deep-but-safe': [computes({ y: `${'abs('.repeat(500)}x${')'.repeat(500)}` }), '{"x":-1}'],
  'sees-no-guard': [
    runs(`import zen from 'zen';
      export const handler = async () => ({
        traced: Object.keys((await zen.evaluate('inner', { b: 1 }, { trace: true })).trace).sort(),
        why: await zen.evaluate('range', {}).catch(({ message }) => message),
      });`),
    '{}',
  ],
  imports: [
    runs(
      "import zen from 'zen';\nexport const handler = async ({ key }) => (await zen.evaluate(key, { x: 2 })).result;",
    ),
    '{"key":"square"}',
    '{"key":"nothing"}',
  ],
  legacy: [chain({ type: 'functionNode', content: 'const handler = (input) => ({ y: input.x + 1 });' }), '{"x":1}'],
  'stores-itself': [computes({ a: '1', b: '{ c: [$] }' }), '{}'],
  'unknown-node': [chain({ type: 'noSuchNode' }), '{}'],
  'calls-unknown-node': [calls('unknown-node'), '{}'],
  policy: [policy, '{"order":{"x":3}}', '{"order":{"x":"a"}}', '{"order":{"x":5e9}}'],
  'imports-policy': [{ imports: ['policy'], blocks: [] }, '{"order":{"x":3}}'],
  ...Object.fromEntries(steps),
};
