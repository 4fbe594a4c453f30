import { openRules, pack, sync } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { serve } from '../../../test/support/serve.ts';
import { failure, outage, publishVersion, spyStore, versionRules } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker, versionOf } from '../../../test/support/workers.ts';

describe('failover', () => {
  it('goes down the list, never to a lower sequence, and back to the first', async () => {
    const [first, lagging, current] = [spyStore(), spyStore(), spyStore()];
    await publishVersion(first, 1, { mirrors: [lagging, current] });
    await publishVersion(first, 2, { mirrors: [current] });
    const { rules, errors } = await openWorker([first, lagging, current]);
    first.intercept = outage;
    expect(await rules.refresh()).toMatchObject({
      source: current.location,
      sequence: 2,
      lastError: { code: 'STORE_UNAVAILABLE' },
    });
    expect(errors).toEqual(['STORE_UNAVAILABLE', 'SEQUENCE_REGRESSED']);

    await publishVersion(current, 3);
    await rules.refresh();
    first.intercept = undefined;
    expect(await rules.refresh()).toMatchObject({ source: current.location, sequence: 3 });
    await sync(first, current);
    expect(await rules.refresh()).toMatchObject({ source: first.location, sequence: 3, lastError: null });
  });

  it('does not go lower on an unrelated store either', async () => {
    const [first, second] = [spyStore(), spyStore()];
    for (const n of [1, 2]) await publishVersion(first, n);
    await publishVersion(second, 1);
    const cacheDir = tempFolder();
    const { rules } = await openWorker([first, second], { cacheDir });
    first.intercept = outage;
    await expect(rules.refresh()).rejects.toMatchObject(failure('STORE_UNAVAILABLE', 'below the 2'));
    expect(await versionOf((await openWorker([first, second], { cacheDir })).rules)).toBe(2);
  });

  it('does not leave a plain zip for the folder that stands in for it, even across a restart', async () => {
    const [cacheDir, { zip }] = [tempFolder(), await pack(versionRules(2))];
    let status = 200;
    const origin = await serve((_, response) => void response.writeHead(status).end(zip));
    const sources = [`${origin}/rules.zip`, versionRules(1)];
    const { rules } = await openWorker(sources, { cacheDir });
    status = 500;
    await expect(rules.refresh()).rejects.toMatchObject(failure('STORE_UNAVAILABLE', 'has no sequence'));
    const restarted = await openWorker(sources, { cacheDir });
    expect([await versionOf(rules), await versionOf(restarted.rules)]).toEqual([2, 2]);
  });

  it('starts from a folder that stands in for the store, and never goes back to it', async () => {
    const store = spyStore();
    await publishVersion(store, 2);
    store.intercept = outage;
    const { rules } = await openWorker([store, versionRules(1)]);
    const answers = [await versionOf(rules)];
    for (const intercept of [undefined, outage]) {
      store.intercept = intercept;
      await rules.refresh().catch(() => {});
      answers.push(await versionOf(rules));
    }
    expect(answers).toEqual([1, 2, 2]);
  });

  it('names every source when none gives a release at start', async () => {
    const [first, second] = [spyStore(), spyStore()];
    first.intercept = outage;
    await expect(openRules([first, second])).rejects.toMatchObject(
      failure('STORE_UNAVAILABLE', new RegExp(`${first.location}.*\n${second.location}`)),
    );
  });
});
