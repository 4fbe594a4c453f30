import { createHash } from 'node:crypto';
import { abortRollout, advanceRollout, type Rules, rolloutStatus } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { ROOT, run } from '../../../test/support/command.ts';
import { calls, chain, computes } from '../../../test/support/decisions.ts';
import { loggedIn, reportsIn } from '../../../test/support/fleet.ts';
import {
  BAKE_MS,
  customersOf,
  editRecord,
  HARMFUL,
  order,
  PROD,
  priced,
  publishFiles,
  STABLE,
  twoReleases,
  zipKey,
} from '../../../test/support/rollouts.ts';
import {
  contents,
  failure,
  outage,
  overwrite,
  read,
  type Spy,
  spyStore,
  versionRules,
} from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker, until } from '../../../test/support/workers.ts';
import { customNode, functionNode } from '../../engine/test/support.ts';

const bucketOf = (id: string, key: unknown): number =>
  createHash('sha256').update(`rulecast.bucket.v1\n${id}\n${key}`).digest().readUInt32BE() % 10_000;
const ids = (length: number) => Array.from({ length }, (_, id) => id);
const coded = (source: string) => chain(functionNode(source));

/** The worker's newest counts for a decision. */
async function counted(rules: Rules, reports: Spy, decision = 'price.json') {
  await rules.flush();
  const { counts } = (await reportsIn(reports.inner)).at(-1).rollout;
  return counts.find((row: { decision: string }) => row.decision === decision) ?? {};
}

/** Makes one call, and waits until shadow has dealt with it. */
async function shadowed(rules: Rules, reports: Spy, input: unknown, decision = 'price.json') {
  const dealt = async () => {
    const { calls = 0, skipped = 0 } = await counted(rules, reports, decision);
    return calls + skipped;
  };
  const before = await dealt();
  const outcome = await rules.evaluate(decision, input).catch((error) => error);
  await until(async () => (await dealt()) > before);
  return outcome;
}

