import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { chain, computes } from '../../../test/support/decisions.ts';
import { answer, collect, errorOf, functionNode, isLine2, open, runScript } from './support.ts';

const runs = (source: string) => chain(functionNode(source));
const CYCLE = '(() => { const a = {}; a.a = a; return a; })()';

describe('what a function returns', () => {
  test.each([
    `export const handler = async () => ${CYCLE}`,
    `export function handler() { return ${CYCLE} }`,
    `import dayjs from 'dayjs'; export async function handler() { return ${CYCLE} } // the end`,
    `const handler = () => ${CYCLE};\nexport { handler };`,
    `const one = 1, run = () => ${CYCLE};\nexport { one, run as handler, run };`,
    `/*\nexport const handler = () => 1;\n*/\n/** @type {Handler} */ export let handler = () => ${CYCLE}`,
    `const handler = () => ${CYCLE};\nexport {\n  handler // entry point\n};`,
    `export const one = 1, { handler } = { handler: () => ${CYCLE} }`,
    `const data = '${'x'.repeat(500_000)}'; export const handler = () => ${CYCLE}`,
    `const Map = 1, Object = 2, Promise = 3, console = 4;\nexport const handler = () => ${CYCLE}`,
  ])('is guarded however it is exported: %#', async (source) => {
    const error = await errorOf(answer(runs(source)));
    expect(error).toMatchObject({ code: 'EVALUATION_FAILED', node: 'Code' });
    expect(error.message).toContain('circular');
  });

  test.each([
    ['new Map([[1, 2]])', 'a Map or a Set'],
    ['[Promise.resolve(new Set())]', 'a Map or a Set'],
    [`Promise.resolve(${CYCLE})`, 'circular'],
    ['(() => { const a = {}; a.a = Promise.resolve(a); return a; })()', 'circular'],
    ['2n ** 70n', 'past 64 bits'],
    ['NaN', 'number'],
    ['1e30', 'number'],
    ['Array.from({ length: 50000 }).reduce((a) => [a], 0)', /nested|stack/],
  ])('fails if the engine would change it or crash on it: %s', async (value, reason) => {
    expect((await errorOf(answer(runs(`export const handler = () => ({ v: ${value} })`)))).message).toMatch(reason);
  });

  test('goes through toJSON', async () => {
    const source = `import Big from 'big.js';\nexport const handler = () => ({ at: new Date(0), sum: Big('0.1').plus('0.2'), n: 5n })`;
    expect(await answer(runs(source))).toEqual({ at: '1970-01-01T00:00:00.000Z', sum: '0.3', n: 5 });
  });

  test("goes through the toJSON of the author's own class", async () => {
    const source =
      'class Money { cents = 5; toJSON() { return this.cents / 100 } }\nexport const handler = () => ({ due: new Money() })';
    expect(await answer(runs(source))).toEqual({ due: 0.05 });
  });

  test("is guarded without being interrupted, after the engine's five seconds are up", async () => {
    const rows = Array.from({ length: 20_000 }, (_, id) => ({ id, note: null }));
    const httpHandler = () => sleep(5100, { status: 200, data: rows });
    const late = (more: string) =>
      answer(
        runs(
          `import http from 'http';\nexport const handler = async () => ({ rows: (await http.get('http://127.0.0.1:1/')).data, more: ${more} })`,
        ),
        {},
        { httpHandler, timeoutMs: 60_000 },
      );
    const [dated, circular, mapped] = await Promise.all([
      late('[new Date(0)]'),
      errorOf(late(CYCLE)),
      errorOf(late('new Map()')),
    ]);
    expect(dated).toEqual({ rows, more: ['1970-01-01T00:00:00.000Z'] });
    expect([circular.message, mapped.message]).toEqual([
      expect.stringContaining('circular'),
      expect.stringContaining('a Map'),
    ]);
  });

  test('may hold promises, whose values are guarded too', async () => {
    const source = 'export const handler = () => ({ list: [1, 2].map(async (n) => ({ at: new Date(n) })) })';
    const list = [1, 2].map((n) => ({ at: new Date(n).toISOString() }));
    expect(await answer(runs(source))).toEqual({ list });
  });

  test('may be its input, or come from $nodes', async () => {
    const source = 'export const handler = (input) => ({ ...input, first: input.$nodes.Request })';
    expect(await answer(runs(source), { a: [1] })).toEqual({ a: [1], first: { a: [1] } });
  });
});

