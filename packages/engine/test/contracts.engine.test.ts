import { readFileSync } from 'node:fs';
import { type Decision, requireDecision } from '@rulecast/core';
import type { Shape } from '@rulecast/language/contract';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FACTS } from '../../../test/support/arbitrary-expressions.ts';
import { corpusInputs, corpusPath, hasCorpus } from '../../../test/support/corpus.ts';
import { chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { computedIn, misfits } from '../../../test/support/shapes.ts';
import { infer } from '../src/contracts.ts';
import { engineTraits } from '../src/index.ts';
import { graphs, inners, runs } from './arbitrary-graphs.ts';
import { bundleOf, functionNode, open, tableNode } from './support.ts';

const traits = await engineTraits();

function contractOf(files: Record<string, unknown>, key = 'main') {
  const bundle = bundleOf(files);
  return infer(bundle, requireDecision(bundle, key) as Decision, traits).contract;
}

function written({ types, fields, item }: Shape): string {
  if (item) return `[${written(item)}]`;
  if (!fields) return types?.join('|') ?? 'unknown';
  const each = fields.map((field) => `${field.name}${field.presence === 'always' ? '' : '?'}: ${written(field)}`);
  return `{${each.sort().join(', ')}}`;
}

const inner = computes({ tax: 'net * 0.2' });

test.each<[string, unknown, string, string]>([
  [
    'an expression',
    computes({ y: 'a.b * 2', z: 'upper(s ?? "")' }),
    '{a: {b: number}, s?: string}',
    '{y: number, z: string}',
  ],
  ['a fallback', computes({ y: '(sale ?? list) / (12 * 100)' }), '{list?: number, sale?: number}', '{y: number}'],
  [
    'a placeholder and a blank',
    computes({ y: 'string(age ?? "n/a")', z: 'code != ""' }),
    '{age?: unknown, code?: unknown}',
    '{y: string, z: boolean}',
  ],
  ['a closure', computes({ y: 'sum(map(items, #.price * 2))' }), '{items: [{price: number}]}', '{y: number}'],
  ['a table that may not match', chain(tableNode([{ in: '> 5', out: '"big"' }])), '{x?: number}', '{out?: string}'],
  [
    'a table with a catch-all',
    chain(
      tableNode([
        { in: '"a"', out: '1' },
        { in: '', out: '2' },
      ]),
    ),
    '{x?: string}',
    '{out: number}',
  ],
  [
    'a loop',
    chain(expressionNode({ y: 'n * 2' }, { inputField: 'rows', outputPath: 'out', executionMode: 'loop' })),
    '{rows: [{n: number}]}',
    '{out: [{y: number}]}',
  ],
  [
    'a sub-decision',
    chain(expressionNode({ net: 'gross - 1' }), { type: 'decisionNode', content: { key: 'inner' } }),
    '{gross: number}',
    '{tax: number}',
  ],
  ['a function', chain(functionNode('export const handler = () => ({ y: 1 })')), 'unknown', 'unknown'],
])('follows %s', (_, main, input, output) => {
  const contract = contractOf({ main, inner });
  expect([written(contract.input), written(contract.output)]).toEqual([input, output]);
});

test('the result of a generated graph fits its contract', async () => {
  let answered = 0;
  await fc.assert(
    fc.asyncProperty(graphs, inners, async (main, inner) => {
      const rules = await open({ main, inner }, { strict: true });
      const { input, output } = contractOf({ main, inner });
      // A contract speaks only of the fields that the decision reads.
      const read = Object.entries(FACTS).filter(([name]) => input.fields?.some((field) => field.name === name));
      const answer = await rules.evaluate('main', Object.fromEntries(read)).catch(() => undefined);
      if (!answer) return;
      answered++;
      expect(misfits(output, answer.result, 'output')).toEqual([]);
    }),
    runs(400),
  );
  expect(answered).toBeGreaterThan(50);
});

describe.skipIf(!hasCorpus)('on the corpus', () => {
  test('every input and result fits, and nine computed values in ten have one type', async () => {
    const computed: Shape[] = [];
    let cases = 0;
    for (const part of ['zen-graphs', 'bcgov']) {
      const decisions = corpusInputs(part);
      const files = Object.fromEntries(decisions.map(({ key }) => [key, readFileSync(corpusPath(part, key), 'utf8')]));
      const [bundle, rules] = [bundleOf(files), await open(files)];
      for (const { key, inputs } of decisions) {
        const { input, output } = infer(bundle, requireDecision(bundle, key), traits).contract;
        computed.push(...computedIn(output));
        for (const given of inputs) {
          const { result } = await rules.evaluate(key, given);
          expect.soft([...misfits(input, given, 'input'), ...misfits(output, result, 'output')], key).toEqual([]);
          cases++;
        }
      }
    }
    const definite = computed.filter(({ types }) => types?.length === 1).length;
    console.log(`${definite} of ${computed.length} computed values have one type; ${cases} cases fit`);
    expect(cases).toBeGreaterThan(100);
    expect(definite / computed.length).toBeGreaterThanOrEqual(0.9);
  });
});
