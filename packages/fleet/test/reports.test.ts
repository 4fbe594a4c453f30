import { setTimeout as sleep } from 'node:timers/promises';
import { fleet, memoryStore, type OpenOptions, openRules, publish } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { computes } from '../../../test/support/decisions.ts';
import { MINUTE, reportsIn, setClock } from '../../../test/support/fleet.ts';
import { contents, failure, outage, publishVersion, spyStore, versionRules } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker, until, versionOf } from '../../../test/support/workers.ts';

async function reporting(options: Partial<OpenOptions['reports']> = {}) {
  const [store, to] = [spyStore(), spyStore()];
  const { digest } = await publishVersion(store, 1);
  const opened = await openWorker(store, { reports: { to, ...options } });
  await until(() => opened.rules.status().reports?.lastSuccessAt);
  return { store, to, digest, ...opened, newest: async () => (await reportsIn(to.inner)).at(-1) };
}

describe("a worker's reports", () => {
  it('start by themselves, and say what it serves', async () => {
    const { rules, to, digest } = await reporting({ labels: { service: 'checkout', pid: 7, unset: undefined } });
    const { id, lastSuccessAt } = rules.status().reports ?? {};
    expect(to.calls).toEqual([
      { method: 'put', key: expect.stringMatching(/^reports\/date=.*\/hour=\d\d\/\w+\.1\.json$/) },
    ]);
    expect(await fleet(to)).toEqual({
      workers: [
        {
          ...{ id, labels: { service: 'checkout', pid: '7' }, ref: 'latest', sequence: 1, digest },
          ...{ stale: false, lagging: false, quiet: false, lastErrorCode: null, reportedAt: lastSuccessAt },
          ...{ dropped: 0, counts: [] },
        },
      ],
      closed: [],
    });
  });

  it('follow each release at once, and count each decision on the bundle that answered', async () => {
    const { rules, store, digest: first, newest } = await reporting();
    const held = rules.snapshot();
    await versionOf(rules);
    const { digest: second } = await publishVersion(store, 2);
    await rules.refresh();
    await until(async () => (await newest()).sequence === 2);

    await versionOf(held);
    for await (const _ of rules.evaluateMany('VERSION', [{}, { n: Number.NaN }, {}]));
    await rules.flush();
    expect((await newest()).counts).toEqual([
      { digest: second, decision: 'version.json', calls: 3, errors: 1 },
      { digest: first, decision: 'version.json', calls: 2, errors: 0 },
    ]);
  });

  it('keep the counts of only the last eight bundles', async () => {
    const { rules, store, newest } = await reporting();
    const digests = [];
    for (let n = 2; n < 12; n++) {
      digests.unshift((await publishVersion(store, n)).digest);
      await rules.refresh();
      await versionOf(rules);
    }
    await rules.flush();
    expect((await newest()).counts.map(({ digest }) => digest)).toEqual(digests.slice(0, 8));
  });

  it("give an error's code when a source fails, and take it back when it recovers", async () => {
    const { rules, store, newest } = await reporting();
    store.intercept = outage;
    await rules.refresh().catch(() => {});
    await until(async () => (await newest()).lastErrorCode === 'STORE_UNAVAILABLE');
    store.intercept = undefined;
    await rules.refresh();
    await until(async () => (await newest()).lastErrorCode === null);
  });

  it('are not written for each poll, for a flush with no news, or for each flap of a source', async () => {
    const { rules, store, to } = await reporting();
    for (let poll = 0; poll < 5; poll++) await Promise.all([rules.refresh(), rules.flush(), rules.flush()]);
    expect(to.calls).toHaveLength(1);
    for (let flap = 0; flap < 60; flap++) {
      store.intercept = flap % 2 ? undefined : outage;
      await Promise.all([rules.refresh().catch(() => {}), sleep(5)]);
    }
    expect(to.calls.length).toBeLessThan(10);
  });

  it('come again and again with everyMs', async () => {
    const { to } = await reporting({ everyMs: 10 });
    await until(() => to.calls.length > 3);
  });

  it('catch up on the first call after a freeze', async () => {
    const { rules, to, newest } = await reporting();
    setClock(Date.now() + 50 * MINUTE);
    expect((await fleet(to)).workers).toMatchObject([{ quiet: true }]);
    await versionOf(rules);
    await until(async () => (await newest()).counts.length > 0);
    expect((await fleet(to)).workers).toMatchObject([{ quiet: false }]);
  });

  it('end with one that says it closed', async () => {
    const { rules, to } = await reporting({ everyMs: 10 });
    await versionOf(rules);
    await rules.close();
    const { length } = to.calls;
    await Promise.all([sleep(50), versionOf(rules).catch(() => {})]);
    expect(to.calls).toHaveLength(length);
    expect(await fleet(to)).toMatchObject({ workers: [], closed: [{ counts: [{ calls: 1, errors: 0 }] }] });
  });

  it('say that the disk cache serves, or that a folder stands in', async () => {
    const [store, to, cacheDir] = [spyStore(), memoryStore(), tempFolder()];
    await publishVersion(store, 1);
    await openWorker(store, { cacheDir });
    store.intercept = outage;
    const opened = [
      await openWorker(store, { cacheDir, reports: { to } }),
      await openWorker([store, versionRules(9)], { reports: { to } }),
      await openWorker(versionRules(9), { reports: { to } }),
    ];
    await Promise.all(opened.map(({ rules }) => rules.flush()));
    expect((await fleet(to)).workers).toMatchObject([
      { ref: 'latest', sequence: 1, stale: true, lagging: false, lastErrorCode: 'STORE_UNAVAILABLE' },
      { ref: 'latest', sequence: null, lagging: true, lastErrorCode: 'STORE_UNAVAILABLE' },
      { ref: null, sequence: null, lagging: false, lastErrorCode: null },
    ]);
  });

  it('hold no input, result, message or unknown key', async () => {
    const [store, to] = [spyStore(), memoryStore()];
    await publish(tempFolder({ 'a.json': computes({ said: 'name', n: 'number(age)' }) }), store);
    const { rules } = await openWorker(store, { reports: { to } });
    await rules.evaluate('a', { name: 'secret name', age: '1' });
    await expect(rules.evaluate('a', { age: 'secret age' })).rejects.toThrow();
    await expect(rules.evaluate('secret key', {})).rejects.toThrow('secret');
    store.intercept = () => Promise.reject(new Error('secret host'));
    await expect(rules.refresh()).rejects.toThrow('secret');
    await rules.flush();
    expect(JSON.stringify(await contents(to))).not.toContain('secret');
    expect((await fleet(to)).workers[0].counts).toMatchObject([
      { decision: 'a.json', calls: 2, errors: 1 },
      { decision: null, calls: 1, errors: 1 },
    ]);
  });
});