describe('a canary', () => {
  it('gives the candidate to the keys of its share, alike on every worker, and keeps them as it grows', async () => {
    const { store, candidate, start, worker } = await twoReleases();
    const { id } = await start({ steps: [7.5, 40, 100] });
    const workers = [(await worker()).rules, (await worker()).rules];
    for (const percent of [7.5, 40, 100]) {
      const expected = ids(200).filter((key) => bucketOf(id, key) < percent * 100);
      for (const rules of workers) {
        await rules.refresh();
        expect(await customersOf(rules, candidate)).toEqual(expected);
      }
      await advanceRollout(store, PROD);
    }
    expect(await workers[0]?.refresh()).toMatchObject({ digest: candidate, rollout: null });
  });

  it('takes text and safe whole numbers as keys, and counts any other value', async () => {
    const { reports, stable, candidate, start, worker } = await twoReleases();
    await start({ steps: [100] });
    const { rules } = await worker();
    const digestOf = async (input: unknown) => (await rules.evaluate('price', input).catch((error) => error)).digest;
    const throwing = {
      get customer() {
        throw new Error('no');
      },
    };
    const inherited = { customer: Object.create({ id: 'a' }), total: 1 };
    const keyless = [
      ...[undefined, null, 1.5, 2 ** 53, true, ['a'], {}].map((id) => order(id)),
      throwing,
      inherited,
      null,
    ];
    for (const input of keyless) expect(await digestOf(input)).toBe(stable);
    for (const input of [order(''), order('é😀'), order(-7), { toJSON: () => order('a') }])
      expect(await digestOf(input)).toBe(candidate);
    await rules.flush();
    expect((await reportsIn(reports)).at(-1).rollout.keyless).toBe(keyless.length);
  });

  it('fails a call that the candidate fails, and names the candidate to all who hear of it', async () => {
    const { reports, stable, candidate, start, worker } = await twoReleases(STABLE, priced('total * customer'));
    await start({ steps: [100] });
    const events: object[] = [];
    const { rules } = await worker({ onEvaluate: (event) => events.push(event), decisionLog: { to: reports } });
    await expect(rules.evaluate('price', order(1))).rejects.toMatchObject({
      code: 'EVALUATION_FAILED',
      digest: candidate,
    });
    await until(async () => (await counted(rules, reports)).rechecked);
    expect(await counted(rules, reports)).toMatchObject({ calls: 1, errors: 1, alike: 0 });
    expect(events).toMatchObject([{ digest: candidate, success: false }]);
    expect(await loggedIn(reports)).toMatchObject([{ digest: candidate, sequence: 2 }]);
    expect(rules.digest).toBe(stable);
  });

  it('leaves streams, plain snapshots and workers that did not ask on stable', async () => {
    const { stable, candidate, start, worker } = await twoReleases();
    const { id } = await start({ steps: [50] });
    const [{ rules }, { rules: bystander }] = [await worker(), await worker({ rollouts: false })];
    const inside = ids(100).find((key) => bucketOf(id, key) < 5000);
    const outside = ids(100).find((key) => bucketOf(id, key) >= 5000);
    for await (const row of rules.evaluateMany('price', [order(inside)])) expect(row.digest).toBe(stable);
    expect(await customersOf(rules.snapshot(), candidate)).toEqual([]);
    expect(await customersOf(bystander, candidate)).toEqual([]);
    expect(bystander.status()).not.toHaveProperty('rollout');

    expect([inside, String(inside), outside].map((key) => rules.snapshot({ key }).digest)).toEqual([
      candidate,
      candidate,
      stable,
    ]);
    expect((await rules.snapshot({ key: inside }).evaluate('price', order(outside))).result.due).toBe(30);
    expect(() => rules.snapshot({ id: inside } as never)).toThrow('has no option "id"');
  });

  it('measures stable by the calls that have a key, in every step so far', async () => {
    const { store, reports, candidate, start, worker } = await twoReleases();
    await start({ steps: [50, 100] });
    const { rules } = await worker();
    const { length } = await customersOf(rules, candidate);
    await rules.evaluate('price', {}).catch(() => {});
    await advanceRollout(store, PROD);
    await rules.refresh();
    expect(await counted(rules, reports)).toMatchObject({ calls: 0, stableCalls: 200 - length, stableErrors: 0 });
  });

  it('keeps a call that waited for a poll in its arm', async () => {
    const { candidate, pass, start, worker } = await twoReleases();
    await start({ steps: [100], bakeMs: 3_600_000 });
    const { rules } = await worker({ pollMs: 600_000, maxStaleMs: 1000 });
    pass(2000);
    const input = order('a');
    const answer = rules.evaluate('price', input);
    input.total = 0;
    expect(await answer).toEqual({ result: { due: 30 }, digest: candidate });
  });
});

