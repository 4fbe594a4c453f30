import { check } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { corpusPath, hasCorpus } from '../../../test/support/corpus.ts';
import { calls, chain, computes } from '../../../test/support/decisions.ts';
import { feeTable } from '../../../test/support/tables.ts';
import { type Files, tempFolder } from '../../../test/support/temp.ts';

const GOOD = computes({ n: '1' });
const edge = (sourceId: string, targetId: string) => ({ id: `${sourceId}${targetId}`, sourceId, targetId });
const withNode = (node: object) => ({ ...GOOD, nodes: [...GOOD.nodes, node] });
const withSchema = (schema: string) => ({
  ...GOOD,
  nodes: GOOD.nodes.with(0, { ...GOOD.nodes[0], content: { schema } } as never),
});
const problemsOf = async (files: Files) => (await check(tempFolder(files))).problems;

describe('check', () => {
  it.each<[string, object, object, string]>([
    [
      'a test in a cell',
      chain(
        feeTable([
          ['"a"', '', '1'],
          ['"b"', '> > 5', '2'],
        ]),
      ),
      { node: 'Fees', row: 2, column: 'Total' },
      'silently skip',
    ],
    ['an output cell', chain(feeTable([['"a"', '', '1 +']])), { node: 'Fees', row: 1, column: 'Fee' }, '"1 +"'],
    [
      'a list in a column with no field',
      chain(feeTable([['"a", "b"', '', '1']], { inputs: [{ id: 'tier', name: 'Tier' }] })),
      { row: 1, column: 'Tier' },
      'Give the column a field',
    ],
    [
      "a column's field",
      chain(feeTable([['"a"', '', '1']], { inputs: [{ id: 'tier', name: 'Tier', field: 'a..' }] })),
      { column: 'Tier' },
      'every row',
    ],
    ['an expression', computes({ a: '1', b: 'round(' }), { node: 'Step 1', row: 2, column: 'b' }, 'does not parse'],
    [
      'a function',
      chain({ type: 'functionNode', content: { source: 'export const handler = (' } }),
      { node: 'Step 1' },
      'does not parse',
    ],
    [
      'a function with no handler',
      chain({ type: 'functionNode', content: { source: '' } }),
      { node: 'Step 1' },
      'no "handler"',
    ],
    ...['const handler = () => 1', 'export default function handler() {}', '// handler\nexport const run = 1'].map(
      (source): [string, object, object, string] => [
        `the function ${JSON.stringify(source)}`,
        chain({ type: 'functionNode', content: { source } }),
        { node: 'Step 1' },
        'exports no "handler"',
      ],
    ),
    ['a no-break space after an expression', computes({ a: '1\u00a0' }), { column: 'a' }, 'character U+00A0'],
    ['a carriage return after an expression', computes({ a: '1\r\n' }), { column: 'a' }, 'character U+000D'],
    ['a BOM in a cell', chain(feeTable([['\uFEFF"a"', '', '1']])), { column: 'Tier' }, 'character U+FEFF'],
    [
      "a wide space after a column's field",
      chain(feeTable([['"a"', '', '1']], { inputs: [{ id: 'tier', name: 'Tier', field: 'tier\u3000' }] })),
      { column: 'Tier' },
      'character U+3000',
    ],
    ['"=" for "==" in a cell', chain(feeTable([['$ = "a"', '', '1']])), { column: 'Tier' }, 'write "=="'],
    [
      'a regular expression that the engine refuses',
      chain(feeTable([['matches(lower($), "(?!a)")', '', '1']])),
      { row: 1, column: 'Tier' },
      '"(?!a)" is not a valid regular expression',
    ],
    ['an expression that is only a space', computes({ a: ' ' }), { row: 1, column: 'a' }, 'does not parse'],
    ['a missing sub-decision', calls('god'), { node: 'Step 1' }, 'Did you mean "good.json"?'],
    ['an edge to nowhere', { ...GOOD, edges: [...GOOD.edges, edge('n1', 'gone')] }, { node: 'Step 1' }, '"gone"'],
    [
      'a cycle',
      { ...GOOD, edges: [...GOOD.edges, edge('n2', 'n1')] },
      { node: 'Step 1' },
      '"Step 1" → "Response" → "Step 1"',
    ],
    ['no input node', { nodes: GOOD.nodes.slice(1), edges: GOOD.edges.slice(1) }, {}, 'no input node'],
    ['two input nodes', withNode({ id: 'x', name: 'Other', type: 'inputNode' }), { node: 'Other' }, 'only one input'],
    ['two nodes with one id', withNode({ ...GOOD.nodes[1], name: 'Twin' }), { node: 'Twin' }, 'the id of "Step 1"'],
    ['a schema that is not JSON', withSchema('{type:1}'), { node: 'Request' }, 'validate nothing'],
    ['a misspelt type in a schema', withSchema('{"type":"strng"}'), { node: 'Request' }, 'JSON Schema ("strng" is not'],
    ['a reference to nothing in a schema', withSchema('{"$ref":"#/nope"}'), { node: 'Request' }, "'/nope' does not"],
  ])('reports %s as one error, where the author sees it', async (_, decision, place, message) => {
    expect(await problemsOf({ 'a.json': decision, 'good.json': GOOD })).toEqual([
      expect.objectContaining({
        severity: 'error',
        decision: 'a.json',
        ...place,
        message: expect.stringContaining(message),
      }),
    ]);
  });

  it.each(['a ==', ' ', 'a > 1\u202f', 'a = 1'])(
    'reports the condition %j, and an edge that no condition owns',
    async (condition) => {
      const statements = [{ id: 'yes', condition }];
      expect(await problemsOf({ a: chain({ type: 'switchNode', content: { statements } }) })).toMatchObject([
        { severity: 'warning', node: 'Step 1', message: expect.stringContaining('never followed') },
        { severity: 'error', node: 'Step 1', row: 1, message: expect.stringContaining('never take this branch') },
      ]);
    },
  );

  it.each<[string, Files, object]>([
    ['a node that nothing reaches', { a: withNode({ ...GOOD.nodes[1], id: 'x', name: 'Stray' }) }, { node: 'Stray' }],
    [
      'rows under a catch-all',
      {
        a: chain(
          feeTable([
            ['', ' ', '0'],
            ['"a"', '', '1'],
            ['"b"', '', '2'],
          ]),
        ),
      },
      { node: 'Fees', row: 2 },
    ],
    ['a null cell', { a: chain(feeTable([['"a"', null, '1']])) }, { row: 1, column: 'Total' }],
    [
      'decisions that call each other',
      { a: calls('b'), b: calls('A.json') },
      { message: expect.stringContaining('a → b → a') },
    ],
  ])('warns of %s, and still succeeds', async (_, files, place) => {
    expect(await check(tempFolder(files))).toMatchObject({
      success: true,
      problems: [{ severity: 'warning', decision: 'a', ...place }],
    });
  });

  it('raises no alarm at a collecting table, a note, or code that only fails when run', async () => {
    const note = { id: 'x', name: 'Note', type: 'customNode', content: { kind: 'noteNode', config: {} } };
    const collecting = chain(
      feeTable(
        [
          ['', '', '0'],
          ['"a", "b"', '[1..5], > 9', '5 % 0'],
          ['\u00a0"a=b"\r\n', '$ >= 1 and $ <= 2 and $ != 3 or $ == 4', 'a = 1'],
          ['matches($, "^[a-z]+\\d$")', 'n = $ * 2; n > 4', '1'],
        ],
        { hitPolicy: 'collect' },
      ),
    );
    expect(
      await problemsOf({ a: collecting, b: withNode(note), c: computes({ n: 'len(missing) + 99999999999999999999' }) }),
    ).toEqual([]);
  });

  it('reports everything at once, unreadable files included, and blames each fault once', async () => {
    const problems = await problemsOf({
      'broken.json': '{"nodes": [,',
      'broken.test.json': [],
      'caller.json': calls('broken'),
      'typos.json': computes({ a: '1 +', b: '2 +' }),
      'unloadable.json': chain({ type: 'mysteryNode' }),
    });
    expect(problems.map(({ decision }) => decision)).toEqual([
      'broken.json',
      'typos.json',
      'typos.json',
      'unloadable.json',
    ]);
  });
});

