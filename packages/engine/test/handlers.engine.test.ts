import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, test } from 'vitest';
import { calls, chain, expressionNode } from '../../../test/support/decisions.ts';
import type { CustomHandler, HttpHandler } from '../src/index.ts';
import { answer, collect, customNode, errorOf, functionNode, isLine2, open, runScript } from './support.ts';

describe('a custom handler', () => {
  const field = async (template: unknown, input: object) => {
    const customHandler: CustomHandler = (request) => ({ output: { value: request.getField('a.0.b') } });
    return (await answer(chain(customNode({ a: [{ b: template }] })), input, { customHandler })).value;
  };

  test('sees the node as it was written, and adds to the trace', async () => {
    const config = { rate: '{{ x }}', large: 1e20 };
    const customHandler: CustomHandler = ({ node, input, getFieldRaw }) => {
      expect(node).toEqual({ id: 'n1', name: 'Custom', kind: 'test', config });
      return { output: { x: input.x, raw: getFieldRaw('rate'), at: new Date(0) }, traceData: { note: 1 } };
    };
    const rules = await open({ main: chain(customNode(config)) }, { customHandler });
    const { result, trace } = await rules.evaluate('main', { x: '12345678901234567890123' }, { trace: true });
    expect(result).toEqual({ x: '12345678901234567890123', raw: '{{ x }}', at: '1970-01-01T00:00:00.000Z' });
    expect(trace?.n1?.traceData).toEqual({ note: 1 });
  });

  test.each([
    ['{{ x }}', 2],
    [' {{ [x, x / 8] }} ', [2, 0.25]],
    ['{{x}} of {{ x + 1 }}!', '2 of 3!'],
    ['Grüße, {{ name }} 😀 {{ x > 1 ? "é😀" : "" }}.', 'Grüße, Zoë 😀 é😀.'],
    ['n = {{ big * big }}', 'n = 16000000000000000000'],
    ['plain', 'plain'],
    [{ kept: '{{ x }}' }, { kept: '{{ x }}' }],
  ])('gets the template %j filled in', async (template, expected) => {
    expect(await field(template, { x: 2, name: 'Zoë', big: 4e9 })).toEqual(expected);
  });

  test('survives a template that gives a large number or makes the engine panic', async () => {
    expect(await errorOf(field('{{ x * x }}', { x: 5e9 }))).toMatchObject({
      code: 'NUMBER_OUT_OF_RANGE',
      node: 'Custom',
    });
    expect((await errorOf(field('{{ x * x * x * x }}', { x: 5e9 }))).code).toBe('EVALUATION_FAILED');
    expect(await field('{{ 1 % x }}', { x: 0 }).catch(({ code }) => code)).toBe(
      isLine2 ? undefined : 'EVALUATION_FAILED',
    );
  });

  test.each<[string, CustomHandler]>([
    ['input', ({ input }) => ({ output: input })],
    ['getField', ({ getField }) => ({ output: { y: getField('y') } })],
  ])('survives reading a large number through %s, in a sub-decision too', async (_, customHandler) => {
    const inner = chain(expressionNode({ y: '[x * x]' }), customNode({ y: '{{ y }}' }));
    const rules = await open({ inner, main: calls('inner') }, { customHandler });
    for (const key of ['inner', 'main']) {
      expect((await errorOf(rules.evaluate(key, { x: 5e9 }))).code).toBe('NUMBER_OUT_OF_RANGE');
      expect((await rules.evaluate(key, { x: 3 })).result).toEqual({ y: [9] });
    }
  });

  const circular: Record<string, unknown> = {};
  circular.self = circular;
  test.each<[string, unknown, string]>([
    ['is absent', undefined, 'no customHandler'],
    ['throws', () => JSON.parse('{'), 'The customHandler threw'],
    ['rejects with nothing', () => Promise.reject(), 'threw: undefined'],
    ['returns nothing', () => {}, 'Return { output }'],
    ['returns a cycle', () => ({ output: circular }), 'response.output.self is circular'],
    ['returns NaN in its trace', () => ({ output: {}, traceData: [Number.NaN] }), 'response.traceData[0] is NaN'],
  ])('fails the call if it %s', async (_, customHandler, message) => {
    const error = await errorOf(answer(chain(customNode()), {}, { customHandler: customHandler as CustomHandler }));
    expect(error).toMatchObject({ code: 'HANDLER_FAILED', decision: 'main', node: 'Custom' });
    expect(error.message).toContain(message);
  });

  test("gives each concurrent call its own error, in its caller's context", async () => {
    const storage = new AsyncLocalStorage<number>();
    const customHandler = () => Promise.reject(new Error(`caller ${storage.getStore()}`));
    const rules = await open({ main: chain(customNode()) }, { customHandler });
    for (const base of [0, 1000]) {
      const ids = Array.from({ length: 200 }, (_, i) => base + i);
      const errors = await Promise.all(ids.map((id) => storage.run(id, () => errorOf(rules.evaluate('main', {})))));
      expect(errors.map(({ cause }) => (cause as Error).message)).toEqual(ids.map((id) => `caller ${id}`));
    }
  });

  test('is not called again for a call that has timed out', async () => {
    let calledTimes = 0;
    let finish = (_: { output: object }) => {};
    const customHandler: CustomHandler = ({ input }) => {
      if (input.quick) return { output: input };
      calledTimes++;
      return new Promise((resolve) => {
        finish = resolve;
      });
    };
    const rules = await open({ main: chain(customNode(), customNode()) }, { customHandler, timeoutMs: 500 });
    expect((await errorOf(rules.evaluate('main', {}))).code).toBe('EVALUATION_TIMEOUT');
    finish({ output: {} });
    await collect(rules.evaluateMany('main', Array(20).fill({ quick: true })));
    expect(calledTimes).toBe(1);
  });
});