describe('shadow', () => {
  it('answers from stable, tells nobody of the candidate, and counts what differs', async () => {
    const files = priced('total == 1 ? 2 : total == 2 ? 0 : total == "a" ? 0 : total * customer');
    const { reports, stable, start, worker } = await twoReleases(STABLE, files);
    await start();
    const digests: string[] = [];
    const { rules } = await worker({ onEvaluate: ({ digest }) => digests.push(digest) });
    const outcomes = [];
    for (const total of [1, 2, 3, 'a', 'b']) outcomes.push(await shadowed(rules, reports, order(1, total)));
    expect(outcomes.map(({ result, code }) => code ?? result.due)).toEqual([
      2,
      4,
      6,
      'EVALUATION_FAILED',
      'EVALUATION_FAILED',
    ]);
    expect(digests).toEqual(Array(5).fill(stable));
    expect(await counted(rules, reports)).toMatchObject({ calls: 5, changed: 2, errors: 2, alike: 1 });
  });

  it('is not misled by a caller who changes the input or the result', async () => {
    const { reports, start, worker } = await twoReleases(STABLE, priced('total + total'));
    await start();
    const { rules } = await worker();
    const input = order(1);
    const answer = rules.evaluate('price', input);
    input.total = 99;
    (await answer).result.due = 0;
    await until(async () => (await counted(rules, reports)).calls);
    expect(await counted(rules, reports)).toMatchObject({ calls: 1, changed: 0, skipped: 0 });
  });

  it('makes no caller wait, runs one call at a time, and counts the rest as dropped', async () => {
    const slow = coded('export const handler = async () => { await console.sleep(1500); return { due: 20 }; };');
    const { reports, start, worker } = await twoReleases(STABLE, { 'price.json': slow });
    await start();
    const { rules } = await worker();
    await Promise.all(ids(50).map((id) => rules.evaluate('price', order(id))));
    expect(await counted(rules, reports)).toMatchObject({ calls: 0, dropped: 49 });
    await until(async () => (await counted(rules, reports)).calls > 0);
    expect(await counted(rules, reports)).toMatchObject({ calls: 1, changed: 0, dropped: 49 });
  });

  it('starts no other call while one that timed out still holds a thread', async () => {
    const spinning = coded(
      'export const handler = () => { for (const end = Date.now() + 1200; Date.now() < end; ); return {}; };',
    );
    const { reports, start, worker } = await twoReleases(STABLE, { 'price.json': spinning });
    await start();
    const { rules } = await worker({ timeoutMs: 150 });
    const startedAt = performance.now();
    await until(async () => {
      await rules.evaluate('price', order(1)).catch(() => {});
      return (await counted(rules, reports)).errors >= 2;
    });
    expect(performance.now() - startedAt).toBeGreaterThan(1200);
  });

  it('samples every part of traffic that comes in a rhythm, and a quiet decision beside a busy one', async () => {
    const both = (due: string) => ({ ...priced(due), 'busy.json': computes({ a: '1' }) });
    const { reports, start, worker } = await twoReleases(both('0'), both('total == 3 ? 1 : 0'));
    await start();
    const { rules } = await worker();
    await until(async () => {
      const busy = ids(20).map(() => rules.evaluate('busy', {}));
      await Promise.all([...busy, ...ids(4).map((total) => rules.evaluate('price', order(1, total)))]);
      return (await counted(rules, reports)).changed;
    });
  });

  it.each([
    ['a part that varies', 'due: 1', 'due: 1', { calls: 1, changed: 0, unsteady: 1 }],
    ['a change beside a part that varies', 'due: 1', 'due: 2', { calls: 1, changed: 1 }],
    ['a new field beside a part that varies', '', 'due: 2', { calls: 1, changed: 1 }],
    ['an answer that only varies', '', '', { calls: 0, skipped: 1 }],
  ])('tells the rules from chance in %s', async (_, was, now, expected) => {
    const files = (fields: string, note: string) => ({
      'price.json': coded(`export const handler = () => ({ id: Math.random(), ${fields} }); // ${note}`),
    });
    const { reports, start, worker } = await twoReleases(files(was, 'stable'), files(now, 'candidate'));
    await start();
    const { rules } = await worker();
    await shadowed(rules, reports, order(1));
    expect(await counted(rules, reports)).toMatchObject(expected);
  });

  const request = coded(
    "import http from 'http'; export const handler = async () => (await http.get('http://a.test')).data;",
  );
  const indirect = coded("import zen from 'zen'; export const handler = (i) => zen.evaluate('ef' + 'fect', i);");
  it.each([
    ['a custom node', chain(customNode()), {}],
    ['a request', request, {}],
    ['a sub-decision with an effect', calls('effect'), { 'effect.json': chain(customNode()) }],
    ['one that a function chooses', indirect, { 'effect.json': request }],
  ])('never runs %s a second time', async (_, decision, others) => {
    const acting = { 'price.json': decision, ...others };
    for (const [stable, expected] of [
      [{ ...acting, 'old.json': computes({ a: '1' }) }, 2],
      [STABLE, 0],
    ] as const) {
      const { reports, start, worker } = await twoReleases(stable, acting);
      await start({ allowRemovals: true });
      let effects = 0;
      const { rules } = await worker({
        customHandler: () => ({ output: { n: ++effects } }),
        httpHandler: () => ({ status: 200, data: { n: ++effects } }),
      });
      for (const id of [1, 2]) expect(await shadowed(rules, reports, order(id))).toHaveProperty('result');
      expect([effects, await counted(rules, reports)]).toMatchObject([expected, { calls: 0, skipped: 2 }]);
    }
  });
});

