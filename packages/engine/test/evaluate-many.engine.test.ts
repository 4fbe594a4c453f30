import { setTimeout as sleep } from 'node:timers/promises';
import { RulecastError } from '@rulecast/core';
import { describe, expect, test } from 'vitest';
import { calls, chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { type CustomHandler, type Row, rejectedInput } from '../src/index.ts';
import { collect, customNode, errorOf, functionNode, open } from './support.ts';

const files = { next: computes({ y: 'x + 1' }), parent: calls('next') };
const summary = (row: Row) => (row.success ? row.result.y : row.code);
const upTo = (count: number) => Array.from({ length: count }, (_, x) => x);
async function* later<T>(values: Iterable<T>): AsyncGenerator<T> {
  yield* values;
}

describe.each([
  ['next', 'sync', <T>(values: Iterable<T>) => values],
  ['next', 'async', later],
  ['parent', 'async', later],
])('evaluateMany of %s over a %s source', (key, _, source) => {
  test('keeps order, with failed rows in their places', async () => {
    const bad = [{ x: 'text' }, { x: Number.NaN }, rejectedInput(new RulecastError('INVALID_JSON', 'line 3'))];
    const codes = ['EVALUATION_FAILED', 'INVALID_INPUT', 'INVALID_JSON'];
    const inputs = upTo(1500).map((x) => bad[x % 100] ?? { x });
    const rules = await open(files);
    const rows = await collect(rules.evaluateMany(key, source(inputs)));
    expect(rows.map(summary)).toEqual(upTo(1500).map((x) => codes[x % 100] ?? x + 1));
    expect(rows[2]).toStrictEqual({ success: false, code: 'INVALID_JSON', error: 'line 3', digest: rules.digest });
    expect(rows[3]).toStrictEqual({ success: true, result: { y: 4 }, digest: rules.digest });
    expect(rows[1400]).toMatchObject({ error: expect.stringContaining('at node "Step 1"') });
  });

  test('reads a bounded way ahead of endless input, and closes it on an early exit', async () => {
    let read = 0;
    let closed = false;
    function* endless() {
      try {
        const reused = { x: 0 };
        for (;;) yield Object.assign(reused, { x: read++ });
      } finally {
        closed = true;
      }
    }
    let seen = 0;
    for await (const row of (await open(files)).evaluateMany(key, source(endless()))) {
      expect(summary(row)).toBe(++seen);
      if (seen === 1500) await sleep(20);
      expect(read - seen).toBeLessThanOrEqual(256);
      if (seen === 2000) break;
    }
    await expect.poll(() => closed).toBe(true);
  });

  test("yields the rows already read, then throws the producer's error", async () => {
    const error = new Error('disk gone');
    function* failing() {
      yield* upTo(100).map((x) => ({ x }));
      throw error;
    }
    const seen: Row[] = [];
    const rules = await open(files);
    const consume = async () => {
      for await (const row of rules.evaluateMany(key, source(failing()))) seen.push(row);
    };
    expect(await errorOf(consume())).toBe(error);
    expect(seen).toHaveLength(100);
  });
});

test('a row is yielded while the producer waits for it, and leaving does not wait for the producer', async () => {
  let answered = () => {};
  async function* typed() {
    for (let x = 0; ; x++) {
      const next = new Promise<void>((resolve) => {
        answered = resolve;
      });
      yield { x };
      await next;
    }
  }
  for await (const row of (await open(files)).evaluateMany('next', typed())) {
    if (summary(row) === 100) break;
    answered();
  }
});

test('concurrency bounds the calls in flight, and is reached', async () => {
  let [active, peak] = [0, 0];
  let full = () => {};
  const filled = new Promise<void>((resolve) => {
    full = resolve;
  });
  const customHandler: CustomHandler = async ({ input }) => {
    peak = Math.max(peak, ++active);
    if (active === 8) full();
    await filled;
    await sleep(input.x % 3);
    active--;
    return { output: { y: input.x } };
  };
  const rules = await open({ main: chain(customNode()) }, { customHandler });
  const rows = await collect(
    rules.evaluateMany(
      'main',
      upTo(60).map((x) => ({ x })),
      { concurrency: 8 },
    ),
  );
  expect(rows.map(summary)).toEqual(upTo(60));
  expect(peak).toBe(8);
});

test('rows carry a trace when asked', async () => {
  const rows = await collect((await open(files)).evaluateMany('next', Array(30).fill({ x: 1 }), { trace: true }));
  expect(rows).toMatchObject(Array(30).fill({ trace: { n1: { output: { y: 2 } } } }));
});

test.each<[string, unknown, object, string]>([
  ['nxt', [], {}, 'DECISION_NOT_FOUND'],
  ['next', 'text', {}, 'INVALID_ARGUMENT'],
  ['next', { x: 1 }, {}, 'INVALID_ARGUMENT'],
  ['next', undefined, {}, 'INVALID_ARGUMENT'],
  ['next', [], { concurrency: 0 }, 'INVALID_ARGUMENT'],
  ['next', [], { traces: true }, 'INVALID_ARGUMENT'],
])('evaluateMany(%j, %j, %j) throws %s', async (key, inputs, options, code) => {
  const rules = await open(files);
  expect((await errorOf(collect(rules.evaluateMany(key, inputs as unknown[], options)))).code).toBe(code);
});

// A burst of other work on the machine can use up any deadline. A fault in the accounting fails every try.
describe("a row's deadline", { retry: 2 }, () => {
  const slow = expressionNode({ y: 'sum(map([1..n], # * 2))' }, { passThrough: true });
  const callsSlow = { type: 'decisionNode', content: { key: 'slow' } };
  const customHandler: CustomHandler = ({ input }) => ({ output: input });
  const heavy = { n: 80_000 };

  /** The deadline is twelve times what a heavy row takes alone on this machine, now. */
  async function failuresOf(main: object, inputs: object[]) {
    const files = { main, slow: chain(slow) };
    const timed = await open(files, { customHandler });
    const startedAt = performance.now();
    for (const _ of upTo(3)) await timed.evaluate('main', heavy);
    const rules = await open(files, { customHandler, timeoutMs: Math.ceil(4 * (performance.now() - startedAt)) });
    return (await collect(rules.evaluateMany('main', inputs))).filter(({ success }) => !success);
  }

  test.each([
    ['a sub-decision', chain(callsSlow)],
    ['two sub-decisions', chain(callsSlow, callsSlow)],
    ['a handler', chain(slow, customNode())],
    [
      'a function that calls zen',
      chain(functionNode(`import zen from 'zen'; export const handler = ({ n }) => zen.evaluate('slow', { n })`)),
    ],
  ])('does not run while earlier rows have the threads, with %s', async (_, main) => {
    expect(await failuresOf(main, Array(64).fill(heavy))).toEqual([]);
  });

  test.each([
    ['in one piece', chain(slow)],
    ['in steps', chain(callsSlow, callsSlow)],
    [
      'in a function that may use the network',
      chain(
        functionNode(`import zen from 'zen'; import http from 'http';
      export const handler = async ({ n, url }) => { if (url) await http.get(url); await zen.evaluate('slow', { n }); return zen.evaluate('slow', { n }) }`),
      ),
    ],
  ])('nor when heavy rows follow light ones, %s', async (_, main) => {
    expect(await failuresOf(main, [...Array(300).fill({ n: 1 }), ...Array(70).fill(heavy)])).toEqual([]);
  });

  test('still fails the one row that is too slow by itself', async () => {
    const light = Array(300).fill({ n: 1 });
    const twice = expressionNode({ y: 'sum(map([1..m ?? 1], sum(map([1..n], # * 2))))' });
    const failures = await failuresOf(chain(twice), [...light, { ...heavy, m: 60 }, ...light]);
    expect(failures).toMatchObject([{ code: 'EVALUATION_TIMEOUT' }]);
  });

  test('runs while it waits for a handler, whatever the rows before it do', async () => {
    const customHandler: CustomHandler = ({ input }) => sleep(input.ms, { output: { y: 1 } });
    const rules = await open({ main: chain(customNode()) }, { customHandler, timeoutMs: 3000 });
    const rows = await collect(rules.evaluateMany('main', [{ ms: 1800 }, { ms: 4200 }]));
    expect(rows.map(summary)).toEqual([1, 'EVALUATION_TIMEOUT']);
  });
});

test('rows that wait for a handler leave room for more', async () => {
  const waiting: (() => void)[] = [];
  const customHandler: CustomHandler = async ({ input }) => {
    await new Promise<void>((go) => {
      if (waiting.push(go) === 64) for (const each of waiting) each();
    });
    return { output: { y: input.x } };
  };
  const rules = await open({ main: chain(customNode()) }, { customHandler });
  expect(
    (
      await collect(
        rules.evaluateMany(
          'main',
          upTo(64).map((x) => ({ x })),
        ),
      )
    ).map(summary),
  ).toEqual(upTo(64));
});
