import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import * as current from '@rulecast/sdk';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { ROOT, run } from '../support/command.ts';
import { unpackEarlierBuild } from '../support/earlier-build.mjs';
import { customersOf, HARMFUL, PROD, priced, publishFiles, STABLE } from '../support/rollouts.ts';
import { tempFolder } from '../support/temp.ts';
import { openWorker } from '../support/workers.ts';

mkdirSync(`${ROOT}.tools`, { recursive: true });
const folder = mkdtempSync(`${ROOT}.tools/earlier-build-`);
afterAll(() => rmSync(folder, { recursive: true, force: true }));
await unpackEarlierBuild(folder);

const earlier: typeof current = createRequire(import.meta.url)(`${folder}/dist/index.cjs`);
const command = (...args: string[]) => run(process.execPath, [`${folder}/dist/cli.cjs`, ...args]);

async function signedRollout() {
  const [store, { privateKey: signKey, publicKey }] = [tempFolder(), await current.keygen()];
  const { digest: stable } = await publishFiles(store, STABLE, 'prod', { signKey });
  const { digest: candidate } = await publishFiles(store, HARMFUL, 'candidate', { signKey });
  const start = () => current.startRollout(store, 'candidate', 'prod', { by: 'customer.id', signKey });
  return {
    store,
    stable,
    candidate,
    start,
    writing: { ...PROD, signKey },
    reading: { ...PROD, publicKeys: [publicKey] },
  };
}

describe('the build of 44c90f8', () => {
  it('knows nothing of rollouts', () => {
    expect(Object.keys(earlier)).toContain('openRules');
    expect(Object.keys(earlier).filter((name) => /rollout/i.test(name))).toEqual([]);
  });

  it('serves stable through every step and an abort, and the candidate once it is promoted', async () => {
    const { store, stable, candidate, start, writing, reading } = await signedRollout();
    const errors: unknown[] = [];
    const options = { ...reading, pollMs: 0, cacheDir: tempFolder(), onError: (error: unknown) => errors.push(error) };
    const running = await earlier.openRules(store, options);
    onTestFinished(() => running.close());
    const [next, abort] = [() => current.advanceRollout(store, writing), () => current.abortRollout(store, writing)];
    for (const move of [start, next, abort, start, next, next, next]) {
      const { sequence } = await move();
      const fresh = await earlier.openRules(store, options);
      for (const rules of [running, fresh]) {
        expect(await rules.refresh()).toMatchObject({ sequence, digest: stable });
        expect(await customersOf(rules, stable, 50)).toHaveLength(50);
      }
      await fresh.close();
    }
    await next();
    expect([(await running.refresh()).digest, errors]).toEqual([candidate, []]);
  });

  it('shows the steps in its history, and syncs them with their candidate', async () => {
    const { store, candidate, start, writing, reading } = await signedRollout();
    const mirror = tempFolder();
    await start();
    await current.abortRollout(store, writing);
    await start();
    await current.advanceRollout(store, writing);
    expect(await command('history', store, '--ref', 'prod')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/at 5%, step 2 of 4.*in shadow.*Aborted the rollout.*in shadow/s),
    });
    expect(await command('sync', store, mirror)).toMatchObject({ code: 0, stderr: '' });
    expect(await current.history(mirror, reading)).toEqual(await current.history(store, reading));
    const { rules } = await openWorker(mirror, { ...reading, rollouts: true });
    expect(await customersOf(rules, candidate, 1000)).not.toEqual([]);
  });

  it('ends a rollout with a release of its own, which watch leaves alone', async () => {
    const { store, start, writing } = await signedRollout();
    await start();
    const { digest } = await earlier.publish(tempFolder(priced('1')), store, { ...writing, check: false });
    await expect(current.watchRollout(store, { ...writing, reports: tempFolder() })).rejects.toMatchObject({
      code: 'ROLLOUT_ABORTED',
    });
    expect((await current.history(store, PROD))[0]).toMatchObject({ digest });
  });
});