describe('a worker goes back to stable', () => {
  async function inCanary(options = {}) {
    const given = await twoReleases();
    const rollout = await given.start({ steps: [100] });
    const opened = await given.worker(options);
    const isOnCandidate = async () => (await customersOf(opened.rules, given.candidate, 1)).length === 1;
    expect(await isOnCandidate()).toBe(true);
    return { ...given, ...opened, rollout, isOnCandidate };
  }

  it('by the wall clock when nobody moves the rollout on, with no poll and for good', async () => {
    const { store, rules, rollout, pass, isOnCandidate } = await inCanary();
    pass(Date.parse(rollout.until) - Date.now() - 1);
    expect(await isOnCandidate()).toBe(true);
    pass(1);
    expect([await isOnCandidate(), rules.status().rollout]).toEqual([false, null]);
    expect(await rolloutStatus(store, PROD)).toMatchObject({ expired: true });
    pass(-BAKE_MS);
    await rules.refresh();
    expect(await isOnCandidate()).toBe(false);
  });

  it('on an abort', async () => {
    const { store, rules, errors, isOnCandidate } = await inCanary();
    await abortRollout(store, PROD);
    await rules.refresh();
    expect([await isOnCandidate(), errors]).toEqual([false, []]);
  });

  it('on a release that does not load, even if a mirror still has the rollout', async () => {
    const { store, candidate, start } = await twoReleases();
    const mirror = spyStore();
    await start({ steps: [100], mirrors: [mirror] });
    const { rules } = await openWorker([store, mirror], { ...PROD, rollouts: true });
    const { digest } = await publishFiles(store, priced('0'), 'prod');
    await overwrite(store, zipKey(digest), 'junk');
    expect(await rules.refresh()).toMatchObject({ sequence: 2, source: mirror.location, rollout: null });
    expect(await customersOf(rules, candidate)).toEqual([]);
  });

  it('when it starts from the disk cache, until a source confirms the rollout', async () => {
    const cacheDir = tempFolder();
    const { store, candidate, worker } = await inCanary({ cacheDir });
    store.intercept = outage;
    const { rules } = await worker({ cacheDir });
    expect(await customersOf(rules, candidate, 5)).toEqual([]);
    store.intercept = undefined;
    await rules.refresh();
    expect(await customersOf(rules, candidate, 5)).toEqual(ids(5));
  });

  it.each([
    ['a later version', { version: 2 }, 'UNKNOWN_FORMAT'],
    ['a step that is not in its plan', { step: 50 }, 'INVALID_RECORD'],
    ['no end', { until: 'never' }, 'INVALID_RECORD'],
  ])('and says so once, for a rollout with %s, which can still be aborted', async (_, fields, code) => {
    const { store, candidate, start, worker } = await twoReleases();
    await start({ steps: [100] });
    await editRecord(store, (payload) => Object.assign(payload.rollout, fields));
    const { rules, errors } = await worker();
    await rules.refresh();
    expect([await customersOf(rules, candidate), errors]).toEqual([[], [code]]);
    await expect(rolloutStatus(store, PROD)).rejects.toMatchObject(failure(code));
    expect(await abortRollout(store, PROD)).toMatchObject({ sequence: 3, changed: true });
  });
});

