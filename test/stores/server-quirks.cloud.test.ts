import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { S3Client } from '@aws-sdk/client-s3';
import { history, pack, promote, rollback, sync } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { azureSas, CLIENTS, STORES } from '../support/cloud-clients.ts';
import { behindProxy, CLOUDS, hasEmulators, newStoreUrl } from '../support/clouds.ts';
import { rulecast } from '../support/command.ts';
import { contents, failure, overwrite, publishVersion, versionRules } from '../support/stores.ts';
import { tempFolder } from '../support/temp.ts';
import { openWorker, versionOf } from '../support/workers.ts';

const BODY = Buffer.from('{}');
const CREATE = { ifAbsent: true } as const;

async function zipOf(n: number): Promise<Buffer> {
  const out = join(tempFolder(), 'rules.zip');
  await pack(versionRules(n), { out });
  return readFileSync(out);
}

describe.skipIf(!hasEmulators).each([
  ['s3', 'length-etags'],
  ['s3', 'zero-etags'],
  ['azure', 'length-etags'],
] as const)('%s behind a server with %s', (cloud, quirk) => {
  async function setUp() {
    // Azure's shared key signs the conditions, and a SAS token does not.
    const query = cloud === 'azure' ? `?${await azureSas('rcwl')}` : '';
    const url = newStoreUrl(cloud);
    const direct = STORES[cloud](url);
    for (const n of [1, 2]) await publishVersion(direct, n);
    await overwrite(direct, 'rules.zip', await zipOf(2));
    const proxy = await behindProxy(cloud);
    proxy.inject(quirk);
    return { at: (path = '') => url + path + query, direct, proxy };
  }

  it('hides no release from a worker, whose poll is still one request for the ref', async () => {
    const { at, direct, proxy } = await setUp();
    const { rules } = await openWorker(at());
    proxy.requests.length = 0;
    await rules.refresh();
    expect(proxy.requests).toMatchObject([{ url: expect.stringContaining('refs/latest.json') }]);
    await publishVersion(direct, 3);
    await rules.refresh();
    expect(await versionOf(rules)).toBe(3);
  });

  it('hides no new zip of the same length', async () => {
    const { at, direct } = await setUp();
    const { rules } = await openWorker(at('/rules.zip'));
    expect(await zipOf(3)).toHaveLength((await zipOf(2)).length);
    await overwrite(direct, 'rules.zip', await zipOf(3));
    await rules.refresh();
    expect(await versionOf(rules)).toBe(3);
  });

  it('is published to with a warning', async () => {
    const warnings: string[] = [];
    await publishVersion((await setUp()).at(), 3, { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringContaining('the same version')]);
  });
});

describe.skipIf(!hasEmulators)('an S3 ETag that is no MD5 of the object', () => {
  const hash = '0123456789abcdef'.repeat(2);
  it.each([
    ['is trusted for an upload in parts', { etag: `"${hash}-2"` }, true],
    ['is trusted for an encrypted object', { etag: `"${hash}"`, 'x-amz-server-side-encryption': 'aws:kms' }, true],
    ['is not trusted for its looks', { etag: `"${hash}"` }, false],
  ])('%s', async (_, headers, trusted) => {
    const proxy = await behindProxy('s3');
    proxy.inject({ status: 200, headers, body: await zipOf(1) });
    await (await openWorker(`${newStoreUrl('s3')}/rules.zip`)).rules.refresh();
    expect(proxy.requests[1].headers['if-none-match']).toBe(trusted ? headers.etag : undefined);
  });
});

describe.skipIf(!hasEmulators)('a server that matches only an If-Match without quotes', () => {
  it('takes every command that writes, and is asked the wrong way only once by each', async () => {
    const [url, other] = [newStoreUrl('s3'), newStoreUrl('s3')];
    const proxy = await behindProxy('s3');
    proxy.inject('bare-if-match');
    await publishVersion(url, 1, { mirrors: [other] });
    await publishVersion(url, 2, { mirrors: [other] });
    proxy.requests.length = 0;
    await publishVersion(url, 3);
    // One of these is the probe's wrong ETag.
    expect(proxy.requests.filter(({ headers }) => headers['if-match']?.startsWith('"'))).toHaveLength(2);
    await promote(url, 'latest', 'prod');
    expect(await rollback(url)).toMatchObject({ sequence: 4 });
    await sync(url, other);
    expect(await contents(STORES.s3(other))).toEqual(await contents(STORES.s3(url)));
  });

  it('loses no racing publisher', async () => {
    const url = newStoreUrl('s3');
    (await behindProxy('s3')).inject('bare-if-match');
    await Promise.all([1, 2, 3, 4, 5, 6].map((n) => publishVersion(url, n)));
    expect(new Set((await history(url)).map(({ digest }) => digest)).size).toBe(6);
  });

  it('is refused if it takes any such ETag for the right one', async () => {
    const url = newStoreUrl('s3');
    await publishVersion(url, 1);
    (await behindProxy('s3')).inject('bare-if-match-ignored');
    await expect(publishVersion(url, 2)).rejects.toMatchObject(failure('STORE_UNSAFE', 'in spite of a wrong If-Match'));
    expect(await history(url)).toHaveLength(1);
  });
});

