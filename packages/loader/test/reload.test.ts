import { renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { memoryStore, openRules, pack, publish, type Update } from '@rulecast/sdk';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { chain, computes } from '../../../test/support/decisions.ts';
import { serve } from '../../../test/support/serve.ts';
import { failure, outage, publishVersion, spyStore, versionRules } from '../../../test/support/stores.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp.ts';
import { openWorker, until, versionOf } from '../../../test/support/workers.ts';

afterEach(() => vi.useRealTimers());

describe('a worker on a store', () => {
  it('starts with two reads, follows a release, and then polls with one', async () => {
    const store = spyStore();
    const first = await publishVersion(store.inner, 1, { ref: 'prod' });
    const updates: Update[] = [];
    const { rules } = await openWorker(store, { ref: 'prod', pollMs: 10, onUpdate: (update) => updates.push(update) });
    expect(store.calls.map(({ key }) => key)).toEqual(['refs/prod.json', `bundles/${first.digest.slice(7)}.zip`]);

    const { digest } = await publishVersion(store.inner, 2, { ref: 'prod' });
    await until(() => updates.length > 0);
    const served = { digest, ref: 'prod', sequence: 2, source: store.location };
    expect(updates).toEqual([{ ...served, previousDigest: first.digest }]);
    expect(await rules.evaluate('version', {})).toEqual({ result: { n: 2 }, digest });
    expect(rules.status()).toEqual({
      ...served,
      lastCheckAt: expect.any(String),
      lastSuccessAt: expect.any(String),
      lastError: null,
      stale: false,
    });

    const answers: unknown[] = [];
    store.intercept = async (_, proceed) => answers[answers.push(await proceed()) - 1];
    await until(() => answers.length >= 3);
    expect(answers.slice(0, 3)).toEqual(Array(3).fill({ status: 'unchanged' }));
  });

  it('downloads once when opened many times at once, even if one of the openers gives up', async () => {
    const store = spyStore();
    await publishVersion(store.inner, 1);
    const [leaving, ...staying] = await Promise.all(Array.from({ length: 10 }, () => openWorker(store)));
    const downloads = () => store.calls.filter(({ key }) => key.startsWith('bundles/')).length;
    expect(downloads()).toBe(1);

    await publishVersion(store.inner, 2);
    store.intercept = async ({ key }, proceed) => {
      if (key.startsWith('bundles/')) await new Promise(setImmediate).then(() => leaving?.rules.close());
      return proceed();
    };
    const outcomes = await Promise.allSettled([leaving, ...staying].map((worker) => worker?.rules.refresh()));
    expect(outcomes.map(({ status }) => status)).toEqual(['rejected', ...Array(9).fill('fulfilled')]);
    expect(downloads()).toBe(2);
  });

  it('pinned to a digest reads no record, never polls and never goes stale', async () => {
    const store = spyStore();
    const { digest } = await publishVersion(store.inner, 1);
    await publishVersion(store.inner, 2);
    vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
    const { rules } = await openWorker(store, { ref: digest, pollMs: 1, maxStaleMs: 1 });
    await vi.advanceTimersByTimeAsync(1000);
    expect(await rules.refresh()).toMatchObject({ digest, ref: digest, sequence: null, stale: false });
    expect(await versionOf(rules)).toBe(1);
    expect(store.calls).toHaveLength(1);
  });

  it('holds a snapshot and a running evaluateMany to their bundle', async () => {
    const store = memoryStore();
    await publishVersion(store, 1);
    const { rules } = await openWorker(store);
    const snapshot = rules.snapshot();
    async function* inputs() {
      yield {};
      await publishVersion(store, 2);
      await rules.refresh();
      yield {};
    }
    const answers = [];
    for await (const row of rules.evaluateMany('version', inputs())) answers.push(row.success && row.result.n);
    expect([answers, await versionOf(snapshot), await versionOf(rules)]).toEqual([[1, 1], 1, 2]);
  });

  it('sees at refresh() a release made while an earlier check was under way', async () => {
    const store = spyStore();
    await publishVersion(store.inner, 1);
    const { rules } = await openWorker(store);
    let second: Promise<unknown> | undefined;
    store.intercept = async (_, proceed) => {
      store.intercept = undefined;
      const stale = await proceed();
      await publishVersion(store.inner, 2);
      second = rules.refresh();
      return stale;
    };
    await rules.refresh();
    expect(await second).toMatchObject({ sequence: 2 });
  });

  it('spreads its polls, backs off in an outage, and returns to its pace', async () => {
    const store = spyStore();
    await publishVersion(store.inner, 1);
    vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
    await openWorker(store, { pollMs: 1000 });
    const gapsOver = async (ms: number, answer?: typeof outage) => {
      const times: number[] = [];
      store.intercept = (_, proceed) => {
        times.push(Date.now());
        return (answer ?? proceed)();
      };
      await vi.advanceTimersByTimeAsync(ms);
      return times.slice(1).map((time, i) => time - (times[i] ?? 0));
    };
    const healthy = await gapsOver(30_000);
    expect(new Set(healthy).size).toBeGreaterThan(10);
    const failing = await gapsOver(40_000, outage);
    const recovered = await gapsOver(30_000);
    for (const gap of [...healthy, ...recovered]) expect(Math.abs(gap - 1000)).toBeLessThanOrEqual(201);
    [2, 4, 8, 8].forEach((polls, i) => {
      expect(Math.abs((failing[i] ?? 0) / polls - 1000)).toBeLessThanOrEqual(201);
    });
  });

  it('polls from a call when its timers were frozen, and waits for that if the rules are too old', async () => {
    const store = memoryStore();
    await publishVersion(store, 1);
    vi.useFakeTimers({ toFake: ['Date'] });
    const eager = await openWorker(store, { pollMs: 600_000 });
    const strict = await openWorker(store, { pollMs: 600_000, maxStaleMs: 900_000 });
    const holding = await openWorker(store, { pollMs: 600_000 });
    await publishVersion(store, 2);
    vi.setSystemTime(Date.now() + 3_600_000);
    expect([await versionOf(eager.rules), await versionOf(strict.rules)]).toEqual([1, 2]);
    holding.rules.snapshot();
    await until(() => [eager, holding].every(({ rules }) => rules.status().sequence === 2));
  });

  it('takes the input as it was at the call, even if the call waits for a poll', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const { rules } = await openWorker(tempFolder({ a: computes({ n: 'n' }) }), { pollMs: 600_000, maxStaleMs: 1000 });
    vi.setSystemTime(Date.now() + 2000);
    const input = { n: 0 };
    const calls = [1, Number.NaN, 3].map((n) => rules.evaluate('a', Object.assign(input, { n })));
    expect(await Promise.allSettled(calls)).toMatchObject([
      { value: { result: { n: 1 } } },
      { reason: { ...failure('INVALID_INPUT', 'input.n is NaN'), decision: 'a' } },
      { value: { result: { n: 3 } } },
    ]);
  });

  it('closes at once in a stall, by `await using` too, and then refuses calls', async () => {
    const store = spyStore();
    await publishVersion(store.inner, 1);
    const rules = await openRules(store, { pollMs: 1, storeTimeoutMs: 3_600_000 });
    const snapshot = rules.snapshot();
    store.calls.length = 0;
    store.intercept = () => new Promise(() => {});
    await until(() => store.calls.length > 0);
    {
      await using _ = rules;
    }
    for (const call of [versionOf(rules), versionOf(snapshot), rules.refresh()])
      await expect(call).rejects.toMatchObject(failure('CLOSED'));
    expect(rules.status()).toMatchObject({ sequence: 1, lastError: null });
    expect(store.calls).toHaveLength(1);
  });

  it('is not disturbed by callbacks that throw or reject', async () => {
    const store = memoryStore();
    await publishVersion(store, 1);
    const reported: string[] = [];
    const { rules } = await openWorker(store, {
      onUpdate: () => Promise.reject(new Error('in onUpdate')),
      onEvaluate: () => JSON.parse('in onEvaluate'),
      onError({ code }) {
        reported.push(code);
        throw new Error('in onError');
      },
    });
    await publishVersion(store, 2);
    await rules.refresh();
    expect(await versionOf(rules)).toBe(2);
    await until(() => reported.length === 2);
    expect(reported).toEqual(['CALLBACK_FAILED', 'CALLBACK_FAILED']);
  });

  it('names the nearest ref to a mistyped one', async () => {
    const store = memoryStore();
    await publishVersion(store, 1, { ref: 'prod' });
    await expect(openRules(store, { ref: 'prdo' })).rejects.toMatchObject(
      failure('REF_NOT_FOUND', 'Did you mean "prod"?'),
    );
  });
});

