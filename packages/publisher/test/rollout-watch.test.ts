import { sign } from 'node:crypto';
import {
  abortRollout,
  advanceRollout,
  history,
  keygen,
  type Rules,
  rolloutStatus,
  type StartRolloutOptions,
  type WatchRolloutOptions,
  watchRollout,
} from '@rulecast/sdk';
import { describe, expect, it, onTestFinished } from 'vitest';
import { calls, chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { putReport } from '../../../test/support/fleet.ts';
import {
  BAKE_MS,
  HARMFUL,
  HARMLESS,
  order,
  PROD,
  priced,
  publishFiles,
  STABLE,
  twoReleases,
  zipKey,
} from '../../../test/support/rollouts.ts';
import { failure, outage, overwrite, read, spyStore } from '../../../test/support/stores.ts';
import type { Files } from '../../../test/support/temp.ts';
import { until } from '../../../test/support/workers.ts';
import { customNode } from '../../engine/test/support.ts';

const NONE = { calls: 0, changed: 0, errors: 0, rechecked: 0, alike: 0, stableCalls: 0, stableErrors: 0 };

async function underWay(stableFiles: Files, candidateFiles: Files, plan: StartRolloutOptions = {}) {
  const given = await twoReleases(stableFiles, candidateFiles);
  const { store, reports, stable } = given;
  const rollout = await given.start(plan);
  const warnings: string[] = [];
  return {
    ...given,
    warnings,
    /** `looked` waits for a whole look that begins after it is called, and tells whether the watch is still going. */
    watch(options: Partial<WatchRolloutOptions> = {}) {
      const stop = new AbortController();
      let [looks, isOver] = [0, false];
      const check = () => void looks++;
      const onWarning = (message: string) => warnings.push(message);
      const outcome = watchRollout(store, { ...PROD, reports, signal: stop.signal, check, onWarning, ...options })
        .catch((error) => error)
        .finally(() => {
          isOver = true;
        });
      onTestFinished(() => stop.abort());
      const looked = async () => {
        const enough = looks + 3;
        await until(() => isOver || looks >= enough);
        return !isOver;
      };
      return { outcome, looked, stop: () => stop.abort() };
    },
    /** A report of the first step, with these counts by decision. */
    report(rows: Record<string, object>, fields: object = {}, id = 'one') {
      const counts = Object.entries(rows).map(([decision, row]) => ({
        decision,
        ...NONE,
        unsteady: 0,
        skipped: 0,
        dropped: 0,
        ...row,
      }));
      const trial = {
        id: rollout.id,
        step: rollout.step,
        loaded: true,
        lastErrorCode: null,
        keyless: 0,
        counts,
        ...fields,
      };
      return putReport(reports.inner, { id, digest: stable, sequence: 2, rollout: trial });
    },
    /** Makes real calls until the reports hold `least` of the candidate's. */
    async traffic(rules: Rules, least = 20, inputOf: (n: number) => object = order) {
      await rules.refresh();
      let n = 0;
      await until(async () => {
        for (const end = n + 10; n < end; n++) await rules.evaluate('price', inputOf(n)).catch(() => {});
        await rules.flush();
        const { decisions = [] } = (await rolloutStatus(store, { ...PROD, reports })) ?? {};
        return (decisions[0]?.calls ?? 0) >= least;
      });
    },
    step: async () => (await rolloutStatus(store.inner, PROD))?.step,
  };
}

describe('watch, with real workers', () => {
  it('takes each step only after its bake and its own traffic, and promotes at the end', async () => {
    const { store, reports, candidate, worker, watch, traffic, pass, step } = await underWay(STABLE, HARMLESS, {
      steps: ['shadow', 50, 100],
    });
    const { rules } = await worker();
    const { outcome, looked } = watch();
    await traffic(rules);
    pass(BAKE_MS - 1);
    expect([await looked(), await step()]).toEqual([true, 'shadow']);
    pass(1);
    await until(async () => (await step()) === 50);
    pass(BAKE_MS);
    expect([await looked(), await step()]).toEqual([true, 50]);
    await rules.refresh();
    await until(async () => {
      await Promise.all(Array.from({ length: 200 }, (_, id) => rules.evaluate('price', order(id))));
      return (await step()) === 100;
    });
    await traffic(rules);
    pass(BAKE_MS);
    expect(await outcome).toEqual({ digest: candidate, ref: 'prod', sequence: 5, changed: true });
    expect(await watchRollout(store, { ...PROD, reports })).toMatchObject({ sequence: 5, changed: false });
  });

  it('stops changed answers in shadow before the bake ends, with the decision and the figures', async () => {
    const { store, reports, stable, candidate, worker, watch, traffic } = await underWay(STABLE, HARMFUL);
    await traffic((await worker()).rules);
    const figures = /price\.json: (\d+) of \1 answers changed \(100%\), and the limit is 2%/;
    expect(await watch().outcome).toMatchObject({
      ...failure('ROLLOUT_ABORTED', figures),
      decision: 'price.json',
      digest: candidate,
    });
    expect((await history(store, PROD))[0]).toMatchObject({ digest: stable, message: expect.stringMatching(figures) });
    await expect(watchRollout(store, { ...PROD, reports })).rejects.toMatchObject(failure('ROLLOUT_ABORTED', figures));
  });

  it.each([
    ['fails', priced('total * customer')],
    ['lacks the decision', { 'other.json': computes({ a: '1' }) }],
  ])('stops a canary that %s', async (_, files) => {
    const { worker, watch, traffic } = await underWay(STABLE, files, { steps: [100], allowRemovals: true });
    await traffic((await worker()).rules);
    expect(await watch().outcome).toMatchObject(failure('ROLLOUT_ABORTED', /at 100%.*price\.json: .* calls failed/s));
  });

  it('does not blame the candidate for inputs that stable fails on too', async () => {
    const { candidate, worker, watch, traffic, pass } = await underWay(STABLE, HARMLESS, { steps: [100] });
    await traffic((await worker()).rules, 60, (n) => order(n, n % 3 === 0 ? 'much' : 1));
    pass(BAKE_MS);
    expect(await watch().outcome).toMatchObject({ digest: candidate, changed: true });
  });

  it('stops a candidate that a worker could not load', async () => {
    const large = priced(`total * 2 ${'+ 0 '.repeat(200)}`);
    const { worker, watch } = await underWay(STABLE, large);
    await worker({ limits: { decisionBytes: 1200 } });
    expect(await watch().outcome).toMatchObject(
      failure('ROLLOUT_ABORTED', 'did not load on 1 of 1 workers (LIMIT_EXCEEDED)'),
    );
  });
});

describe('the verdict on a step', () => {
  const twice = (a: string, b: string): Files => ({
    'a.json': computes({ a }),
    'b.json': computes({ b }),
    'same.json': computes({ c: '1' }),
  });
  const fine = { calls: 10_000 };
  const acting = (a: string): Files => ({ 'a.json': chain(customNode(), expressionNode({ a })) });
  const nested = (b: string): Files => ({
    'a.json': calls('b'),
    'b.json': computes({ b }),
    'same.json': computes({ c: '1' }),
  });
  const moved = { 'a.json': JSON.stringify(computes({ a: '1' })) };
  const [BOTH, NESTED, ACTING, MOVED] = [
    [twice('1', '1'), twice('2', '2')],
    [nested('1'), nested('2')],
    [acting('1'), acting('2')],
    [{ 'a.json': computes({ a: '1' }) }, moved],
  ] as [Files, Files][];
  const [SHADOW, CANARY] = [['shadow', 100] as const, [50, 100]];

  // The last column is when it comes: at once, after one bake, or after three.
  it.each<[string, [Files, Files] | undefined, StartRolloutOptions['steps'], Record<string, object>, string, number]>([
    [
      'enough calls within the limits',
      BOTH,
      SHADOW,
      { 'a.json': fine, 'b.json': { calls: 100, changed: 2 } },
      'pass',
      1,
    ],
    [
      'a broken decision beside a busy one',
      BOTH,
      SHADOW,
      { 'a.json': fine, 'b.json': { calls: 10, changed: 10 } },
      'ABORTED.*b.json: 10 of 10',
      0,
    ],
    ['a slight breach', BOTH, SHADOW, { 'a.json': fine, 'b.json': { calls: 100, changed: 3 } }, 'ABORTED.*3 of 100', 1],
    [
      'a breach in very few calls',
      BOTH,
      SHADOW,
      { 'a.json': fine, 'b.json': { calls: 2, changed: 1 } },
      'INCONCLUSIVE.*1 of 2',
      3,
    ],
    [
      'a changed decision with no calls',
      BOTH,
      SHADOW,
      { 'a.json': fine, 'same.json': fine },
      'INCONCLUSIVE.*b.json had none',
      3,
    ],
    [
      'one call too few',
      BOTH,
      SHADOW,
      { 'a.json': fine, 'b.json': { calls: 19 } },
      'INCONCLUSIVE.*b.json had 19 of the 20',
      3,
    ],
    [
      'calls that fail on both sides',
      NESTED,
      SHADOW,
      { 'a.json': { calls: 50, errors: 50, rechecked: 50, alike: 50 } },
      'INCONCLUSIVE',
      3,
    ],
    ["a sub-decision's callers", NESTED, SHADOW, { 'a.json': fine }, 'pass', 1],
    ['a change that shows in a caller', NESTED, SHADOW, { 'a.json': { calls: 50, changed: 50 } }, 'ABORTED.*a.json', 0],
    [
      'chance in a decision that is the same',
      NESTED,
      SHADOW,
      { 'a.json': fine, 'same.json': { calls: 50, changed: 9 } },
      'pass',
      1,
    ],
    ['a change of layout alone', MOVED, SHADOW, { 'a.json': { calls: 20 } }, 'pass', 1],
    ['a change of layout, and no calls', MOVED, SHADOW, {}, 'INCONCLUSIVE.*the candidate had none', 3],
    ['one decision that shadow must skip', BOTH, SHADOW, { 'a.json': fine, 'b.json': { skipped: 20 } }, 'pass', 1],
    [
      'the same with no canary to follow',
      BOTH,
      ['shadow'],
      { 'a.json': fine, 'b.json': { skipped: 20 } },
      'INCONCLUSIVE.*handler',
      3,
    ],
    ['nothing that shadow can compare', ACTING, SHADOW, { 'a.json': { skipped: 500 } }, 'INCONCLUSIVE.*handler', 3],
    [
      'errors that stable has too',
      ACTING,
      CANARY,
      { 'a.json': { calls: 1000, errors: 103, stableCalls: 1000, stableErrors: 100 } },
      'pass',
      1,
    ],
    [
      'errors that may be chance',
      ACTING,
      CANARY,
      { 'a.json': { calls: 1000, errors: 115, stableCalls: 1000, stableErrors: 100 } },
      'INCONCLUSIVE',
      3,
    ],
    [
      'errors, and too few of stable to excuse them',
      ACTING,
      CANARY,
      { 'a.json': { calls: 100, errors: 50, stableCalls: 1, stableErrors: 1 } },
      'ABORTED.*50 of 100',
      0,
    ],
    [
      'errors on top of those',
      ACTING,
      CANARY,
      { 'a.json': { calls: 1000, errors: 300, stableCalls: 1000, stableErrors: 100 } },
      'ABORTED.*200 of 1000',
      0,
    ],
    [
      'a sample of added errors',
      NESTED,
      CANARY,
      { 'a.json': { calls: 1000, errors: 100, rechecked: 10, alike: 5 } },
      'ABORTED.*50 of 1000',
      0,
    ],
  ])('with %s', async (_, [stable, candidate] = [{}, {}], steps, rows, expected, bakes) => {
    const { watch, report, pass, step } = await underWay(stable, candidate, { steps });
    await report(rows);
    pass(Math.max(bakes * BAKE_MS - 1, 0));
    const { outcome, looked } = watch();
    if (bakes > 0) expect([await looked(), await step()]).toEqual([true, steps?.[0]]);
    pass(1);
    if (expected === 'pass') return void (await until(async () => (await step()) === 100));
    const { code, message } = await outcome;
    expect([`${code} ${message}`, await step()]).toEqual([expect.stringMatching(new RegExp(expected, 's')), undefined]);
  });

  it('adds up the workers, and takes nothing from another step or rollout', async () => {
    const { store, reports, report } = await underWay(STABLE, HARMLESS);
    await report({ 'price.json': { calls: 3, changed: 1 } }, {}, 'one');
    await report({ 'price.json': { calls: 4 } }, { loaded: false }, 'two');
    await report({ 'price.json': { calls: 500 } }, { step: 5 }, 'three');
    await report({ 'price.json': { calls: 500 } }, { id: 'earlier' }, 'four');
    expect(await rolloutStatus(store, { ...PROD, reports })).toMatchObject({
      ...{ workers: 2, unloaded: 1 },
      decisions: [{ decision: 'price.json', calls: 7, changed: 1 }],
    });
  });

  it.each([
    ['no worker reports', undefined, 'no worker has reported'],
    ['no call has a key', { keyless: 70 }, '70 calls had no text or whole number at "customer.id"'],
  ])('says why there is no traffic when %s', async (_, fields, text) => {
    const { watch, report, pass } = await underWay(STABLE, HARMLESS, { steps: [5] });
    if (fields) await report({}, fields);
    pass(3 * BAKE_MS);
    expect(await watch().outcome).toMatchObject(failure('ROLLOUT_INCONCLUSIVE', text));
  });

  it('waits for a worker that could not reach the candidate, but not for ever', async () => {
    const { watch, report, pass } = await underWay(STABLE, HARMLESS);
    await report({ 'price.json': { calls: 50 } });
    await report({}, { loaded: false, lastErrorCode: 'STORE_TIMEOUT' }, 'two');
    pass(BAKE_MS);
    const { outcome, looked } = watch();
    expect(await looked()).toBe(true);
    pass(2 * BAKE_MS);
    expect(await outcome).toMatchObject(failure('ROLLOUT_ABORTED', 'did not load on 1 of 2 workers'));
  });
});

describe('watch fails safe', () => {
  /** The last step, baked and with nothing against it. */
  async function ripe(plan: StartRolloutOptions = {}) {
    const given = await underWay(STABLE, HARMLESS, { steps: [100], ...plan });
    await given.report({ 'price.json': { calls: 50 } });
    given.pass(BAKE_MS);
    return given;
  }

  it('leaves the rollout to a second watch when it is stopped', async () => {
    const { candidate, watch, report, pass } = await underWay(STABLE, HARMLESS, { steps: [100] });
    const first = watch();
    await first.looked();
    first.stop();
    expect(await first.outcome).toMatchObject(failure('CLOSED'));
    await report({ 'price.json': { calls: 50 } });
    pass(BAKE_MS);
    const outcomes = await Promise.all([watch().outcome, watch().outcome]);
    expect(outcomes).toMatchObject(Array(2).fill({ digest: candidate, sequence: 3 }));
  });

  it('promotes nothing that has run out', async () => {
    const { watch, pass, step } = await ripe();
    pass(10 * BAKE_MS);
    expect([await watch().outcome, await step()]).toMatchObject([failure('ROLLOUT_ABORTED', 'ran out'), undefined]);
  });

  it.each([
    ['promote', true],
    ['abort', false],
  ])('writes nothing over a release that gets in as it is about to %s', async (_, passes) => {
    const { store, watch } = await ripe();
    let hotfix: Promise<{ digest: string }> | undefined;
    store.intercept = async ({ method, key }, proceed) => {
      if (method === 'put' && key === 'refs/prod.json') {
        hotfix ??= publishFiles(store.inner, priced('1'), 'prod', { message: 'Hotfix' });
        await hotfix;
      }
      return proceed();
    };
    expect(await watch({ check: () => passes }).outcome).toMatchObject(
      failure('ROLLOUT_ABORTED', passes ? 'Hotfix' : 'check'),
    );
    expect((await history(store, PROD))[0]).toMatchObject({ digest: (await hotfix)?.digest, sequence: 3 });
  });

  it('promotes no candidate that was aborted meanwhile, even if it has been started again', async () => {
    const { store, watch, start, step } = await ripe();
    const check = async () => {
      await abortRollout(store, PROD);
      await start({ steps: [100] });
    };
    expect([await watch({ check }).outcome, await step()]).toMatchObject([failure('ROLLOUT_ABORTED', 'record 3'), 100]);
  });

  it('says so when someone promotes what it was about to stop', async () => {
    const { store, watch } = await ripe();
    const check = () => advanceRollout(store, PROD).then(() => false);
    expect(await watch({ check }).outcome).toMatchObject(failure('CONFLICT', 'Roll back'));
  });

  it('remembers an alarm through an outage', async () => {
    const { store, watch, warnings } = await ripe();
    let alarms = 0;
    const check = () => {
      if (alarms++ > 0) return;
      store.intercept = outage;
      throw new Error('orders fell');
    };
    const { outcome } = watch({ check });
    await until(() => warnings.length > 0);
    store.intercept = undefined;
    expect(await outcome).toMatchObject(failure('ROLLOUT_ABORTED', 'orders fell'));
  });

  it('does not advance while a mirror is down, and aborts all the same', async () => {
    const mirror = spyStore();
    const { watch, pass, step, warnings } = await ripe({ mirrors: [mirror] });
    mirror.intercept = outage;
    const { outcome, looked } = watch({ mirrors: [mirror] });
    expect([await looked(), await step()]).toEqual([true, 100]);
    pass(2 * BAKE_MS);
    expect([await outcome, await step()]).toMatchObject([failure('ROLLOUT_ABORTED', mirror.location), undefined]);
    expect(warnings.at(-1)).toContain('rulecast sync');
  });

  it("passes nothing while it can't read the reports", async () => {
    const { reports, watch, pass } = await ripe();
    reports.intercept = outage;
    const { outcome, looked } = watch();
    expect(await looked()).toBe(true);
    pass(2 * BAKE_MS);
    expect(await outcome).toMatchObject(failure('ROLLOUT_INCONCLUSIVE', 'reports could not be read'));
  });

  it('gives up on a ref that was put back, once the rollout has run out', async () => {
    const { store, watch, pass, warnings } = await underWay(STABLE, HARMLESS);
    const { outcome, looked } = watch();
    await looked();
    await overwrite(store, 'refs/prod.json', await read(store, 'history/prod/1.json'));
    await until(() => warnings.length > 0);
    pass(10 * BAKE_MS);
    expect(await outcome).toMatchObject(failure('SEQUENCE_REGRESSED'));
  });

  it('aborts on a damaged candidate', async () => {
    const { store, candidate, watch } = await ripe();
    await overwrite(store, zipKey(candidate), 'junk');
    expect(await watch().outcome).toMatchObject(failure('ROLLOUT_ABORTED', 'does not load'));
  });

  it('aborts on a check that never ends', async () => {
    const { watch } = await ripe();
    const { outcome } = watch({ check: () => new Promise(() => {}), checkTimeoutMs: 10 });
    expect(await outcome).toMatchObject(failure('ROLLOUT_ABORTED', 'did not end within 10 ms'));
  });

  it('asks for the key at once, and a signer only for the records that it writes', async () => {
    const { privateKey = '', publicKey } = await keygen();
    const { store, reports, start } = await twoReleases(STABLE, HARMLESS, { signKey: privateKey });
    await start({ signKey: privateKey });
    await expect(watchRollout(store, { ...PROD, reports })).rejects.toMatchObject(failure('SIGNATURE_MISSING'));
    let signed = 0;
    const signer = {
      publicKey,
      sign(bytes: Uint8Array) {
        signed++;
        return sign(null, bytes, privateKey);
      },
    };
    await expect(watchRollout(store, { ...PROD, reports, signer, check: () => false })).rejects.toMatchObject(
      failure('ROLLOUT_ABORTED'),
    );
    expect([signed, await history(store, { ...PROD, publicKeys: [publicKey] })]).toMatchObject([1, { length: 3 }]);
  });
});