describe('a candidate that does not load', () => {
  it('leaves stable fresh, is reported, and is tried again', async () => {
    const { store, reports, candidate, pass, start, worker } = await twoReleases();
    await start({ steps: [100] });
    const zip = await read(store, zipKey(candidate));
    await overwrite(store, zipKey(candidate), 'junk');
    const { rules, errors } = await worker({ maxStaleMs: 500 });
    pass(600);
    expect(await rules.refresh()).toMatchObject({
      ...{ stale: false, lastError: null },
      rollout: { loaded: false, lastError: { code: 'DIGEST_MISMATCH', digest: candidate } },
    });
    expect([await customersOf(rules, candidate), errors]).toEqual([[], ['DIGEST_MISMATCH', 'DIGEST_MISMATCH']]);
    await until(async () => (await reportsIn(reports)).at(-1)?.rollout.lastErrorCode === 'DIGEST_MISMATCH');

    await overwrite(store, zipKey(candidate), zip);
    expect(await rules.refresh()).toMatchObject({ rollout: { loaded: true, lastError: null } });
  });

  it('holds up neither the next release nor close()', async () => {
    const { store, candidate, start, worker } = await twoReleases();
    const { rules } = await worker({ pollMs: 5 });
    store.intercept = async ({ key }, proceed) => {
      if (key === zipKey(candidate) && rules.status().sequence === 2) await new Promise(() => {});
      return proceed();
    };
    await start({ steps: [100] });
    await until(() => rules.status().rollout);
    const { digest } = await publishFiles(store.inner, priced('1'), 'prod');
    await until(() => rules.digest === digest);
    await rules.close();
  });
});

describe('a worker', () => {
  it('reports often only during a rollout, and nothing of any call but counts', async () => {
    const { store, reports, start, worker } = await twoReleases(STABLE, HARMFUL);
    const { rules } = await worker();
    const pace = async () => {
      await rules.refresh();
      await rules.evaluate('price', order('a secret', 987_654));
      await rules.flush();
      return (await reportsIn(reports)).at(-1).everyMs;
    };
    await start({ bakeMs: 600_000 });
    expect(await pace()).toBe(60_000);
    await abortRollout(store, PROD);
    expect(await pace()).toBe(1_800_000);
    expect(JSON.stringify(await contents(reports))).not.toMatch(/secret|987654/);
  });

  it('reports on a rollout that begins during a long back-off', async () => {
    const { reports, start, worker } = await twoReleases();
    reports.intercept = outage;
    const { rules } = await worker();
    for (let failures = 0; failures < 10; failures++) await rules.flush();
    reports.intercept = undefined;
    await start();
    await rules.refresh();
    await until(async () => (await reportsIn(reports)).at(-1)?.rollout);
  });

  it('goes on reporting after its clock is set back, however often it polls', async () => {
    const { reports, pass, start, worker } = await twoReleases();
    await start();
    const { rules } = await worker({ pollMs: 5 });
    await rules.flush();
    pass(-3_600_000);
    await until(() => {
      pass(5);
      return Date.parse(rules.status().reports?.lastSuccessAt ?? '') <= Date.now();
    });
    expect((await reportsIn(reports)).at(0).rollout.loaded).toBe(true);
  });

  it('loads the code for rollouts only if it asks for them', async () => {
    const loaded = async (options: object) => {
      const code = `const { readFileSync } = require('node:fs');
        require('rulecast').openRules(process.argv[1], ${JSON.stringify(options)}).then(() => {
          const own = Object.keys(require.cache).filter((file) => /dist.[^/]*cjs$/.test(file));
          console.log(own.some((file) => /rulecast.bucket|maxChanged, |Aborted the rollout/.test(readFileSync(file, 'utf8'))));
        });`;
      return (await run(process.execPath, ['-e', code, versionRules(1)], { cwd: ROOT })).stdout;
    };
    expect([await loaded({}), await loaded({ rollouts: true })]).toEqual(['false\n', 'true\n']);
  });
});