describe("a decision's tests", () => {
  const decision = computes({ 'a.b': 'x + 1', 'a.c': '"extra"', list: '[{"n": 1, "m": 2}]' });
  const passing = { input: { x: 1 }, output: { a: { b: 2 }, list: [{ n: 1 }], absent: null } };

  it('run from the decision, from a file beside it and from a GoRules test file', async () => {
    const result = await check(
      tempFolder({
        'fees/a.json': { ...decision, tests: [passing] },
        'fees/a.test.json': Buffer.from(`\uFEFF${JSON.stringify({ tests: [passing, passing] })}`, 'utf16le'),
        'cases.test': {
          contentType: 'test',
          filePath: 'fees/a',
          testCases: [{ input: { x: 1 } }, { input: {}, disabled: true }],
        },
        'off.test': { contentType: 'test', filePath: 'gone', disabled: true, testCases: [{ input: {} }] },
      }),
    );
    expect(result).toEqual({ success: true, problems: [], tests: { passed: 4, failed: 0 } });
  });

  it.each(['a.test.json', 'a.test', 'a.json.test.json', 'A.Test.json'])(
    'run from %s when their decision is checked alone',
    async (name) => {
      const folder = tempFolder({ 'a.json': decision, [name]: [passing], 'ab.test.json': [passing] });
      expect(await check(`${folder}/a.json`)).toMatchObject({ success: true, tests: { passed: 1 } });
    },
  );

  it("run from a GoRules test file wherever the bundle's root is", async () => {
    const test = { contentType: 'test', filePath: 'fees/a', testCases: [{ input: { x: 1 } }] };
    const folder = tempFolder({ 'project/fees/a': decision, 'project/fees/a.test': test });
    for (const path of ['', 'project', 'project/fees', 'project/fees/a']) {
      expect(await check(`${folder}/${path}`)).toMatchObject({ success: true, tests: { passed: 1 } });
    }
  });

  it.each<[object, string]>([
    [
      { name: 'adds', input: { x: 5 }, output: { a: { b: 2 } } },
      'test "adds" in a.test.json fails: a.b: expected 2, got 6.',
    ],
    [{ input: { x: 1 }, output: { a: { b: '2' } } }, 'expected "2", got 2'],
    [{ input: { x: 1 }, output: { list: [] } }, 'list: expected [], got [{'],
    [{ input: { x: 1 }, output: { constructor: 1 } }, 'expected 1, got nothing'],
    [{ input: {}, output: {} }, 'x + 1'],
  ])('fail with what was expected and what came: %j', async (test, message) => {
    expect(await check(tempFolder({ 'a.json': decision, 'a.test.json': [test] }))).toMatchObject({
      success: false,
      problems: [{ severity: 'error', decision: 'a.json', message: expect.stringContaining(message) }],
      tests: { passed: 0, failed: 1 },
    });
  });

  it.each<[Files, string]>([
    [{ 'a.test.json': [{ input: {}, expected: {} }] }, 'has no "output"'],
    [{ 'a.test.json': [{ inputs: {}, output: {} }] }, 'has no "input"'],
    [{ 'a.test.json': '[{' }, 'line 1, column 3'],
    [{ 'b.test.json': [passing] }, 'which the bundle lacks'],
    [{ 'blood.test.json': decision }, 'never bundled'],
  ])('are an error when they could never fail: %#', async (files, message) => {
    expect(await problemsOf({ 'a.json': decision, ...files })).toMatchObject([
      { severity: 'error', message: expect.stringContaining(message) },
    ]);
  });
});

describe.skipIf(!hasCorpus)('on real decisions, check', () => {
  const errorsIn = async (folder: string) =>
    (await check(corpusPath(folder))).problems.filter(({ severity }) => severity === 'error');

  it('finds the stale test of bcgov and nothing else', async () => {
    expect(await errorsIn('bcgov')).toMatchObject([
      {
        decision: 'general-supplements/wintersupplement.json',
        message: expect.stringContaining('expected 100, got 160'),
      },
    ]);
  });

  it("finds the bad cell in ZEN's graphs, and otherwise only the tests that read the clock", async () => {
    const clocks =
      /^(dynamic-shipping-cost-calculator|insurance-prior-authorization|last-mile-delivery-assignment|seller-approval-workflow)/;
    const errors = (await errorsIn('zen-graphs')).filter(
      ({ decision, message }) => !(clocks.test(decision) && message.startsWith('test')),
    );
    expect(errors).toMatchObject([{ decision: 'aml.json', node: 'Global Sanctions', row: 1 }]);
  });

  it.each(['large-table', 'brms-export/sample-project.zip'])('finds no error in %s', async (source) => {
    expect(await errorsIn(source)).toEqual([]);
  });
});
