import {
  abortRollout,
  advanceRollout,
  history,
  keygen,
  promote,
  rollback,
  rolloutStatus,
  type StartRolloutOptions,
  startRollout,
  sync,
} from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { computes } from '../../../test/support/decisions.ts';
import {
  BAKE_MS,
  editRecord,
  PROD,
  priced,
  publishFiles,
  STABLE,
  twoReleases,
  zipKey,
} from '../../../test/support/rollouts.ts';
import { contents, failure, outage, overwrite, spyStore } from '../../../test/support/stores.ts';

const collecting = () => {
  const warnings: string[] = [];
  return { warnings, onWarning: (message: string) => warnings.push(message) };
};

describe('a rollout', () => {
  it('keeps the ref on stable through its steps, and ends in a plain promotion', async () => {
    const { store, stable, candidate } = await twoReleases();
    expect(await rolloutStatus(store, PROD)).toBeNull();
    const { changed, ...started } = await startRollout(store, 'candidate', 'prod', { by: 'id', message: 'Cheaper' });
    expect([changed, started]).toEqual([
      true,
      {
        ...{ id: expect.any(String), ref: 'prod', sequence: 2, digest: stable, candidate, from: 'candidate' },
        ...{
          step: 'shadow',
          since: new Date(Date.now()).toJSON(),
          until: new Date(Date.now() + 2_400_000).toJSON(),
          expired: false,
        },
        ...{
          by: 'id',
          steps: ['shadow', 5, 25, 100],
          bakeMs: 600_000,
          minCalls: 100,
          maxChanged: 0.02,
          maxErrors: 0.005,
        },
      },
    ]);
    expect(await rolloutStatus(store, PROD)).toEqual(started);
    for (const step of [5, 25, 100])
      expect(await advanceRollout(store, PROD)).toMatchObject({ id: started.id, step, digest: stable });
    expect(await advanceRollout(store, PROD)).toEqual({ digest: candidate, ref: 'prod', sequence: 6, changed: true });

    const [promotion, ...steps] = await history(store, { ...PROD, last: 5 });
    expect(promotion).toMatchObject({ action: 'promote', digest: candidate });
    expect(promotion).not.toHaveProperty('rollout');
    expect(steps.map(({ action, digest }) => [action, digest])).toEqual(Array(4).fill(['publish', stable]));
    expect(steps.at(-1)?.message).toMatch(/^Rollout of candidate \(sha256:\w{12}\) in shadow, step 1 of 4: Cheaper$/);
    await expect(advanceRollout(store, PROD)).rejects.toMatchObject(failure('ROLLOUT_NOT_FOUND'));
    await expect(abortRollout(store, PROD)).rejects.toMatchObject(failure('ROLLOUT_NOT_FOUND', 'was promoted'));
    expect(await rollback(store, PROD)).toMatchObject({ digest: stable });
  });

  it.each<[StartRolloutOptions, string]>([
    [{ by: undefined }, 'by (--by)'],
    [{ by: 'items[].id' }, 'by (--by)'],
    [{ by: 'customer.' }, 'by (--by)'],
    ...[[], [25, 5], [5, 5], [0], [101], [0.001], [5, 'shadow'], ['5'], 'shadow', [Number.NaN]].map(
      (steps): [StartRolloutOptions, string] => [{ steps: steps as never }, 'steps (--steps)'],
    ),
    [{ bakeMs: 0 }, 'bakeMs'],
    [{ bakeMs: '10m' as never }, 'bakeMs'],
    [{ minCalls: 0 }, 'minCalls'],
    [{ maxChanged: 2 }, '0.02 for 2%'],
    [{ maxErrors: Number.NaN }, 'maxErrors'],
    [{ bake: 1 } as never, 'bakeMs'],
  ])('refuses the plan %j', async (plan, named) => {
    const { store, start } = await twoReleases();
    const before = await contents(store);
    await expect(start(plan)).rejects.toMatchObject(failure('INVALID_ARGUMENT', named));
    expect(await contents(store)).toEqual(before);
  });

  it('starts only from a stable release that can move and that differs', async () => {
    const { store } = await twoReleases();
    await publishFiles(store, STABLE, 'same', { tag: 'v1' });
    const starting = (from: string, to: string) =>
      startRollout(store, from, to, { by: 'id' }).catch(({ code }) => code);
    const refusals = [
      await starting('candidate', 'new'),
      await starting('candidate', 'v1'),
      await starting('same', 'prod'),
    ];
    expect(refusals).toEqual(['REF_NOT_FOUND', 'TAG_CONFLICT', 'NOTHING_TO_ROLL_OUT']);
  });

  it("makes publish's checks for removals and contracts", async () => {
    const candidate = { 'price.json': computes({ owed: 'total * 2' }) };
    const { start } = await twoReleases({ ...STABLE, 'old.json': computes({ a: '1' }) }, candidate);
    await expect(start()).rejects.toMatchObject(failure('REMOVAL_REFUSED', 'old.json'));
    await expect(start({ allowRemovals: true, refuseBreaking: true })).rejects.toMatchObject(
      failure('BREAKING_CHANGE', 'due'),
    );
    const { warnings, onWarning } = collecting();
    await start({ allowRemovals: true, onWarning });
    expect(warnings).toEqual([expect.stringMatching(/Breaking change.*due/)]);
  });

  it('can be started twice, gives way to another only once it has run out, and then goes no further', async () => {
    const { store, pass, start } = await twoReleases();
    const { id } = await start();
    expect(await start()).toMatchObject({ id, changed: false });
    await expect(start({ steps: [50] })).rejects.toMatchObject(failure('CONFLICT', 'rollout abort'));
    pass(10 * BAKE_MS);
    await expect(advanceRollout(store, PROD)).rejects.toMatchObject(failure('ROLLOUT_ABORTED', 'ran out'));
    expect((await start()).id).not.toBe(id);
  });

  it('is aborted once, however often that is asked, and whatever has become of its bundles', async () => {
    const { store, stable, candidate, start } = await twoReleases();
    await expect(abortRollout(store, PROD)).rejects.toMatchObject(failure('ROLLOUT_NOT_FOUND'));
    await start({ steps: [100] });
    for (const digest of [stable, candidate]) await overwrite(store, zipKey(digest), 'junk');
    await expect(advanceRollout(store, PROD)).rejects.toMatchObject(failure('DIGEST_MISMATCH'));
    const all = await Promise.all([1, 2, 3].map(() => abortRollout(store, PROD)));
    expect(all.filter(({ changed }) => changed)).toEqual([{ digest: stable, ref: 'prod', sequence: 3, changed: true }]);
    expect(await abortRollout(store, PROD)).toMatchObject({ sequence: 3, changed: false });
  });

  it('is aborted although a step gets in first, or a read is stale', async () => {
    const { store, start } = await twoReleases();
    const old = await store.get('refs/prod.json');
    await start();
    let reads = 0;
    store.intercept = async ({ method, key }, proceed) => {
      if (method !== 'get' || key !== 'refs/prod.json') return proceed();
      if (++reads === 2) return old;
      if (reads === 4) await advanceRollout(store.inner, PROD);
      return proceed();
    };
    expect(await abortRollout(store, PROD)).toMatchObject({ sequence: 4, changed: true });
  });

  it('is aborted although a writer left a copy of its record that was then damaged', async () => {
    const { store, start } = await twoReleases();
    await start();
    await overwrite(store, 'history/prod/2.json', '{"form');
    await abortRollout(store, PROD);
    expect(await history(store, PROD)).toHaveLength(3);
  });
});

