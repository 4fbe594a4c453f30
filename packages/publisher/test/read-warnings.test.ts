import { check } from '@rulecast/sdk';
import { expect, test } from 'vitest';
import { chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { tempFolder } from '../../../test/support/temp.ts';

const problemsOf = async (decision: object) =>
  (await check(tempFolder({ 'a.json': decision }))).problems.map(({ severity, message }) => `${severity}: ${message}`);

test('warns of a field that no earlier node provides, as when pass-through is off', async () => {
  const decision = (passThrough: boolean) =>
    chain(expressionNode({ rate: '0.1' }, { passThrough }), expressionNode({ y: 'total * rate' }));
  expect(await problemsOf(decision(false))).toEqual([
    expect.stringMatching(/^warning: .*no earlier node provides "total".*pass-through/),
  ]);
  expect(await problemsOf(decision(true))).toEqual([]);
});

test('is silent after a function, which may provide anything', async () => {
  const code = { type: 'functionNode', content: { source: 'export const handler = (input) => input' } };
  expect(await problemsOf(chain(code, expressionNode({ y: 'total' })))).toEqual([]);
});

test('warns of two letters swapped in a short name', async () => {
  expect(await problemsOf(computes({ a: 'tier', b: 'teir' }))).toEqual([
    expect.stringContaining('nearly matches "tier"'),
  ]);
});

test.each(['totl', 'Total', 'toatl'])('warns that %s, read once, nearly matches total', async (slip) => {
  expect(await problemsOf(computes({ a: 'total', b: `total + ${slip}` }))).toEqual([
    expect.stringContaining(`"${slip}" is read from the input only here, and nearly matches "total"`),
  ]);
});

test.each([
  'rate + date',
  'item + items',
  'homeCountry + homeCounty',
  'zipCode ?? zip_code',
  'line1 + line2',
  'minAge + maxAge',
  'scoreA + scoreB',
])('takes %s for two names', async (y) => {
  expect(await problemsOf(computes({ y }))).toEqual([]);
});
