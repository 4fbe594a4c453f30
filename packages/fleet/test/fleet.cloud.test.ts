import { createHash, createHmac } from 'node:crypto';
import {
  ContainerSASPermissions,
  generateBlobSASQueryParameters,
  StorageSharedKeyCredential,
} from '@azure/storage-blob';
import { diff, fleet } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { storeWithOwnClient } from '../../../test/support/cloud-clients.ts';
import {
  behindProxy,
  CLOUDS,
  type FaultProxy,
  hasEmulators,
  newStoreUrl,
  setEnv,
} from '../../../test/support/clouds.ts';
import { ROOT, rulecast, run } from '../../../test/support/command.ts';
import { AZURE_ACCOUNT, AZURE_KEY, BUCKET } from '../../../test/support/emulators.mjs';
import { ago, folderAt, loggedIn, putReport } from '../../../test/support/fleet.ts';
import { failure, overwrite, publishVersion, versionRules } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker, until, versionOf } from '../../../test/support/workers.ts';

const FAULTS = [500, 429, 403, 'reset', 'cut', 'stall', 'lost-reply', 'down'] as const;

describe.skipIf(!hasEmulators).each(CLOUDS)('reports and logs on %s', (cloud) => {
  it('need only the right to create, and serve fleet, --wait-for and a replay', async () => {
    const [store, to, proxy] = [tempFolder(), newStoreUrl(cloud), await behindProxy(cloud)];
    await publishVersion(store, 1);
    const { rules, errors } = await openWorker(store, {
      pollMs: 50,
      reports: { to },
      decisionLog: { to, input: true },
    });
    await versionOf(rules);
    await rules.flush();
    for (const { isWrite, headers, url } of proxy.requests)
      expect([isWrite, headers['if-none-match'] === '*' || url.includes('ifGenerationMatch=0')]).toEqual([true, true]);

    const direct = storeWithOwnClient(cloud, to);
    await overwrite(direct, `reports/${folderAt(ago(0))}/stranger.1.json`, '<html>');
    const waiting = rulecast(['fleet', to, '--wait-for', '2', '--json']);
    const { digest } = await publishVersion(store, 2);
    const { code, stdout, stderr } = await waiting;
    expect([code, stderr]).toEqual([0, expect.stringMatching(/^warning: Skipped .*stranger.*\n$/)]);
    expect(JSON.parse(stdout).workers).toMatchObject([{ sequence: 2, digest, counts: [{ calls: 1 }] }]);

    for (const log of [to, `${to}/logs`, `${to}/${(await direct.list('logs/'))[0]}`]) {
      const { replays } = await diff(store, versionRules(3), { log, since: '1h' });
      expect(replays).toMatchObject([{ total: 1, changedCount: 1 }]);
    }
    expect(errors).toEqual([]);
  });

  it('fail no call under any fault, and end with every call logged once', async () => {
    const [to, proxy] = [newStoreUrl(cloud), await behindProxy(cloud)];
    const options = { reports: { to, everyMs: 50 }, decisionLog: { to, input: true, everyMs: 50 } };
    const { rules, errors } = await openWorker(versionRules(1), { ...options, storeTimeoutMs: 1000 });
    let calls = 0;
    for (const fault of FAULTS) {
      proxy.inject(fault);
      const told = errors.length;
      await until(async () => (await rules.evaluate('version', { n: calls++ })) && errors.length >= told + 2);
      proxy.heal();
      await until(() => rules.flush().then(() => rules.status().decisionLog?.waiting === 0));
    }
    await rules.close();
    expect(errors).toEqual(expect.arrayContaining(['STORE_DENIED', 'STORE_TIMEOUT', 'STORE_UNAVAILABLE']));
    const logged = (await loggedIn(storeWithOwnClient(cloud, to))).map(({ input }) => input.n);
    expect(logged.sort((a, b) => a - b)).toEqual([...Array(calls).keys()]);
    expect((await fleet(to)).closed).toMatchObject([{ dropped: 0, counts: [{ calls, errors: 0 }] }]);

    proxy.inject(403, { when: ({ url }) => /\.json/.test(url) });
    await expect(fleet(to, { waitFor: 1 })).rejects.toMatchObject(failure('STORE_DENIED'));
    await expect(diff(versionRules(1), versionRules(2), { log: to })).rejects.toMatchObject(failure('STORE_DENIED'));
  });

  it('let a process end after close(), though the store has stalled', async () => {
    const [to, proxy] = [newStoreUrl(cloud), await behindProxy(cloud)];
    proxy.inject('stall');
    const script = `
      import { openRules } from 'rulecast';
      const [source, to] = process.argv.slice(1);
      const rules = await openRules(source, { reports: { to }, decisionLog: { to }, flushTimeoutMs: 2000, storeTimeoutMs: 600_000 });
      await rules.evaluate('version', {});
      await rules.close();
      console.log(rules.status().decisionLog.dropped);`;
    const finished = await run(process.execPath, ['--input-type=module', '-e', script, versionRules(1), to], {
      cwd: ROOT,
    });
    expect(finished).toEqual({ code: 0, stdout: '1\n', stderr: '' });
  });
});