describe('the options', () => {
  const to = memoryStore();
  it.each<[object, string]>([
    [{ reports: 's3://acme-ops/rules' }, 'must be of type object'],
    [{ reports: { to: undefined } }, 'must say where to write'],
    [{ reports: { to, label: {} } }, 'Did you mean "reports.labels"'],
    [{ reports: { to, labels: { a: {} } } }, 'The label "a" must be text'],
    [{ reports: { to, labels: { a: 'x'.repeat(5000) } } }, 'Shorten them'],
    [{ reports: { to, everyMs: '1m' } }, 'reports.everyMs must be a number'],
    [{ decisionLog: { to, inputs: true } }, 'Did you mean "decisionLog.input"'],
    [{ decisionLog: { to, sample: 10 } }, 'from 0 to 1'],
    [{ decisionLog: { to, sample: '0.1' } }, 'from 0 to 1'],
    [{ decisionLog: { to, input: 'total' } }, 'a list of paths'],
    [{ decisionLog: { to, result: ['items[0].price'] } }, '"items[0].price" in decisionLog.result is no path'],
    [{ decisionLog: { to, maxBytes: 32 } }, 'a whole number of bytes'],
    [{ flushTimeoutMs: -1 }, 'flushTimeoutMs must be'],
  ])('refuse %j', async (options, message) => {
    await expect(openRules(versionRules(1), options)).rejects.toMatchObject(failure('INVALID_ARGUMENT', message));
  });

  it('refuse a place that can never be written', async () => {
    const opening = openRules(versionRules(1), { reports: { to: 'http://127.0.0.1:1/ops' } });
    await expect(opening).rejects.toMatchObject(failure('INVALID_URL', 'read-only'));
  });

  it('add nothing to the status when they are left out, and flush() does nothing', async () => {
    const { rules } = await openWorker(versionRules(1));
    await rules.flush();
    expect(Object.keys(rules.status()).filter((name) => /reports|log/i.test(name))).toEqual([]);
  });
});