describe('any other move of the ref', () => {
  type Given = Awaited<ReturnType<typeof twoReleases>>['store'];
  it.each<[string, (store: Given, options: object) => Promise<unknown>]>([
    ['a hotfix', (store, options) => publishFiles(store, priced('1'), 'prod', options)],
    ['publishing stable again', (store, options) => publishFiles(store, STABLE, 'prod', options)],
    ['a promotion', (store, options) => promote(store, 'candidate', 'prod', options)],
    ['a rollback to stable', (store, options) => rollback(store, { ...PROD, sequence: 1, ...options })],
    [
      "a rollback to the rollout's own record",
      (store, options) => rollback(store, { ...PROD, sequence: 2, ...options }),
    ],
  ])('ends it with a warning: %s', async (_, move) => {
    const { store, start } = await twoReleases();
    await start();
    const { warnings, onWarning } = collecting();
    expect(await move(store, { onWarning })).toMatchObject({ sequence: 3, changed: true });
    expect(warnings).toContainEqual(expect.stringContaining('ended the rollout'));
    expect(await rolloutStatus(store, PROD)).toBeNull();
  });

  it('a bare rollback only aborts it, also when it is repeated to repair a mirror', async () => {
    const { store, stable: first, start } = await twoReleases();
    const mirror = spyStore();
    const { digest: stable } = await publishFiles(store, priced('1'), 'prod');
    await start({ mirrors: [mirror] });
    mirror.intercept = outage;
    const { warnings, onWarning } = collecting();
    const back = () => rollback(store, { ...PROD, mirrors: [mirror], onWarning });
    await expect(back()).rejects.toMatchObject(failure('MIRROR_FAILED'));
    expect([await rolloutStatus(store, PROD), warnings]).toEqual([null, [expect.stringContaining('only aborted')]]);
    mirror.intercept = undefined;
    expect([(await back()).digest, (await back()).digest]).toEqual([stable, first]);
  });
});