test('an export in a comment is not taken for the real one', async () => {
  const source =
    'const old = () => ({ v: 1 });\nexport const handler = () => ({ v: new Date(2) });\n/*\nexport { old as handler }\n*/';
  expect(await answer(runs(source))).toEqual({ v: '1970-01-01T00:00:00.002Z' });
});

test("an error gives the line of the author's code", async () => {
  const source = `import {\n  evaluate,\n} from 'zen';\nexport const handler = () => {\n  throw new Error('no stock');\n}`;
  expect((await errorOf(answer(runs(source)))).message).toContain('at node "Code": Error: no stock (line 5)');
});

test.each([
  [
    'a library',
    "import z from 'zod';\nexport const handler = (input) =>\n  z.object({ a: z.number() }).parse(input);",
    '(line 3)',
  ],
  ['zen', "import zen from 'zen';\nexport const handler = () =>\n  zen.evaluateExpression('1 +', {});", '(line 3)'],
  [
    'an argument of zen',
    `import zen from 'zen';\nexport const handler = () =>\n  zen.evaluateExpression('1', ${CYCLE});`,
    '(line 3)',
  ],
  ['a long message', "export const handler = () => {\n  throw new Error('x'.repeat(900)) }", '... (line 2)'],
  ['the guard', 'export const handler = () => new Map()', 'an array. Check'],
  ['code that stops short', 'export const handler = () => {\n  return 1', '(line 2)'],
])("an error from %s gives the author's line, or none", async (_, source, said) => {
  expect((await errorOf(answer(runs(source)))).message).toContain(said);
});

test("the engine's own limit on a function can be raised, as the error says", () => {
  const main = runs(
    'export const handler = () => { const end = Date.now() + 600; while (Date.now() < end); return { ok: true } }',
  );
  const { output } = runScript(`
    const { overrideConfig } = await import('@gorules/zen-engine');
    const rules = await open(${JSON.stringify({ main })}, { timeoutMs: 60_000 });
    for (const functionTimeoutMillis of [100, 30_000]) {
      overrideConfig({ functionTimeoutMillis });
      console.log(await rules.evaluate('main', {}).then(({ result }) => result.ok, ({ message }) => message));
    }`);
  expect(output).toMatch(/with overrideConfig\({ functionTimeoutMillis }\)\.\ntrue$/);
});

test('TypeScript works where the engine strips it', async () => {
  const source = `import type { X } from 'zen';\nimport zen, { type Y } from 'zen';\nenum E { A }
    export const handler = (input: { a: number }): X => ({ b: zen.evaluateExpression('a', input!), at: new Date(E.A) })`;
  expect(await answer(runs(source), { a: 1 }).catch(({ code }) => code)).toEqual(
    isLine2 ? { b: 1, at: '1970-01-01T00:00:00.000Z' } : 'EVALUATION_FAILED',
  );
});

test.each([
  'input.a! / 2',
  'input.a! / 4 + zen.evaluateExpression("d(at).timestamp() + 1", input) / 1',
  '(input.a)!/2 + +!/`/.test("`")',
])("TypeScript's ! before a slash hides no code from the guards: %s", async (half) => {
  const source = `import zen from 'zen'; export const handler = (input) => ({ half: ${half}, at: new Date(0) })`;
  const outcome = await answer(runs(source), { a: 4, at: '1970-01-01T05:00:00+05:00' }).catch(({ code }) => code);
  expect(outcome).toEqual(isLine2 ? { half: 2, at: '1970-01-01T00:00:00.000Z' } : 'EVALUATION_FAILED');
});

test.each([
  'Date.now = () => { throw new Error("no clock") };',
  'export const { then: other } = { then: 1 }, o = { then: 2 }; const then = 3;',
])('a function is still guarded after %s', async (code) => {
  expect(await answer(runs(`${code} export const handler = () => ({ at: new Date(0) })`))).toEqual({
    at: '1970-01-01T00:00:00.000Z',
  });
});

