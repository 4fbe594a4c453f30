import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FACTS } from '../../../test/support/arbitrary-expressions.ts';
import { ROOT } from '../../../test/support/command.ts';
import { corpusInputs, corpusPath, hasCorpus } from '../../../test/support/corpus.ts';
import { calls, chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { slipsOf } from '../../../test/support/slips.ts';
import { graphs, inners, runs, timeless } from './arbitrary-graphs.ts';
import { answer, collect, errorOf, graph, open, tableNode } from './support.ts';

const strict = { strict: true };
const example = Object.fromEntries(
  ['pricing', 'shared/shipping'].map((key) => [key, readFileSync(`${ROOT}examples/rules/${key}.json`, 'utf8')]),
);

test.each([
  [{ total: '120' }, 'total is the text "120", and the decision uses it only as a number.'],
  [{ Total: 120 }, 'total is missing, and the input has Total.'],
  [{}, 'total is missing.'],
  [{ total: null }, 'total is null, and must be a number.'],
])('refuses %j, which would be charged for shipping', async (input, cause) => {
  expect((await (await open(example)).evaluate('shared/shipping', input)).result).toEqual({ shipping: 5 });
  const error = await errorOf((await open(example, strict)).evaluate('shared/shipping', input));
  expect(error).toMatchObject({
    code: 'INVALID_INPUT',
    node: 'Shipping rates',
    message: expect.stringContaining(cause),
  });
});

test('fails only for a cell that is reached', async () => {
  const rules = await open(example, strict);
  const rows = await collect(
    rules.evaluateMany('shared/shipping', [{ country: 'CA' }, { country: 'US' }, { total: 100 }]),
  );
  expect(rows.map((row) => (row.success ? row.result.shipping : row.code))).toEqual([12, 'INVALID_INPUT', 0]);
});

test('fails for a condition, for a computed value, and inside a sub-decision', async () => {
  const statements = [{ id: 'yes', condition: 'a > 1' }];
  const branching = graph(
    { s: { type: 'switchNode', content: { statements } }, e: expressionNode({ y: '1' }) },
    'in>s',
    's:yes>e',
  );
  expect(await errorOf(answer(branching, {}, strict))).toMatchObject({ code: 'INVALID_INPUT', node: 's' });

  const inner = chain(expressionNode({ x: 'a > 1 ? a : "small"' }), tableNode([{ in: '> 5', out: '1' }]));
  const rules = await open({ main: calls('inner'), inner }, strict);
  expect((await rules.evaluate('main', { a: 6 })).result).toEqual({ out: 1 });
  expect((await errorOf(rules.evaluate('main', { a: 0 }))).message).toContain('in node "Table" under "inner"');
});

test('allows two names that differ in case if the decision reads both', async () => {
  expect(await answer(computes({ y: 'id ?? ID' }), { ID: 1 }, strict)).toEqual({ y: 1 });
});

test.each([
  [{ totl: 120 }, 'total is missing, and the input has totl.'],
  [{ total: 'many' }, 'total is the text "many", and must be a number.'],
])('without strict, the failure of %j names its cause', async (input, cause) => {
  const { code, message } = await errorOf((await open(example)).evaluate('pricing', input));
  expect([code, message]).toEqual(['EVALUATION_FAILED', expect.stringContaining(`"round(total * rate, 2)". ${cause}`)]);
});

test('names the two sides of a sum that differ in type', async () => {
  const { message } = await errorOf(answer(computes({ y: 'net + tax.due' }), { net: 1, tax: { due: '2' } }));
  expect(message).toContain('tax.due is the text "2", and net is a number.');
});

test('names the item of a list that is at fault', async () => {
  const { message } = await errorOf(
    answer(computes({ y: 'map(items, #.price * 2)' }), { items: [{ price: 1 }, { prize: 2 }] }),
  );
  expect(message).toContain('items[1].price is missing, and the input has items[1].prize.');
});

test('a call that it lets through has the answer and the trace that it has without', async () => {
  const seen = { passed: 0, refused: 0 };
  const inputs = fc.constantFrom<unknown>(FACTS, FACTS, { ...FACTS, n: null }, { ...FACTS, a: null }, [FACTS]);
  await fc.assert(
    fc.asyncProperty(graphs, inners, inputs, fc.boolean(), async (main, inner, input, trace) => {
      const [plain, checked] = await Promise.all(
        [{}, strict].map(async (options) =>
          (await open({ main, inner }, options)).evaluate('main', input, { trace }).catch((error) => ({ error })),
        ),
      );
      if (checked && 'error' in checked) {
        expect(checked.error.message).not.toMatch(/rulecast(?! check)/);
        if (!plain || 'error' in plain) return;
        seen.refused++;
        expect(checked.error.code, checked.error.message).toBe('INVALID_INPUT');
      } else {
        seen.passed++;
        expect(timeless(checked)).toEqual(timeless(plain));
      }
    }),
    runs(500),
  );
  expect(Math.min(seen.passed / 5, seen.refused)).toBeGreaterThan(15);
});

describe.skipIf(!hasCorpus)('on the corpus', () => {
  test('at most one slip in a hundred changes an answer with no error', async () => {
    const counts = { slips: 0, plain: 0, strict: 0 };
    const refused = new Set<string>();
    for (const part of ['zen-graphs', 'bcgov']) {
      const decisions = corpusInputs(part);
      const files = Object.fromEntries(decisions.map(({ key }) => [key, readFileSync(corpusPath(part, key), 'utf8')]));
      const evaluators = { plain: await open(files), strict: await open(files, strict) };
      for (const { key, given } of decisions.flatMap(({ key, inputs }) => inputs.map((given) => ({ key, given })))) {
        const resultOf = (mode: 'plain' | 'strict', input: unknown) =>
          evaluators[mode].evaluate(key, input).then(
            ({ result }) => result,
            () => undefined,
          );
        if ((await resultOf('strict', given)) === undefined) {
          refused.add(key.replace(/.*\/|\.json/g, ''));
          continue;
        }
        const clean = await resultOf('plain', given);
        for (const { input, undo } of slipsOf(given)) {
          counts.slips++;
          for (const mode of ['plain', 'strict'] as const) {
            const result = await resultOf(mode, input);
            if (result === undefined || [result, undo(result)].some((one) => isDeepStrictEqual(one, clean))) continue;
            // A decision that reads the clock can change with no slip.
            if (isDeepStrictEqual(await resultOf('plain', given), clean)) counts[mode]++;
          }
        }
      }
    }
    console.log(counts);
    expect(counts.plain).toBeGreaterThan(400);
    expect(counts.strict / counts.slips).toBeLessThanOrEqual(0.01);
    // One has a cell that does not parse. The others' tests leave out a number that a cell then compares.
    expect([...refused].sort()).toEqual([
      'aml',
      'booking-personalization-system',
      'company-analysis',
      'insurance-coverage-calculator',
      'multi-switch',
      'warrantDAsupport',
    ]);
  });
});
