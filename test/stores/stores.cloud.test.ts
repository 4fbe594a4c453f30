import { inspect } from 'node:util';
import { HeadBucketCommand, type S3Client } from '@aws-sdk/client-s3';
import type { BlobServiceClient } from '@azure/storage-blob';
import { describe, expect, it } from 'vitest';
import { CLIENTS, STORES, storeWithOwnClient } from '../support/cloud-clients.ts';
import { behindProxy, CLOUDS, endpoints, hasEmulators, newStoreUrl } from '../support/clouds.ts';
import { BUCKET } from '../support/emulators.mjs';

type Write = { url: string; headers: Record<string, string> };

const BODY = Buffer.from('{"hello":"world"}');
const CREATE = { ifAbsent: true } as const;

/** The content type and cache control that the last write asked for. gofakes3 does not keep the second. */
const SERVED_WITH = {
  s3: ({ headers }: Write) => [headers['content-type'], headers['cache-control']],
  azure: ({ headers }: Write) => [headers['x-ms-blob-content-type'], headers['x-ms-blob-cache-control']],
  async gcs({ url }: Write) {
    const name = encodeURIComponent(new URL(url, endpoints.gcs).searchParams.get('name') as string);
    const object = await (await fetch(`${endpoints.gcs}/storage/v1/b/${BUCKET}/o/${name}`)).json();
    return [object.contentType, object.cacheControl];
  },
};

const FIRST_REQUEST = {
  s3: (client: S3Client) => client.send(new HeadBucketCommand({ Bucket: BUCKET })),
  azure: (client: BlobServiceClient) => client.getContainerClient(BUCKET).exists(),
  gcs: () => {},
};

describe.skipIf(!hasEmulators).each(CLOUDS)('the %s store', (cloud) => {
  const open = STORES[cloud];

  it('reports a missing bucket as an error, never as a missing object or an empty list', async () => {
    const store = open(newStoreUrl(cloud, 'no-such-bucket'));
    const notFound = { code: 'STORE_NOT_FOUND', message: expect.stringContaining('no-such-bucket') };
    await expect(store.get('a.json')).rejects.toMatchObject(notFound);
    await expect(store.get('a.json', { ifChanged: '1' })).rejects.toMatchObject(notFound);
    await expect(store.put('a.json', BODY, CREATE)).rejects.toMatchObject(notFound);
    await expect(store.list('')).rejects.toMatchObject(notFound);
  });

  it('keeps to its prefix, which is taken literally', async () => {
    const url = newStoreUrl(cloud);
    await open(`${url}/a%20b+c/`).put('x.json', BODY, CREATE);
    await open(`${url}/a%20b+c2`).put('y.json', BODY, CREATE);
    expect(await open(`${url}/a%20b+c`).list('')).toEqual(['x.json']);
    expect(await open(`${url}/a b+c`).get('x.json')).toEqual({ status: 'missing' });

    const [, root, prefix] = /^(.*)\/(.*)$/.exec(url) as string[];
    expect(await open(root).list(prefix)).toEqual([`${prefix}/a%20b+c/x.json`, `${prefix}/a%20b+c2/y.json`]);
  });

  it('gives objects their content type, and keeps refs and the marker out of caches', async () => {
    const proxy = await behindProxy(cloud);
    const url = newStoreUrl(cloud);
    for (const [key, expected] of Object.entries({
      'rulecast.json': ['application/json', 'no-store'],
      'refs/prod.json': ['application/json', 'no-store'],
      'history/prod/1.json': ['application/json', undefined],
      'bundles/a.zip': ['application/zip', undefined],
    })) {
      await open(url).put(key, BODY, CREATE);
      expect(await SERVED_WITH[cloud](proxy.requests.at(-1))).toEqual(expected);
    }
  });

  it('shares its connections between stores', async () => {
    const proxy = await behindProxy(cloud);
    for (let i = 0; i < 30; i++) {
      const store = open(newStoreUrl(cloud));
      await store.put('a.json', BODY, CREATE);
      await store.get('a.json');
      await store.get('b.json');
    }
    expect(proxy.openSockets()).toBeLessThan(5);
  });

  it("sends through the user's client", async () => {
    const proxy = await behindProxy(cloud);
    const direct = await behindProxy(cloud);
    const store = storeWithOwnClient(cloud, newStoreUrl(cloud), proxy.url);
    const written = await store.put('a.json', BODY, CREATE);
    expect(await store.get('a.json')).toEqual({ ...written, status: 'found', body: BODY });
    expect([proxy.requests.length, direct.requests.length]).toEqual([2, 0]);
  });

  it("leaves the user's client as it was", async () => {
    const client = CLIENTS[cloud]();
    // A client fills caches of its own on its first request, whoever makes it.
    await FIRST_REQUEST[cloud](client as never);
    const state = () => inspect(client, { depth: 2 }).replace(/systemClockOffset: .*/g, '');
    const before = state();
    const store = open(newStoreUrl(cloud), { client: client as never });
    await store.put('a.json', BODY, CREATE);
    await store.put('a.json', BODY, CREATE);
    await store.get('a.json');
    await store.list('');
    expect(state()).toBe(before);
  });

  it('refuses the URL of another cloud and an unknown option at once', () => {
    expect(() => open(newStoreUrl(cloud === 's3' ? 'gcs' : 's3'))).toThrow(/Store\(\) takes/);
    expect(() => open(newStoreUrl(cloud), { timeout: 5 } as never)).toThrow(/no option "timeout".*timeoutMs/);
  });
});
