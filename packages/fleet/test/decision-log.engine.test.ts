import { memoryStore, type OpenOptions, publish, rollback } from '@rulecast/sdk';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { chain, computes } from '../../../test/support/decisions.ts';
import { loggedIn, MINUTE, setClock } from '../../../test/support/fleet.ts';
import { publishVersion } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker, until, versionOf } from '../../../test/support/workers.ts';

const RULES = {
  'price.json': computes({ due: 'total * 2', greeting: 'customer.name' }),
  'echo.json': chain(),
  'throws.json': chain({
    type: 'functionNode',
    content: { source: 'export const handler = (input) => { throw new Error(input.card); };' },
  }),
};

async function logging(log: Partial<OpenOptions['decisionLog']>, options: OpenOptions = {}) {
  const [store, to] = [memoryStore(), memoryStore()];
  const { digest } = await publish(tempFolder(RULES), store, { check: false });
  const { rules } = await openWorker(store, { ...options, decisionLog: { to, ...log } });
  return { rules, to, digest, lines: () => rules.flush().then(() => loggedIn(to)) };
}

describe('a decision log', () => {
  it('holds the facts of each call, and by default none of its data', async () => {
    const { rules, to, digest, lines } = await logging({});
    await rules.evaluate('PRICE', { total: 4 });
    await rules.evaluate('price', {}).catch(() => {});
    const facts = {
      ...{ format: 1, time: expect.stringMatching(/^\d{4}-.*Z$/), decision: 'price.json', digest, ref: 'latest' },
      ...{ sequence: 1, worker: expect.any(String), sample: 1, durationMs: expect.any(Number) },
    };
    expect(await lines()).toEqual([
      { ...facts, success: true },
      { ...facts, success: false, code: 'EVALUATION_FAILED' },
    ]);
    expect((await to.list(''))[0]).toMatch(/^logs\/date=[\d-]{10}\/hour=\d\d\/\d{8}T\d{9}Z-\w{16}-1\.jsonl\.gz$/);
  });

  it('holds no value that was not named, whatever fails', async () => {
    const { rules, lines } = await logging({ input: ['total', 'customer.tier', 'items[].price'], result: ['due'] });
    const order = {
      total: 4,
      card: 'secret card',
      customer: { tier: 'gold', name: 'secret name', 'secret key': 1 },
      items: [{ price: 1, sku: 'secret sku' }, 'secret item', {}],
    };
    const kept = { total: 4, customer: { tier: 'gold' }, items: [{ price: 1 }, null, {}] };
    await rules.evaluate('price', order, { trace: true });
    await rules.evaluate('echo', { customer: 'secret customer' });
    for (const [key, input] of [
      ['throws', order],
      ['price', { 'secret field': Number.NaN }],
      ['secret decision', order],
    ] as const) {
      await expect(rules.evaluate(key, input)).rejects.toThrow('secret');
    }
    const logged = await lines();
    expect(JSON.stringify(logged)).not.toContain('secret');
    expect(logged.map(({ decision, code, input, result }) => ({ decision, code, input, result }))).toEqual([
      { decision: 'price.json', input: kept, result: { due: 8 } },
      { decision: 'echo.json', input: {}, result: {} },
      { decision: 'throws.json', code: 'EVALUATION_FAILED', input: kept },
      { decision: 'price.json', code: 'INVALID_INPUT' },
      { decision: null, code: 'DECISION_NOT_FOUND' },
    ]);
  });

  it('holds the input and the result as they were, whatever the caller does with them', async () => {
    const { rules, lines } = await logging({ input: true, result: true });
    const input = { text: 'é😀\n"\u2028', at: new Date(0), big: 2n ** 40n, list: [1] };
    const answer = rules.evaluate('echo', input);
    input.list.push(2);
    (await answer).result.list.push(3);
    const sent = { text: input.text, at: '1970-01-01T00:00:00.000Z', big: 2 ** 40, list: [1] };
    expect((await lines()).map((line) => [line.input, line.result])).toEqual([[sent, sent]]);
  });

  it('pairs each row of a stream with its own input, one that strict refuses too', async () => {
    const { rules, lines } = await logging({ input: true, result: true }, { strict: true });
    function* reused() {
      const order: { total?: unknown } = {};
      for (let n = 0; n < 3000; n++) yield Object.assign(order, { total: n === 7 ? '7' : n });
    }
    for await (const _ of rules.evaluateMany('price', reused()));
    await rules.evaluate('price', { total: '8' }).catch(() => {});
    const logged = await lines();
    expect(new Set(logged.map(({ input }) => input.total)).size).toBe(3001);
    expect(logged.filter(({ input, result }) => result?.due !== 2 * input.total)).toMatchObject([
      { code: 'INVALID_INPUT', input: { total: '7' } },
      { code: 'INVALID_INPUT', input: { total: '8' } },
    ]);
  });

  it('names the release that answered, through snapshots and rollbacks', async () => {
    const [store, to] = [memoryStore(), memoryStore()];
    const first = await publishVersion(store, 1);
    const { rules } = await openWorker(store, { decisionLog: { to } });
    const held = rules.snapshot();
    const second = await publishVersion(store, 2);
    await rules.refresh().then(() => versionOf(rules));
    await rollback(store);
    await rules.refresh().then(() => versionOf(rules));
    await versionOf(held);
    await rules.close();
    expect(await loggedIn(to)).toMatchObject([
      { sequence: 2, digest: second.digest },
      { sequence: 3, digest: first.digest },
      { sequence: 1, digest: first.digest },
    ]);
  });

  it.each([0, 0.25, 1])('takes a sample of %d', async (sample) => {
    const { rules, lines } = await logging({ sample });
    let draws = 0;
    const random = vi.spyOn(Math, 'random').mockImplementation(() => (draws++ * 0.618034) % 1);
    onTestFinished(() => random.mockRestore());
    for await (const _ of rules.evaluateMany('echo', Array(1000).fill({})));
    expect(Math.abs((await lines()).length - 1000 * sample)).toBeLessThanOrEqual(sample % 1 ? 5 : 0);
  });

  it("files each call under its own hour, and a frozen worker's next call writes what is overdue", async () => {
    setClock('2025-02-28T23:59:00Z');
    const { rules, to } = await logging({ everyMs: 10 * MINUTE });
    await rules.evaluate('echo', {});
    setClock('2025-03-01T00:01:00Z');
    await rules.evaluate('echo', {});
    await until(() => rules.status().decisionLog?.written === 1);
    setClock('2025-03-01T00:20:00Z');
    await rules.evaluate('echo', {});
    await until(() => rules.status().decisionLog?.written === 3);
    expect((await to.list('')).map((key) => key.slice(0, 29))).toEqual([
      'logs/date=2025-02-28/hour=23/',
      'logs/date=2025-03-01/hour=00/',
    ]);
  });

  it('is written by itself after everyMs', async () => {
    const { rules, to } = await logging({ everyMs: 20 });
    for (const count of [1, 2]) {
      await rules.evaluate('echo', {});
      await until(async () => (await loggedIn(to)).length === count);
    }
  });

  it('has the calls that were in flight at close(), and on a flush the rows of a stream that went on', async () => {
    const { rules, to, lines } = await logging({});
    const calls = Promise.allSettled([
      rules.evaluate('throws', {}),
      rules.evaluate('price', {}),
      rules.evaluate('echo', {}),
    ]);
    await rules.close();
    expect(await loggedIn(to)).toHaveLength(3);
    await calls;
    await rules.evaluate('echo', {}).catch(() => {});
    expect(await lines()).toHaveLength(3);

    const other = await logging({});
    for await (const _ of other.rules.evaluateMany('echo', Array(600).fill({}))) await other.rules.close();
    expect(await other.lines()).toHaveLength(600);
  });
});