describe('a worker on a plain source', () => {
  it('follows edits to a folder, and keeps serving through a broken or unloadable save', async () => {
    const folder = versionRules(1);
    const { rules } = await openWorker(folder);
    expect(rules.status()).toMatchObject({ ref: null, sequence: null, source: folder });
    for (const [broken, code] of [
      ['{"nodes": [', 'INVALID_JSON'],
      [chain({ type: 'mysteryNode' }), 'INVALID_DECISION'],
    ] as const) {
      writeFiles(folder, { 'version.json': broken });
      await expect(rules.refresh()).rejects.toMatchObject(failure(code, 'version.json'));
      expect(await versionOf(rules)).toBe(1);
    }
    for (const n of [2, 3, 4]) {
      writeFiles(folder, { 'version.json': computes({ n: String(n) }) });
      await rules.refresh();
      expect(await versionOf(rules)).toBe(n);
    }
  });

  it("follows a ConfigMap's swap of its data link", async () => {
    const folder = tempFolder({ '..1/version.json': computes({ n: '1' }), '..2/version.json': computes({ n: '2' }) });
    symlinkSync('..1', join(folder, '..data'));
    symlinkSync('..data/version.json', join(folder, 'version.json'));
    const { rules } = await openWorker(folder, { pollMs: 10 });
    symlinkSync('..2', join(folder, '..next'));
    renameSync(join(folder, '..next'), join(folder, '..data'));
    rmSync(join(folder, '..1'), { recursive: true });
    await until(async () => (await versionOf(rules)) === 2);
  });

  it('follows a zip on disk, and refuses a ref or a wrong digest for it', async () => {
    const out = join(tempFolder(), 'decisions.zip');
    const { digest } = await pack(versionRules(1), { out });
    const { rules } = await openWorker(out);
    writeFileSync(out, (await pack(versionRules(2))).zip ?? '');
    await rules.refresh();
    expect(await versionOf(rules)).toBe(2);
    await expect(openRules(out, { ref: 'prod' })).rejects.toMatchObject(failure('REF_NOT_FOUND', 'not a store'));
    await expect(openRules(out, { ref: digest })).rejects.toMatchObject(failure('DIGEST_MISMATCH', 'pinned'));
  });

  it.each([true, false])(
    'follows a zip and a store over HTTP (ETags: %s), sending the query each time',
    async (etags) => {
      const store = memoryStore();
      await publishVersion(store, 1);
      const statuses: number[] = [];
      const origin = await serve(async (request, response) => {
        const { pathname, search } = new URL(request.url ?? '', 'http://127.0.0.1');
        const [newest] = (await openRules(store, { pollMs: 0 })).digest.match(/\w{64}/) ?? [];
        const key = pathname === '/download' ? `bundles/${newest}.zip` : pathname.slice('/cdn/'.length);
        const found = await store.get(key, { ifChanged: request.headers['if-none-match'] });
        const status = search !== '?sig=a%2Fb' ? 403 : { found: 200, unchanged: 304, missing: 404 }[found.status];
        statuses.push(status);
        if (status !== 200 || found.status !== 'found') response.writeHead(status).end();
        else response.writeHead(200, etags ? { etag: found.version } : {}).end(found.body);
      });

      const workers = [
        await openWorker(`${origin}/cdn/?sig=a%2Fb`),
        await openWorker({ zip: `${origin}/download?sig=a%2Fb` }),
      ];
      for (const { rules } of workers) await rules.refresh();
      expect(statuses.slice(-2)).toEqual(etags ? [304, 304] : [200, 200]);
      await publishVersion(store, 2);
      for (const { rules } of workers)
        expect([(await rules.refresh()).source.includes('sig'), await versionOf(rules)]).toEqual([false, 2]);
      await expect(openRules(`${origin}/cdn?sig=wrong`)).rejects.toMatchObject(failure('STORE_DENIED', '403'));
      await expect(publish(versionRules(3), `${origin}/cdn?sig=a%2Fb`)).rejects.toMatchObject(
        failure('STORE_READ_ONLY'),
      );
    },
  );
});