describe.skipIf(!hasEmulators).each(CLOUDS)('on %s', (cloud) => {
  it('the probe finds a server that replaces nothing, before anything is written', async () => {
    const url = newStoreUrl(cloud);
    await publishVersion(url, 1);
    const before = await contents(STORES[cloud](url));
    (await behindProxy(cloud)).inject('no-replacing');
    await expect(publishVersion(url, 2)).rejects.toMatchObject(failure('STORE_UNSAFE', 'nobody else'));
    expect(await contents(STORES[cloud](url))).toEqual(before);
  });

  it.each(['refs/', 'history/', 'bundles/'])('a 412 for %s with no rival stops a publish at once', async (part) => {
    const url = newStoreUrl(cloud);
    await publishVersion(url, 1);
    const proxy = await behindProxy(cloud);
    proxy.inject(412, { when: (request) => request.isWrite && request.url.includes(part) });
    await expect(publishVersion(url, 2)).rejects.toMatchObject(failure('STORE_UNSAFE', part));
    expect(proxy.requests.filter(({ fault }) => fault)).toHaveLength(2);
  });

  it('a policy that guards only the marker stops no publish', async () => {
    const url = newStoreUrl(cloud);
    await publishVersion(url, 1);
    const proxy = await behindProxy(cloud);
    let writes = 0;
    proxy.inject(403, { when: ({ isWrite, url }) => isWrite && url.includes('rulecast.json') && ++writes > 2 });
    expect(await publishVersion(url, 2)).toMatchObject({ sequence: 2 });
    expect(proxy.requests.filter(({ fault }) => fault)).toHaveLength(1);
  });

  // S3 itself hides a missing object from whoever may not list, which no emulator does.
  it('a publisher carries on when its listing is denied', async () => {
    const url = newStoreUrl(cloud);
    const proxy = await behindProxy(cloud);
    proxy.inject(403, { when: ({ url }) => url.includes('prefix=') });
    for (const n of [1, 2]) await publishVersion(url, n, { tag: `v${n}` });
    await promote(url, 'v1', 'prod');
    expect(await rollback(url)).toMatchObject({ sequence: 3 });
    expect(proxy.requests.some(({ fault }) => fault)).toBe(true);
  });

  it('a 400 is a refusal, and is not sent again', async () => {
    const proxy = await behindProxy(cloud);
    proxy.inject(400);
    const store = STORES[cloud](newStoreUrl(cloud));
    for (const call of [() => store.get('a.json'), () => store.put('a.json', BODY, CREATE), () => store.list('')]) {
      await expect(call()).rejects.toMatchObject(failure('STORE_DENIED', /Injected 400.*refused the request itself/));
    }
    expect(proxy.requests).toHaveLength(3);
  });
});

it.skipIf(!hasEmulators).each([
  ['s3', '<Error><Code>BadDigest</Code><Message>Damaged</Message></Error>'],
  ['gcs', '{"error":{"message":"Provided CRC32C does not match"}}'],
] as const)('%s is sent a write again that failed its checksum', async (cloud, body) => {
  (await behindProxy(cloud)).inject({ status: 400, body }, { times: 1 });
  expect(await STORES[cloud](newStoreUrl(cloud)).put('a.json', BODY, CREATE)).toMatchObject({ status: 'written' });
});

describe.skipIf(!hasEmulators)('a bucket with Object Lock', () => {
  const sparing = (endpoint: string) =>
    new S3Client({ endpoint, forcePathStyle: true, requestChecksumCalculation: 'WHEN_REQUIRED' });
  it.each([
    ['an endpoint in the environment', () => undefined],
    ["a user's client that adds a checksum", CLIENTS.s3],
    ["a user's client that adds none", sparing],
  ])('gets exactly one checksum with each write, from %s', async (_, clientAt) => {
    const proxy = await behindProxy('s3');
    proxy.inject('object-lock');
    const store = STORES.s3(newStoreUrl('s3'), { client: clientAt(proxy.url) });
    for (const n of [1, 2]) expect(await publishVersion(store, n)).toMatchObject({ sequence: n });
  });
});

describe.skipIf(!hasEmulators)('a store that takes one write a second to each object', () => {
  it('lets 16 racing publishers all succeed, each once in the history', { timeout: 300_000 }, async () => {
    const url = newStoreUrl('gcs');
    const proxy = await behindProxy('gcs');
    proxy.inject('one-write-a-second');
    const releases = await Promise.all(Array.from({ length: 16 }, (_, n) => publishVersion(url, n)));
    const digests = (list: { digest: string }[]) => list.map(({ digest }) => digest).sort();
    expect(digests(await history(url))).toEqual(digests(releases));
    expect(proxy.requests.some(({ status }) => status === 429)).toBe(true);
  });

  it('is waited for at the marker, the bundle, the history and the ref', async () => {
    const proxy = await behindProxy('gcs');
    const runs = ['rulecast.json', 'bundles/', 'history/', 'refs/'].map(async (part) => {
      const url = newStoreUrl('gcs');
      await publishVersion(url, 1);
      const name = `${url.split('/').pop()}/${part}`;
      proxy.inject(429, { times: 15, when: (request) => request.isWrite && request.url.includes(name) });
      return (await rulecast(['publish', versionRules(2), url, '--no-check'])).code;
    });
    expect(await Promise.all(runs)).toEqual([0, 0, 0, 0]);
  });
});
