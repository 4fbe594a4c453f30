import { check } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { chain, computes, expressionNode, type NodeSpec } from '../../../test/support/decisions.ts';
import { feeTable } from '../../../test/support/tables.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { answer, functionNode, graph } from '../../engine/test/support.ts';

/** A new check may only warn. */
async function warningsOf(decision: object) {
  const { success, problems } = await check(tempFolder({ a: decision }));
  expect(success).toBe(true);
  return problems;
}
const saying = (text: string, place: object = {}) => [{ message: expect.stringContaining(text), ...place }];

describe('a table', () => {
  const rows = (...rules: object[]) => chain(feeTable([], { rules }));

  it('has a cell under an id that no column has', async () => {
    const stray = { tier: '', oldTotal: '> 5', fee: '2', _description: 'a note' };
    const decision = rows({ tier: '"a"', total: '> 1', fee: '1', gone: '1' }, { ...stray, tier: '"b"' }, stray);
    expect(await warningsOf(decision)).toMatchObject(saying('"> 5" is under the id "oldTotal"', { row: 2 }));
  });

  it.each(['total * 12', 'round(total)', '-total', 'list[n]'])(
    'may catch a failure of %s in its next row',
    async (fee) => {
      expect(await warningsOf(rows({ fee }, { fee: '0' }))).toEqual([]);
      expect(await warningsOf(rows({ fee }, { fee: '0' }, { fee: '1' }))).toMatchObject(
        saying('hidden by row 2', { row: 3 }),
      );
      expect(await warningsOf(rows({ fee }, { tier: '"a"', fee: '0' }))).toMatchObject(
        saying('only when an output of row 1 fails', { row: 2 }),
      );
    },
  );

  it.each(['-1', 'order.total ?? 0', '{a: ["b"]}'])('hides the rows after a catch-all that gives %s', async (fee) => {
    expect(await warningsOf(rows({ fee }, { fee: '0' }))).toMatchObject(saying('hidden by row 1'));
  });
});

describe('parallel branches', () => {
  const flags = (text: string) => expressionNode({ flags: text });
  const collects = (outputPath?: string) => feeTable([['', '', '1']], { hitPolicy: 'collect', outputPath });
  const join = { type: 'outputNode' };
  const forked = (a: NodeSpec, b: NodeSpec) => graph({ a, b, join }, 'in>a', 'in>b', 'a>join', 'b>join');
  const behind = (hitPolicy: string) => {
    const s = {
      type: 'switchNode',
      content: { hitPolicy, statements: ['x', 'y'].map((id) => ({ id, condition: id })) },
    };
    return graph({ s, a: flags('[1]'), b: flags('[2]'), join }, 'in>s', 's:x>a', 's:y>b', 'a>join', 'b>join');
  };
  const filtering = expressionNode({ flags: 'filter(flags, # > 1)' }, { passThrough: true });
  const passing = expressionNode({ n: '1' }, { passThrough: true });

  it.each<[string, object, string]>([
    ['literals', forked(flags('["a"]'), flags('x ? ["b"] : []')), 'both give a list as "flags"'],
    ['a loop and a table that collects', forked(flags('map([1], #)'), collects('flags')), 'at "join"'],
    ['output cells', forked(feeTable([['', '', '[1]']]), feeTable([['', '', '[2]']])), 'a list as "fee"'],
    ['whole outputs', forked(collects(), collects()), 'its whole output is a list'],
    ['loose ends', graph({ a: flags('[1]'), b: flags('[2]') }, 'in>a', 'in>b'), 'in the result'],
    [
      'a list that is passed on',
      graph({ a: flags('[1]'), p: passing, b: flags('[2]') }, 'in>a', 'a>p', 'in>b'),
      '"flags"',
    ],
    ["the input's own list", forked(passing, filtering), 'a list as "flags"'],
    ['a switch that collects', behind('collect'), '"flags"'],
  ])('overwrite each other with %s', async (_, decision, text) => {
    expect(await warningsOf(decision)).toMatchObject(saying(text, { node: expect.stringMatching(/^[ab]$/) }));
  });

  it('really do', async () => {
    expect((await answer(forked(flags('["a"]'), flags('["b"]')))).flags).toHaveLength(1);
  });

  it.each<[string, object]>([
    ['two fields', forked(collects('one'), collects('two'))],
    ['objects', forked(flags('{a: 1}'), flags('merge([{b: 2}])'))],
    ['a new list that wins over the old', forked(filtering, passing)],
    [
      'a join by name',
      graph({ a: collects(), b: collects(), j: flags('flatten([$nodes.a, $nodes.b])') }, 'in>a', 'in>b', 'a>j', 'b>j'),
    ],
    ['a switch that takes one', behind('first')],
    ['one list on both', graph({ a: flags('[1]'), p: passing, q: passing }, 'in>a', 'a>p', 'a>q')],
    [
      'a list that is not passed on',
      graph({ a: flags('[1]'), p: expressionNode({ n: '1' }), b: flags('[2]') }, 'in>a', 'a>p', 'in>b'),
    ],
  ])('are safe with %s', async (_, decision) => {
    expect(await warningsOf(decision)).toEqual([]);
  });
});

it.each<[string, object, string]>([
  ['deep nesting', computes({ n: `${'abs('.repeat(150)}1${')'.repeat(150)}` }), 'nested more than 100 deep'],
  [
    'a then in a pattern',
    chain(functionNode('export const { handler, then } = { handler: () => 1 }')),
    'it exports "then"',
  ],
  ['a stored range', computes({ r: '[a..b]', n: 'count($.r, true)' }), 'kept for later'],
  ['an object in itself', computes({ a: 'o', 'a.old': '[o]' }), 'inside itself'],
  ['an export named then', chain(functionNode('export const handler = () => 1, then = 2')), 'it exports "then"'],
  [
    'an import() that is kept',
    chain(functionNode("const zen = import('zen'); export const handler = () => 1")),
    'not awaited',
  ],
])('check says that a guard is missing, or will fail a call, for %s', async (_, decision, text) => {
  expect(await warningsOf(decision)).toMatchObject(saying(text, { node: expect.any(String) }));
});

it('judges code, and not what a string or a comment holds', async () => {
  const legacy = { type: 'functionNode', content: '// const handler = () => 1' };
  expect(await warningsOf(computes({ n: `'matches(a, "(")'` }))).toEqual([]);
  const files = { a: computes({ n: 'matches(lower(trim(a + ",")), "(")' }), b: chain(legacy) };
  expect((await check(tempFolder(files))).problems).toMatchObject([
    ...saying('regular expression'),
    ...saying('no "handler"'),
  ]);
});
