import { expect, test } from 'vitest';
import { findSyntaxErrors, type Snippet } from '../src/index.ts';
import { isLine2 } from './support.ts';

async function check(cases: [Snippet['kind'], string, RegExp?][]): Promise<void> {
  const reasons = await findSyntaxErrors(cases.map(([kind, source]) => ({ kind, source })));
  expect(reasons).toEqual(cases.map(([, , reason]) => reason && expect.stringMatching(reason)));
}

test('tells what does not parse from what does not fit an empty input', () =>
  check([
    ['standard', 'a.b + len(c)'],
    ['standard', 'a +', /./],
    ['standard', '"US", "CA"', /./],
    ['unary', '"US", "CA"'],
    ['unary', ' > 5 and < 10 '],
    ['unary', '>> 5', /./],
    ['unary', '"open', /./],
    ['standard', 'a\u00a0', /./],
    ['standard', 'a +', /./],
  ]));

test('goes on after an abort and after a computation that does not end', () =>
  check([
    ['standard', '99999999999999999999'],
    ['standard', '(', /./],
    ['standard', '5 % 0'],
    ['standard', 'count([0..9999], count([0..9999], count([0..9999], # > 0) > 0) > 0)'],
    ['unary', '[1..', /./],
  ]));

test('parses functions without running them', () =>
  check([
    ['function', `import zen from 'zen';\nthrow new Error('ran');\nexport const handler = async () => 1 // the end`],
    ['function', 'export const handler = () => {\n  return 1 +;\n}', /line 2/],
    ['function', 'export const handler = () => {', /./],
    ['function', `import fs from 'node:fs';\nexport const handler = () => 1`, /no module "node:fs"/],
    ['function', 'export const handler = (input: { a: 1 }) => input', isLine2 ? undefined : /./],
    ['legacy-function', `throw new Error('ran'); const handler = () => 1 // the end`],
    ['legacy-function', 'const handler = (=> 1', /unexpected token/],
  ]));