test('a legacy function may throw a cycle', async () => {
  const main = chain({ type: 'functionNode', content: `const handler = () => { throw ${CYCLE} } // the end` });
  expect((await errorOf(answer(main))).code).toBe('EVALUATION_FAILED');
});

describe.each([
  [`import zen from 'zen'`, 'zen.evaluate'],
  [`import * as all from "zen";`, 'all.default.evaluate'],
  [`import zen, { evaluate as run } from 'zen'`, 'run'],
])('a call into zen, after %s', (statement, evaluate) => {
  const asking = (input: string) =>
    runs(`${statement}\nexport const handler = async () => (await ${evaluate}('inner', ${input})).result`);
  const ask = async (input: string) =>
    (await open({ main: asking(input), inner: computes({ y: 'x * x' }) })).evaluate('main', {});

  test('reaches the bundle', async () => expect((await ask('{ x: 3 }')).result).toEqual({ y: 9 }));

  test('survives a cycle and a large number', async () => {
    expect((await errorOf(ask(CYCLE))).message).toContain('circular');
    expect((await errorOf(ask('{ x: 5e9 }'))).code).toBe('NUMBER_OUT_OF_RANGE');
  });
});

test('concurrent calls that ask for different missing decisions each hear of their own', async () => {
  const main = runs(`import zen from 'zen'; export const handler = ({ key }) => zen.evaluate(key, {})`);
  const keys = Array.from({ length: 1100 }, (_, index) => `gone ${index}`);
  const rows = await collect(
    (await open({ main })).evaluateMany(
      'main',
      keys.map((key) => ({ key })),
    ),
  );
  expect(rows).toMatchObject(
    keys.map((key) => ({ code: 'DECISION_NOT_FOUND', error: expect.stringContaining(`"${key}"`) })),
  );
});

test("one call's timeout does not end another's use of sub-decisions", async () => {
  const wait = functionNode('export const handler = async ({ ms }) => { await console.sleep(ms); return { x: 2 } }');
  const main = chain(wait, { type: 'decisionNode', content: { key: 'inner' } });
  const rules = await open({ main, inner: computes({ y: 'x * x' }) }, { timeoutMs: 2000 });
  const hung = errorOf(rules.evaluate('main', { ms: 60_000 }));
  await sleep(1700);
  expect((await rules.evaluate('main', { ms: 500 })).result).toEqual({ y: 4 });
  expect((await hung).code).toBe('EVALUATION_TIMEOUT');
});

test('a function that evaluates itself is stopped', async () => {
  const main = runs(`import zen from 'zen'; export const handler = () => zen.evaluate('main', {})`);
  expect((await errorOf(answer(main, {}, { maxDepth: 50 }))).code).toBe('LIMIT_EXCEEDED');
});

describe('a function that waits for ever', () => {
  const main = runs(
    'export const handler = async ({ hang }) => { if (hang) await new Promise(() => {}); return { ok: true } }',
  );

  test('times out, alone', async () => {
    const rules = await open({ main }, { timeoutMs: 1000 });
    const rows = await collect(rules.evaluateMany('main', [{}, { hang: true }, {}]));
    expect(rows.map((row) => row.success || row.code)).toEqual([true, 'EVALUATION_TIMEOUT', true]);
  });

  test('does not keep the process alive, nor does a handler that never answers', () => {
    const custom = chain({ type: 'customNode', content: { kind: 'k', config: {} } });
    const { ended, output } = runScript(`
      const rules = await open(${JSON.stringify({ main, custom })}, { timeoutMs: 100, customHandler: () => new Promise(() => {}) });
      for (const key of ['main', 'custom']) await rules.evaluate(key, { hang: true }).catch(({ code }) => console.log(code));`);
    expect({ ended, output }).toEqual({ ended: 0, output: 'EVALUATION_TIMEOUT\nEVALUATION_TIMEOUT' });
  });

  test("does not impose one evaluator's deadline on another", async () => {
    const slow = runs('export const handler = async () => { await console.sleep(200); return { ok: true } }');
    expect((await errorOf(answer(slow, {}, { timeoutMs: 20 }))).code).toBe('EVALUATION_TIMEOUT');
    expect(await answer(slow, {}, { timeoutMs: Number.POSITIVE_INFINITY })).toEqual({ ok: true });
  });
});