it.skipIf(!hasEmulators)("the manual's SAS permissions are enough on Azure", async () => {
  const url = newStoreUrl('azure');
  const signed = (letters: string) => {
    const grant = {
      containerName: BUCKET,
      permissions: ContainerSASPermissions.parse(letters),
      expiresOn: new Date(ago(-600_000)),
    };
    return `${url}?${generateBlobSASQueryParameters(grant, new StorageSharedKeyCredential(AZURE_ACCOUNT, AZURE_KEY))}`;
  };
  const to = signed('c');
  const { rules, errors } = await openWorker(versionRules(1), { reports: { to }, decisionLog: { to, input: true } });
  await versionOf(rules);
  await rules.flush();
  expect(errors).toEqual([]);
  expect((await fleet(signed('rl'))).workers).toHaveLength(1);
  expect((await diff(versionRules(1), versionRules(2), { log: signed('rl') })).replays).toMatchObject([{ total: 1 }]);
  await expect(fleet(to)).rejects.toMatchObject(failure('STORE_DENIED'));
});

/** The emulator checks no signature, so this does, by AWS's description of Signature Version 4. */
function isSignedRightly({ url, headers }: FaultProxy['requests'][number]): boolean {
  const [, scope, names, signature] =
    /Credential=[^/]+\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(headers.authorization) ?? [];
  const [path, query = ''] = url.split('?');
  const encoded = path.replace(/[^\w/.~-]/gu, (mark) =>
    Buffer.from(mark).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
  const signed = names.split(';').map((name) => `${name}:${headers[name]}\n`);
  const request = ['GET', encoded, query, signed.join(''), names, headers['x-amz-content-sha256']].join('\n');
  const text = [
    'AWS4-HMAC-SHA256',
    headers['x-amz-date'],
    scope,
    createHash('sha256').update(request).digest('hex'),
  ].join('\n');
  const hmac = (key: string | Buffer, data: string) => createHmac('sha256', key).update(data).digest();
  return (
    [...scope.split('/'), text].reduce(hmac, `AWS4${process.env.AWS_SECRET_ACCESS_KEY}`).toString('hex') === signature
  );
}

describe.skipIf(!hasEmulators)('the quick reads of many reports on S3', () => {
  const isQuick = ({ headers }: FaultProxy['requests'][number]) => !('amz-sdk-invocation-id' in headers);

  async function largeFleet() {
    const to = `${newStoreUrl('s3')}/it's (é) +`;
    const store = storeWithOwnClient('s3', to);
    await Promise.all(Array.from({ length: 100 }, (_, n) => putReport(store, { id: `w${n}` })));
    return { to, proxy: await behindProxy('s3') };
  }

  it("are signed as the SDK's own are, with a session's token too", async () => {
    const { to, proxy } = await largeFleet();
    setEnv({ AWS_SESSION_TOKEN: 'dummy-token' });
    expect((await fleet(to)).workers).toHaveLength(100);
    const reads = proxy.requests.filter(({ url }) => url.includes('.json'));
    expect([reads.length, reads.filter(isQuick).length > 50]).toEqual([100, true]);
    expect(
      reads.filter((read) => !isSignedRightly(read) || read.headers['x-amz-security-token'] !== 'dummy-token'),
    ).toEqual([]);
  });

  it.each([403, 500, 'reset', 'cut', 'down'] as const)('lose no worker to a fault: %s', async (fault) => {
    const { to, proxy } = await largeFleet();
    proxy.inject(fault, { when: isQuick, times: typeof fault === 'number' ? Infinity : 2 });
    expect((await fleet(to)).workers).toHaveLength(100);
    expect(proxy.requests.some((request) => request.fault)).toBe(true);
  });
});
