import { join } from 'node:path';
import { diff, memoryStore } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { calls, chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { rawZip } from '../../../test/support/raw-zip.ts';
import { failure, publishVersion } from '../../../test/support/stores.ts';
import { feeTable } from '../../../test/support/tables.ts';
import { tempFolder } from '../../../test/support/temp.ts';

const [GOLD, SILVER, REST] = [
  ['"gold"', '', '0'],
  ['"silver"', '> 50', '2'],
  ['', '', '5'],
];
const TABLE = chain(feeTable([GOLD, SILVER, REST]));
const changesBetween = async (before: object, after: object) =>
  (await diff(tempFolder({ a: before }), tempFolder({ a: after }))).changed.flatMap(({ changes }) => changes);

describe('diff', () => {
  it('lists decisions added, removed and changed, between a zip of a folder and a folder', async () => {
    const entries = Object.entries({ same: TABLE, gone: TABLE, edited: calls('same') });
    const zip = rawZip(entries.map(([name, data]) => ({ name: `rules/${name}.json`, data })));
    const after = tempFolder({ 'same.json': TABLE, 'new.json': TABLE, 'edited.json': calls('new') });
    expect(await diff(join(tempFolder({ 'a.zip': zip }), 'a.zip'), after)).toMatchObject({
      added: ['new.json'],
      removed: ['rules/gone.json'],
      changed: [
        {
          decision: 'edited.json',
          changes: [{ kind: 'changed', what: 'key', node: 'Step 1', from: 'same', to: 'new' }],
        },
      ],
    });
  });

  it.each<[string, object, object[]]>([
    [
      'a cell',
      chain(feeTable([GOLD, ['"silver"', '> 50', '3'], REST])),
      [{ kind: 'changed', what: 'cell', node: 'Fees', row: 2, column: 'Fee', from: '2', to: '3' }],
    ],
    [
      'a row on top, which shifts the rest',
      chain(feeTable([['"vip"', '', '0'], GOLD, SILVER, REST])),
      [{ kind: 'added', what: 'row', row: 1, to: { Tier: '"vip"' } }],
    ],
    ['a removed row', chain(feeTable([GOLD, REST])), [{ kind: 'removed', what: 'row', row: 2, from: { Fee: '2' } }]],
    ['a row that moved up', chain(feeTable([REST, GOLD, SILVER])), [{ kind: 'moved', what: 'row', from: 3, to: 1 }]],
    [
      'the hit policy',
      chain(feeTable([GOLD, SILVER, REST], { hitPolicy: 'collect' })),
      [{ what: 'hitPolicy', from: 'first', to: 'collect' }],
    ],
    [
      "a column's field",
      chain(feeTable([GOLD, SILVER, REST], { outputs: [{ id: 'fee', name: 'Fee', field: 'cost' }] })),
      [{ what: 'field', column: 'Fee', to: 'cost' }],
    ],
    [
      'a renamed node',
      chain({ ...feeTable([GOLD, SILVER, REST]), name: 'Costs' }),
      [{ what: 'name', from: 'Fees', to: 'Costs' }],
    ],
    [
      'an edge',
      { ...TABLE, edges: TABLE.edges.slice(0, 1) },
      [{ kind: 'removed', what: 'edge', node: 'Fees', from: 'to Response' }],
    ],
  ])('finds %s, and nothing more', async (_, after, expected) => {
    expect(await changesBetween(TABLE, after)).toMatchObject(expected);
  });

  it('finds a changed expression and an added node', async () => {
    const changes = await changesBetween(
      computes({ a: '1', b: '2' }),
      chain(expressionNode({ a: '1', b: '3' }), feeTable([])),
    );
    expect(changes.filter(({ what }) => what !== 'edge')).toMatchObject([
      { kind: 'changed', node: 'Step 1', row: 2, column: 'b', from: '2', to: '3' },
      { kind: 'added', what: 'node', node: 'Fees' },
    ]);
  });

  it('finds what the editor hides and the answer shows: the order in which branches merge, and spaces in a name', async () => {
    const { nodes } = chain(expressionNode({ v: '1' }), expressionNode({ v: '2' }));
    const edges = ['01', '02', '13', '23'].map(([from, to]) => ({
      id: `${from}${to}`,
      sourceId: `n${from}`,
      targetId: `n${to}`,
    }));
    const reordered = { what: 'merge order', from: 'Step 1, Step 2', to: 'Step 2, Step 1' };
    expect(await changesBetween({ nodes, edges }, { nodes, edges: edges.toReversed() })).toMatchObject([
      { ...reordered, node: 'Response' },
    ]);
    const open = edges.slice(0, 2);
    expect(await changesBetween({ nodes, edges: open }, { nodes: nodes.toReversed(), edges: open })).toMatchObject([
      reordered,
    ]);
    const padded = JSON.parse(
      JSON.stringify(TABLE).replace('"field":"fee"', '"field":"fee "').replace('"Fees"', '"Fees "'),
    );
    expect(await changesBetween(TABLE, padded)).toMatchObject([{ what: 'name' }, { what: 'field', to: 'fee ' }]);
  });

  it.each([
    ['one ends the run', '1', ['13'], true],
    ['one reads the other', '$nodes["Step 1"].a', ['13', '23'], true],
    ['neither sees the other', '1', ['13', '23'], false],
  ])('finds a new order of two branches only if it matters: %s', async (_, b, rest, matters) => {
    const { nodes } = chain(expressionNode({ a: '1' }), expressionNode({ b }));
    const graph = (...fork: string[]) => ({
      nodes,
      edges: [...fork, ...rest].map((id) => ({ id, sourceId: `n${id[0]}`, targetId: `n${id[1]}` })),
    });
    const change = { what: 'branch order', node: 'Request', from: 'Step 1, Step 2', to: 'Step 2, Step 1' };
    expect(await changesBetween(graph('01', '02'), graph('02', '01'))).toMatchObject(matters ? [change] : []);
  });

  it('finds an invisible character that makes the engine skip a row', async () => {
    const table = (tier: string) => chain(feeTable([[tier, '', '1']]));
    expect(await changesBetween(table('"a"'), table('\uFEFF"a"'))).not.toEqual([]);
    expect(await changesBetween(table('"a"'), table('\u00a0"a"'))).toEqual([]);
  });

  it('ignores the canvas, new ids, the order of nodes, and defaults that an editor fills in', async () => {
    const resaved = chain(
      feeTable([GOLD, SILVER, REST], { passThrough: false, inputField: null, executionMode: 'single' }),
    );
    const renumbered = JSON.parse(
      JSON.stringify(resaved)
        .replace(/"n(\d)"/g, '"node-$1"')
        .replace(/"_id":"/g, '"_id":"new'),
    );
    const nodes = renumbered.nodes.map((node: object) => ({ ...node, position: { x: 7, y: 7 } })).reverse();
    expect(await changesBetween(TABLE, { ...renumbered, nodes })).toEqual([]);
  });

  it('replays inputs through both sides, and gives those whose answer changes', async () => {
    const inputs = Array.from({ length: 600 }, (_, total) => ({ tier: 'silver', total }));
    const after = chain(feeTable([GOLD, ['"silver"', '> 50 and $ != 400', '2'], REST]));
    const { replay } = await diff(tempFolder({ a: TABLE }), tempFolder({ a: after }), {
      decision: 'a',
      inputs: [...inputs, { total: NaN }],
    });
    expect(replay).toMatchObject({
      total: 601,
      failed: 1,
      changed: [{ index: 400, input: inputs[400], from: { result: { fee: 2 } }, to: { result: { fee: 5 } } }],
    });
  });

  it('compares a ref with a digest, and wants a decision with its inputs', async () => {
    const store = memoryStore();
    const [first, second] = [await publishVersion(store, 1), await publishVersion(store, 2)];
    expect(await diff(store, store, { from: first.digest })).toMatchObject({
      from: first.digest,
      to: second.digest,
      changed: [{}],
    });
    await expect(diff(store, store, { decision: 'version' })).rejects.toMatchObject(
      failure('INVALID_ARGUMENT', '--input'),
    );
  });
});
