import { history, keygen, promote, rollback } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { STORES } from '../support/cloud-clients.ts';
import { behindProxy, CLOUDS, hasEmulators, newStoreUrl } from '../support/clouds.ts';
import { rulecast } from '../support/command.ts';
import { failure, publishVersion, versionRules } from '../support/stores.ts';
import { openWorker, until, versionOf } from '../support/workers.ts';

const newUrls = () => CLOUDS.map((cloud) => newStoreUrl(cloud));

describe.skipIf(!hasEmulators)('across three clouds', () => {
  it('a live worker on each follows a signed publish, promotion and rollback on S3', async () => {
    const urls = newUrls();
    const [primary, ...mirrors] = urls;
    const { privateKey, publicKey } = await keygen();
    const options = { mirrors, signKey: privateKey };
    await publishVersion(primary, 1, { ...options, ref: 'prod' });
    const following = { ref: 'prod', pollMs: 20, publicKeys: [publicKey] };
    const workers = await Promise.all(urls.map((url) => openWorker(url, following)));

    async function expectEverywhere(sequence: number, version: number) {
      await until(() => workers.every(({ rules }) => rules.status().sequence === sequence));
      expect(await Promise.all(workers.map(({ rules }) => versionOf(rules)))).toEqual([version, version, version]);
    }
    await publishVersion(primary, 2, { ...options, ref: 'staging' });
    await Promise.all(workers.map(({ rules }) => rules.refresh()));
    await expectEverywhere(1, 1);
    await promote(primary, 'staging', 'prod', options);
    await expectEverywhere(2, 2);
    await publishVersion(primary, 3, { ...options, ref: 'prod' });
    await expectEverywhere(3, 3);
    await rollback(primary, { ...options, ref: 'prod' });
    await expectEverywhere(4, 2);
    await rollback(primary, { ...options, ref: 'prod' });
    await expectEverywhere(5, 1);

    expect(workers.flatMap(({ errors }) => errors)).toEqual([]);
    const records = await history(primary, { ref: 'prod' });
    for (const mirror of mirrors) expect(await history(mirror, { ref: 'prod' })).toEqual(records);
  });

  it('the command names a mirror that is down, and repairs it when run again', async () => {
    const [s3, azure, gcs] = newUrls();
    const proxy = await behindProxy('azure');
    const args = ['publish', versionRules(1), s3, '--mirror', azure, '--mirror', gcs];
    proxy.inject('down');
    expect(await rulecast(args)).toMatchObject({ code: 1, stderr: expect.stringContaining(azure) });
    expect(await history(gcs)).toEqual(await history(s3));

    proxy.heal();
    expect(await rulecast(args)).toMatchObject({ code: 0 });
    expect(await history(azure)).toEqual(await history(s3));
  });

  it('a worker fails over as each cloud goes down, and comes back to the first', async () => {
    const urls = newUrls();
    const [primary, ...mirrors] = CLOUDS.map((cloud, i) => STORES[cloud](urls[i]));
    await publishVersion(primary, 1, { mirrors });
    const [s3, azure] = [await behindProxy('s3'), await behindProxy('azure')];
    const { rules } = await openWorker(urls, { pollMs: 20 });
    const servesFrom = (url: string, sequence: number) =>
      until(() => rules.status().source === url && rules.status().sequence === sequence);

    s3.inject('down');
    await publishVersion(primary, 2, { mirrors });
    await servesFrom(urls[1], 2);
    azure.inject(403);
    await publishVersion(primary, 3, { mirrors });
    await servesFrom(urls[2], 3);
    expect(rules.status().lastError).toMatchObject(failure('STORE_UNAVAILABLE', urls[1]));

    s3.heal();
    await servesFrom(urls[0], 3);
    expect([await versionOf(rules), rules.status().lastError]).toEqual([3, null]);
  });

  it('a worker does not fail over to a mirror that lags', async () => {
    const [s3, azure] = newUrls();
    await publishVersion(s3, 1, { mirrors: [azure] });
    await publishVersion(s3, 2);
    const proxy = await behindProxy('s3');
    const { rules, errors } = await openWorker([s3, azure], { pollMs: 20 });
    proxy.inject('down');
    await until(() => errors.includes('SEQUENCE_REGRESSED'));
    expect(await versionOf(rules)).toBe(2);
  });
});
