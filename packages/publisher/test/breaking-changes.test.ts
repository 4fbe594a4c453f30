import { diff, history, memoryStore, promote, publish } from '@rulecast/sdk';
import { expect, it } from 'vitest';
import { rulecast } from '../../../test/support/command.ts';
import { calls, chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { tempFolder } from '../../../test/support/temp.ts';

const folderOf = (fields: Record<string, string>) => tempFolder({ 'a.json': computes(fields) });
const BEFORE = { y: 'total * 2', z: '"ok"' };

it.each<[string, Record<string, string>, unknown[]]>([
  ['a newly needed input', { ...BEFORE, y: 'total * fx.rate' }, ['input', 'fx.rate', null, 'number, required', true]],
  [
    'a new input with a default',
    { ...BEFORE, y: 'total * (rate ?? 1)' },
    ['input', 'rate', null, 'number, optional', false],
  ],
  [
    'an input of another type',
    { ...BEFORE, y: 'len(upper(total))' },
    ['input', 'total', 'number, required', 'string, required', true],
  ],
  ['an input that is no longer read', { ...BEFORE, y: '2' }, ['input', 'total', 'number, required', null, false]],
  ['an output that is gone', { y: BEFORE.y }, ['output', 'z', 'string', null, true]],
  ['an output of another type', { ...BEFORE, z: 'true' }, ['output', 'z', 'string', 'boolean', true]],
  ['a new output', { ...BEFORE, w: '1' }, ['output', 'w', null, 'number', false]],
])('diff reports %s', async (_, after, [side, path, from, to, breaking]) => {
  const { contract } = await diff(folderOf(BEFORE), folderOf(after));
  expect(contract).toEqual([{ decision: 'a.json', side, path, from, to, breaking }]);
});

const withSchema = (at: number, schema: object, fields: Record<string, string> = { y: '1' }) => {
  const decision = computes(fields);
  Object.assign(decision.nodes[at] ?? {}, { content: { schema: JSON.stringify({ type: 'object', ...schema }) } });
  return tempFolder({ 'a.json': decision });
};
const OBJECT = { type: 'object', properties: { n: { type: 'number' } } };

it.each<[object, object, string[]?]>([
  [OBJECT, OBJECT, ['k']],
  [{ type: ['string', 'null'] }, { type: 'string' }],
  [{ enum: ['a', 'b'] }, { enum: ['a'] }],
  [{ type: 'number' }, { type: 'integer' }],
  [
    { type: 'number', minimum: 0 },
    { type: 'number', minimum: 1 },
  ],
  [
    { type: 'string', maxLength: 9 },
    { type: 'string', maxLength: 8 },
  ],
])('a schema that narrows %j to %j is breaking, and the way back is not', async (wide, narrow, required = []) => {
  const [a, b] = [withSchema(0, { properties: { k: wide } }), withSchema(0, { properties: { k: narrow }, required })];
  expect((await diff(a, b)).contract).toMatchObject([{ side: 'input', path: 'k', breaking: true }]);
  expect((await diff(b, a)).contract.filter(({ breaking }) => breaking)).toEqual([]);
});

it('diff reports an output that is gone though its schema still lists it', async () => {
  const schema = { properties: { y: { type: 'number' }, z: { type: 'string' } } };
  const { contract } = await diff(withSchema(2, schema, BEFORE), withSchema(2, schema, { y: BEFORE.y }));
  expect(contract).toMatchObject([{ side: 'output', path: 'z', to: null, breaking: true }]);
});

it('a fallback, and items in a list that was empty, break no one', async () => {
  const { contract } = await diff(folderOf({ y: 'n * 2', z: '[]' }), folderOf({ y: '(n ?? m) * 2', z: '[1]' }));
  expect(contract.map(({ path, breaking }) => [path, breaking])).toEqual([
    ['n', false],
    ['m', false],
  ]);
});

it('diff reports nothing of a change that keeps the contract', async () => {
  const { changed, contract } = await diff(folderOf(BEFORE), folderOf({ ...BEFORE, y: 'total * 3' }));
  expect([changed.length, contract]).toEqual([1, []]);
});

it('diff follows a change to the decisions that call it, and sees pass-through go', async () => {
  const folder = (value: string, passThrough: boolean) =>
    tempFolder({ 'main.json': calls('sub'), 'sub.json': chain(expressionNode({ y: value }, { passThrough })) });
  const { contract } = await diff(folder('1', true), folder('n * 2', false));
  expect(
    contract.filter(({ decision, breaking }) => decision === 'main.json' && breaking).map(({ path }) => path),
  ).toEqual(['n', '*']);
});

it('publish and promote warn of a breaking change, or refuse it and move nothing', async () => {
  const store = memoryStore();
  const warnings: string[] = [];
  const onWarning = (message: string) => warnings.push(message);
  const breaking = folderOf({ ...BEFORE, y: 'total * rate' });
  await publish(folderOf(BEFORE), store, { refuseBreaking: true });
  await promote(store, 'latest', 'prod', { refuseBreaking: true });

  const refusal = { code: 'BREAKING_CHANGE', message: expect.stringContaining('a.json now needs the input "rate"') };
  await expect(publish(breaking, store, { refuseBreaking: true, tag: 'v2' })).rejects.toMatchObject(refusal);
  await expect(history(store, { ref: 'v2' })).rejects.toMatchObject({ code: 'REF_NOT_FOUND' });
  expect((await publish(breaking, store, { onWarning })).sequence).toBe(2);
  await expect(promote(store, 'latest', 'prod', { refuseBreaking: true })).rejects.toMatchObject(refusal);
  expect((await promote(store, 'latest', 'prod', { onWarning })).sequence).toBe(2);
  expect(warnings).toEqual(
    ['latest', 'prod'].map((ref) => expect.stringContaining(`Breaking change for "${ref}": a.json now needs`)),
  );
});

it('promote counts a decision that would be gone', async () => {
  const store = memoryStore();
  await publish(tempFolder({ 'a.json': computes(BEFORE), 'b.json': computes(BEFORE) }), store, { ref: 'prod' });
  await publish(folderOf(BEFORE), store);
  await expect(promote(store, 'latest', 'prod', { refuseBreaking: true })).rejects.toThrow('b.json is removed');
});

it('the commands show it, and take the flags', async () => {
  const [before, after, store] = [folderOf(BEFORE), folderOf({ y: BEFORE.y }), `${tempFolder()}/store`];
  expect((await rulecast(['diff', before, after])).stdout).toContain('- a.json, output z: string (breaking)');
  await publish(before, store, { ref: 'prod' });
  await publish(after, store);
  for (const args of [
    ['publish', after, store, '--ref', 'prod'],
    ['promote', store, 'latest', 'prod'],
  ]) {
    expect(await rulecast([...args, '--refuse-breaking'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('BREAKING_CHANGE'),
    });
  }
});

it('--strict reaches the evaluations of eval, diff, check and publish', async () => {
  const rules = tempFolder({
    'a.json': { ...computes({ y: 'n ?? 0' }), tests: [{ input: { N: 1 }, output: { y: 0 } }] },
  });
  const replay = ['diff', rules, rules, '--decision', 'a', '--input', '-'];
  for (const args of [['eval', rules, 'a'], replay, ['check', rules], ['publish', rules, tempFolder()]]) {
    const [plain, strict] = await Promise.all(
      [[], ['--strict']].map((flags) => rulecast([...args, ...flags], { input: '{"N": 1}' })),
    );
    const refusal = /the input has N|1 failed on both sides/;
    expect(`${plain?.stdout}${plain?.stderr}`).not.toMatch(refusal);
    expect(`${strict?.stdout}${strict?.stderr}`).toMatch(refusal);
  }
});
