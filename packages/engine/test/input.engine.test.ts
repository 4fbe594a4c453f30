import { runInNewContext } from 'node:vm';
import * as zen from '@gorules/zen-engine';
import { DEFAULT_LIMITS } from '@rulecast/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { calls, chain, computes } from '../../../test/support/decisions.ts';
import { answer, collect, errorOf, isLine2, open, tableNode } from './support.ts';

const echo = chain();
const nested = (depth: number): unknown => Array.from({ length: depth }).reduce((inner) => ({ a: inner }), 1);

describe('an input that the engine would lose or crash on', () => {
  const circular = { list: [{}] as unknown[] };
  circular.list.push(circular);

  test.each([
    ['a cycle', circular, 'INVALID_INPUT', 'input.v.list[1] is circular: it is input.v again'],
    ['deep nesting', nested(20_000), 'LIMIT_EXCEEDED', 'inputDepth (100)'],
    ['NaN', [1, Number.NaN], 'INVALID_INPUT', 'input.v[1] is NaN'],
    ['infinity', -1 / 0, 'INVALID_INPUT', 'input.v is -Infinity'],
    ['1e30', { 'a b': 1e30 }, 'NUMBER_OUT_OF_RANGE', 'input.v["a b"] is 1e+30'],
    ['an inexact BigInt', 2n ** 53n + 1n, 'INVALID_INPUT', '9007199254740993n'],
    ['a BigInt that only a double holds', 2n ** 60n, 'INVALID_INPUT', 'exactly'],
    ['a function', () => 1, 'INVALID_INPUT', 'input.v is a function'],
    ['a symbol', Symbol('s'), 'INVALID_INPUT', 'input.v is a symbol'],
    ['a Map', new Map([[1, 2]]), 'INVALID_INPUT', 'of type Map'],
    ['a Set', new Set([1]), 'INVALID_INPUT', 'of type Set'],
    ['a typed array', new Float64Array(2), 'INVALID_INPUT', 'of type Float64Array'],
    ['a RegExp', /x/, 'INVALID_INPUT', 'of type RegExp'],
    ['a promise', Promise.resolve(1), 'INVALID_INPUT', 'Await it'],
    ['an invalid Date', new Date('no'), 'INVALID_INPUT', 'invalid Date'],
    ['a lone surrogate', 'a\ud800', 'INVALID_INPUT', 'surrogate'],
    ['a lone surrogate in a key', { '\ud800': 1 }, 'INVALID_INPUT', 'surrogate'],
    ['__proto__', JSON.parse('{"__proto__":{"admin":true}}'), 'INVALID_INPUT', 'input.v.__proto__'],
    ['a toJSON that throws', { toJSON: () => JSON.parse('{') }, 'INVALID_INPUT', 'input.v threw'],
  ])('is refused by path: %s', async (_, v, code, message) => {
    const rules = await open({ echo });
    const error = await errorOf(rules.evaluate('echo', { v }));
    expect(error).toMatchObject({ code, decision: 'echo', digest: rules.digest });
    expect(error.message).toContain(message);
  });

  test('is refused when it is undefined', async () => {
    expect((await errorOf((await open({ echo })).evaluate('echo', undefined))).code).toBe('INVALID_INPUT');
  });

  test('is refused however high the depth limit is set', async () => {
    const limits = { ...DEFAULT_LIMITS, inputDepth: 1e6 };
    expect(await answer(computes({ ok: 'true' }), nested(1000), { limits })).toEqual({ ok: true });
    expect((await errorOf(answer(echo, nested(20_000), { limits }))).code).toBe('LIMIT_EXCEEDED');
  });
});

test('the depth limit is exact', async () => {
  expect(await answer(echo, nested(100))).toEqual(nested(100));
  expect((await errorOf(answer(echo, nested(101)))).code).toBe('LIMIT_EXCEEDED');
});

test('other values arrive as JSON.stringify would write them', async () => {
  class Point {
    x = 1;
  }
  const shared = { n: 1 };
  const input = {
    date: new Date(0),
    absent: undefined,
    holes: Object.assign(new Array(3), { 1: undefined, 2: 5 }),
    boxed: [Object(1), Object('s'), Object(false)],
    instance: new Point(),
    inherited: Object.create({ hidden: 1 }),
    bare: Object.assign(Object.create(null), { a: 1 }),
    foreign: runInNewContext('({ a: [{}] })'),
    url: new URL('http://localhost/a'),
    twice: [shared, shared],
    text: 'a\0b 😀',
  };
  expect(await answer(echo, input)).toEqual(JSON.parse(JSON.stringify(input)));
  expect(await answer(echo, { small: 7n, large: 10n ** 18n })).toEqual({ small: 7, large: 1e18 });
});

describe('a number with more than 28 decimal places', () => {
  const text = computes({ text: 'string(x)' });

  test('is rounded', async () => {
    expect(await answer(text, { x: 0.1 + 0.2 - 0.3 })).toEqual({ text: '0.0000000000000000555111512313' });
    expect(await answer(text, { x: 5e-324 })).toEqual({ text: '0' });
  });

  test('never fails, and agrees with what 2.x does by itself', async () => {
    const rules = await open({ same: computes({ x: 'x' }) });
    const tiny = fc.tuple(fc.double({ min: -10, max: 10, noNaN: true }), fc.integer({ min: 8, max: 32 }));
    const property = fc.asyncProperty(tiny, async ([digits, places]) => {
      const x = digits * 10 ** -places;
      const { result } = await rules.evaluate('same', { x });
      const expected = isLine2 ? zen.evaluateExpressionSync('x', { x }) : x;
      expect(Math.abs(result.x - expected)).toBeLessThanOrEqual(Math.max(1.01e-28, Math.abs(x) * 1e-15));
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('a whole number past 32 bits', () => {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: it is a ZEN template
  const label = computes({ label: '`order ${id}`', list: 'map(ids, string(#))', third: 'part' });
  const input = { id: 5_000_000_001, ids: [-3e9, 4_294_967_295], part: 1 / 3 };
  const expected = { label: 'order 5000000001', list: ['-3000000000', '4294967295'], third: 1 / 3 };

  test.each(['"" +\nstring(id)', 'string\t(id)'])('is written with no decimal place by %j', async (text) => {
    expect(await answer(computes({ text }), input)).toEqual({ text: '5000000001' });
  });

  test('is written with no decimal place, in a sub-decision too', async () => {
    const rules = await open({ label, parent: calls('label') });
    expect((await rules.evaluate('label', input)).result).toEqual(expected);
    expect((await rules.evaluate('parent', input)).result).toEqual(expected);
    expect(await collect(rules.evaluateMany('label', Array(20).fill(input)))).toEqual(
      Array(20).fill({ success: true, result: expected, digest: rules.digest }),
    );
  });

  test('leaves the trace and the errors as they were', async () => {
    const rules = await open({ label });
    expect(Object.keys((await rules.evaluate('label', input, { trace: true })).trace ?? {}).sort()).toEqual([
      'n0',
      'n1',
      'n2',
    ]);
    expect(await errorOf(rules.evaluate('label', { ...input, ids: 1 }))).toMatchObject({ node: 'Step 1' });
  });

  test('matches its row in a table', async () => {
    const rows = Array.from({ length: 100 }, (_, i) => ({ in: `${5e9 + i}`, out: `${i}` }));
    expect(await answer(chain(tableNode(rows)), { x: 5e9 + 70 })).toEqual({ out: 70 });
  });
});