describe('mirrors', () => {
  it.each(['start', 'sync'])('get the candidate before the record that names it, from %s', async (how) => {
    const { store, candidate, start } = await twoReleases();
    const mirror = spyStore();
    await start({ mirrors: how === 'start' ? [mirror] : [] });
    // The candidate's own ref would bring its bundle along.
    store.intercept = async ({ key }, proceed) => (key === 'refs/' ? ['refs/prod.json'] : proceed());
    await sync(store, mirror);
    const written = mirror.calls.filter(({ method }) => method === 'put').map(({ key }) => key);
    expect(written.slice(0, written.lastIndexOf('refs/prod.json'))).toContain(zipKey(candidate));
  });

  it('hold a rollout back while one is down, but not its abort', async () => {
    const { store, start } = await twoReleases();
    const [down, up] = [spyStore(), spyStore()];
    const options = { ...PROD, mirrors: [down, up] };
    down.intercept = outage;
    await expect(start({ mirrors: [down] })).rejects.toMatchObject(failure('MIRROR_FAILED', 'was not moved'));
    down.intercept = undefined;
    await start({ mirrors: [down, up] });
    down.intercept = outage;
    await expect(advanceRollout(store, options)).rejects.toMatchObject(failure('MIRROR_FAILED', 'was not moved'));
    expect(await rolloutStatus(store, PROD)).toMatchObject({ sequence: 2 });

    await expect(abortRollout(store, options)).rejects.toMatchObject(failure('MIRROR_FAILED', down.location));
    expect([await rolloutStatus(store, PROD), await rolloutStatus(up, PROD)]).toEqual([null, null]);
    down.intercept = undefined;
    await abortRollout(store, options);
    expect(await rolloutStatus(down, PROD)).toBeNull();
  });

  it("can't keep an abort from the primary by diverging", async () => {
    const { store, start } = await twoReleases();
    const mirror = spyStore();
    await start({ mirrors: [mirror] });
    await publishFiles(mirror, priced('1'), 'prod');
    await expect(abortRollout(store, { ...PROD, mirrors: [mirror] })).rejects.toMatchObject(
      failure('MIRROR_FAILED', 'diverged'),
    );
    expect(await rolloutStatus(store, PROD)).toBeNull();
  });
});

describe('a signed rollout', () => {
  async function signed() {
    const { privateKey: signKey, publicKey } = await keygen();
    return { ...(await twoReleases(undefined, undefined, { signKey })), signKey, publicKeys: [publicKey] };
  }

  it('needs the key for each record, and is served by workers that check it', async () => {
    const { store, signKey, publicKeys, start, worker } = await signed();
    await expect(start()).rejects.toMatchObject(failure('SIGNATURE_MISSING'));
    await start({ signKey });
    for (const write of [advanceRollout, abortRollout])
      await expect(write(store, PROD)).rejects.toMatchObject(failure('SIGNATURE_MISSING'));
    await advanceRollout(store, { ...PROD, signKey });
    expect((await worker({ publicKeys })).rules.status().rollout).toMatchObject({ step: 5, loaded: true });
  });

  it('is neither served nor signed anew once a stranger has changed it', async () => {
    const { store, signKey, publicKeys, start, worker } = await signed();
    await start({ signKey });
    await editRecord(store, (payload) => Object.assign(payload.rollout, { step: 100 }));
    const forged = failure('SIGNATURE_INVALID');
    await expect(worker({ publicKeys })).rejects.toMatchObject(forged);
    await expect(rolloutStatus(store, { ...PROD, publicKeys })).rejects.toMatchObject(forged);
    for (const write of [advanceRollout, abortRollout])
      await expect(write(store, { ...PROD, signKey })).rejects.toMatchObject(forged);
  });
});
