import type { RulecastError } from '@rulecast/core';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { calls, chain, computes } from '../../../test/support/decisions.ts';
import { compile } from '../src/compile/compile.ts';
import { type EvaluateEvent, findLoadFailures } from '../src/index.ts';
import { bundleOf, collect, customNode, errorOf, open, policy, runScript } from './support.ts';

vi.mock('../src/compile/compile.ts', { spy: true });
const compiled = () => vi.mocked(compile).mock.calls.map(([, { key }]) => key);
const forget = () => void vi.mocked(compile).mockClear();
beforeEach(forget);

let made = 0;
/** A decision that no other test has compiled. */
const fresh = () => computes({ n: `${++made}` });

describe('compiling', () => {
  test('happens on first use, once for the process', async () => {
    const files = { a: fresh(), b: fresh() };
    const [first, second] = [await open(files), await open({ renamed: files.a })];
    expect(compiled()).toEqual([]);
    await Promise.all([first.evaluate('a', {}), first.evaluate('a', {}), second.evaluate('renamed', {})]);
    expect(compiled()).toEqual(['a']);
  });

  test("a changed sub-decision is all that is compiled, and changes its parent's answer", async () => {
    const old = await open({ parent: calls('child'), child: fresh() });
    const before = await old.evaluate('parent', {});
    const next = await open({ parent: calls('child'), child: fresh() });
    forget();
    await next.warm(old);
    await old.release();
    expect(await next.evaluate('parent', {})).toStrictEqual({ result: { n: made }, digest: next.digest });
    expect(await old.evaluate('parent', {})).toEqual(before);
    expect(compiled()).toEqual(['child']);
  });

  test('warming takes the decisions in use last, skips what it cannot run, and refuses what does not load', async () => {
    const old = await open({ a: fresh(), b: fresh() });
    await old.evaluate('a', {});
    forget();
    await (await open({ a: fresh(), b: fresh(), policy })).warm(old);
    expect(compiled()).toEqual(['b', 'policy', 'a']);
    const broken = await open({ c: chain({ type: 'mysteryNode' }) });
    expect(await errorOf(broken.warm(old))).toMatchObject({ code: 'INVALID_DECISION', decision: 'c' });
  });

  test('a release keeps what another bundle still has, and lets go of the rest', async () => {
    const large = () => ({ ...fresh(), padding: 'x'.repeat(2_000_000) });
    const kept = large();
    const [old, next] = [await open({ kept, dropped: large() }), await open({ kept })];
    for (const key of ['kept', 'dropped']) await old.evaluate(key, {});
    await old.release();
    forget();
    await next.evaluate('kept', {});
    await old.evaluate('dropped', {});
    expect(compiled()).toEqual(['dropped']);
  });

  test('a snapshot that is used after its release keeps its decisions through later releases', async () => {
    const snapshot = await open({ large: { ...fresh(), padding: 'x'.repeat(2_000_000) } });
    await snapshot.release();
    for (let release = 0; release < 3; release++) {
      await snapshot.evaluate('large', {});
      await (await open({ other: fresh() })).release();
    }
    expect(compiled()).toEqual(['large']);
  });

  test('findLoadFailures leaves the cache alone', async () => {
    const files = { parent: calls('checked'), checked: fresh() };
    await findLoadFailures(bundleOf(files));
    forget();
    await (await open(files)).evaluate('parent', {});
    expect(compiled()).toContain('checked');
  });
});

test('release waits for calls in flight, up to their deadline', async () => {
  const events: string[] = [];
  const customHandler = ({ input }: { input: { hang?: true } }) =>
    new Promise<{ output: object }>((resolve) => input.hang || setTimeout(resolve, 20, { output: {} }));
  const rules = await open({ main: chain(customNode()) }, { customHandler, timeoutMs: 1000 });
  rules.evaluate('main', {}).then(() => events.push('answered'));
  rules.evaluate('main', { hang: true }).catch(({ code }) => events.push(code));
  await rules.release();
  expect(events).toEqual(['answered', 'EVALUATION_TIMEOUT']);
});

test('a dropped evaluator is collected, even if its handler refers to it, and an idle one lets the process end', () => {
  const { ended, output } = runScript(`
    const files = { main: ${JSON.stringify(chain(customNode()))} };
    globalThis.kept = await open(files, { timeoutMs: 1e9, customHandler: () => ({ output: {} }) });
    await kept.evaluate('main', {});
    const use = async () => {
      const rules = await open(files, { timeoutMs: 1e9, customHandler: () => ({ output: { digest: rules.digest } }) });
      await rules.evaluate('main', {});
      return new WeakRef(rules);
    };
    const dropped = await use();
    for (let i = 0; i < 5; i++) await new Promise((resolve) => setTimeout(resolve, 10)).then(() => gc());
    console.log(dropped.deref() === undefined);`);
  expect({ ended, output }).toEqual({ ended: 0, output: 'true' });
});

test('what a dropped evaluator compiled is let go', () => {
  const { output } = runScript(`
    const { ZenEngine } = await import('@gorules/zen-engine');
    const large = { ...${JSON.stringify(fresh())}, padding: 'x'.repeat(2_000_000) };
    const forms = await (async () => {
      const rules = await open({ large });
      await rules.evaluate('large', {});
      const { hash } = toDecision('large', Buffer.from(JSON.stringify(large)));
      return formsIn(globalThis[Symbol.for('rulecast.compiled.v2')].get(ZenEngine), hash);
    })();
    function formsIn(cache, hash) { return () => cache.formsOf({ hash }).length; }
    const before = forms();
    for (let i = 0; i < 10; i++) await new Promise((resolve) => setTimeout(resolve, 10)).then(() => gc());
    console.log(before, forms());`);
  expect(output).toBe('1 0');
});

describe('onEvaluate', () => {
  const files = { 'next.json': computes({ y: 'x + 1' }) };

  test('hears of every call and every row', async () => {
    const events: EvaluateEvent[] = [];
    const rules = await open(files, { onEvaluate: (event) => events.push(event) });
    await rules.evaluate('next', { x: 1 });
    await errorOf(rules.evaluate('absent', {}));
    await collect(rules.evaluateMany('next', [{}, { x: Number.NaN }], { concurrency: 1 }));
    const event = { decision: 'next.json', digest: rules.digest, durationMs: expect.any(Number), success: false };
    expect(events).toStrictEqual([
      { ...event, success: true },
      { ...event, decision: 'absent', code: 'DECISION_NOT_FOUND' },
      { ...event, code: 'EVALUATION_FAILED' },
      { ...event, code: 'INVALID_INPUT' },
    ]);
  });

  test.each([() => JSON.parse('{'), () => Promise.reject(new Error('no'))])(
    'breaks nothing by failing',
    async (onEvaluate) => {
      const errors: RulecastError[] = [];
      const onCallbackError = (error: RulecastError) => {
        errors.push(error);
        throw error;
      };
      const rules = await open(files, { onEvaluate, onCallbackError });
      expect((await rules.evaluate('next', { x: 1 })).result).toEqual({ y: 2 });
      await expect.poll(() => errors.map(({ code }) => code)).toEqual(['CALLBACK_FAILED']);
    },
  );
});

test.each([{ timeoutMs: 0 }, { timeoutMs: Number.NaN }, { maxDepth: 1.5 }, { customHandler: {} }])(
  '%j is refused',
  async (options) => {
    expect((await errorOf(open({}, options as object))).code).toBe('INVALID_ARGUMENT');
  },
);