describe('an HTTP handler', () => {
  const posting = (body: string, after = '') =>
    chain(
      functionNode(
        `import http from 'http';\nexport const handler = () => http.post('http://127.0.0.1:1/a', ${body})${after}`,
      ),
    );

  test('gets the request, and its response goes to the function', async () => {
    const httpHandler: HttpHandler = ({ method, url, body }) => ({
      status: 201,
      headers: new Headers({ a: 'b' }),
      data: [method, url, body.at, body.n > 1e19],
    });
    expect(await answer(posting('{ at: new Date(0), n: 1e20 }'), {}, { httpHandler })).toEqual({
      status: 201,
      headers: { a: 'b' },
      data: ['POST', 'http://127.0.0.1:1/a', '1970-01-01T00:00:00.000Z', true],
    });
  });

  test('fails the call if it throws or answers badly, unless the function catches that', async () => {
    const cause = new Error('no route');
    const httpHandler = () => Promise.reject(cause);
    expect(await errorOf(answer(posting('{}'), {}, { httpHandler }))).toMatchObject({
      code: 'HANDLER_FAILED',
      node: 'Code',
      cause,
    });
    expect(await answer(posting('{}', '.catch((e) => ({ why: e.message }))'), {}, { httpHandler })).toEqual({
      why: 'no route',
    });
    const other = await errorOf(
      answer(posting('{}', '.catch(() => { throw new Error("mine") })'), {}, { httpHandler }),
    );
    expect(other.code).toBe('EVALUATION_FAILED');
    for (const response of [undefined, { status: 70_000 }, { status: 200, data: new Map() }]) {
      const bad = (() => response) as HttpHandler;
      expect((await errorOf(answer(posting('{}'), {}, { httpHandler: bad }))).code).toBe('HANDLER_FAILED');
    }
  });

  test('is not reached by a circular body', async () => {
    const main = posting('((a) => (a.a = a))({})');
    expect((await errorOf(answer(main, {}, { httpHandler: () => ({ status: 200 }) }))).message).toContain('circular');
  });
});

test('handlers that fail thousands of times do not corrupt the process', () => {
  const { ended, output } = runScript(`
    const customHandler = async ({ input }) => { if (input.odd) throw new Error('no'); return {} };
    const rules = await open({ main: ${JSON.stringify(chain(customNode()))} }, { customHandler });
    let failed = 0;
    const inputs = Array.from({ length: 20000 }, (_, i) => ({ odd: i % 2 === 1 }));
    for await (const row of rules.evaluateMany('main', inputs)) if (row.code === 'HANDLER_FAILED') failed++;
    console.log(failed);`);
  expect({ ended, output }).toEqual({ ended: 0, output: '20000' });
});
