import { rolloutStatus, startRollout, watchRollout } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { CLOUDS, hasEmulators, newStoreUrl } from '../support/clouds.ts';
import { HARMFUL, HARMLESS, order, PROD, publishFiles, STABLE } from '../support/rollouts.ts';
import { openWorker, until } from '../support/workers.ts';

describe.skipIf(!hasEmulators)('a rollout', () => {
  it.each(CLOUDS)('is stopped, and the next promoted, on %s with a worker on its mirror', async (cloud) => {
    const [store, mirror, reports] = [newStoreUrl(cloud), newStoreUrl(cloud), newStoreUrl(cloud)];
    const mirrors = [mirror];
    await publishFiles(store, STABLE, 'prod', { mirrors });
    const { rules } = await openWorker(mirror, { ...PROD, pollMs: 100, rollouts: true, reports: { to: reports } });
    const rollOut = async (files: typeof STABLE) => {
      await publishFiles(store, files, 'candidate');
      await startRollout(store, 'candidate', 'prod', { steps: ['shadow'], bakeMs: 4000, minCalls: 5, mirrors });
      let outcome: unknown;
      void watchRollout(store, { ...PROD, reports, mirrors })
        .catch((error) => error)
        .then((ended) => {
          outcome = ended;
        });
      await until(() => rules.evaluate('price', order(1)).then(() => outcome));
      return outcome;
    };
    expect(await rollOut(HARMFUL)).toMatchObject({ code: 'ROLLOUT_ABORTED', decision: 'price.json' });
    expect(await rolloutStatus(mirror, PROD)).toBeNull();
    expect(await rollOut(HARMLESS)).toMatchObject({ sequence: 5, changed: true });
    await until(() => rules.status().sequence === 5);
  });
});
