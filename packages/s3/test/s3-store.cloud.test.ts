import { S3Client } from '@aws-sdk/client-s3';
import { describe, expect, it } from 'vitest';
import { behindProxy, endpoints, hasEmulators, newStoreUrl, setEnv } from '../../../test/support/clouds.ts';
import { s3Store } from '../src/index.ts';

const BODY = Buffer.from('{}');
const CREATE = { ifAbsent: true } as const;

const refusal = (status: number, code: string, headers = {}, more = '') => ({
  status,
  headers: { 'content-type': 'application/xml', ...headers },
  body: `<Error><Code>${code}</Code><Message>Refused</Message>${more}</Error>`,
});
const regionOf = ({ headers }: { headers: { authorization?: string } }) => headers.authorization?.split('/')[2];

describe.skipIf(!hasEmulators)('s3Store', () => {
  it('sends a write again after a 409, and so learns whether it won', async () => {
    const proxy = await behindProxy('s3');
    const store = s3Store(newStoreUrl('s3'));
    for (const status of ['written', 'conflict']) {
      proxy.inject(409, { times: 2 });
      expect(await store.put('a.json', BODY, CREATE)).toMatchObject({ status });
    }
  });

  it('takes the 404 for If-Match on a missing key as a conflict', async () => {
    (await behindProxy('s3')).inject(refusal(404, 'NoSuchKey'));
    expect(await s3Store(newStoreUrl('s3')).put('a.json', BODY, { ifVersion: '"1"' })).toEqual({ status: 'conflict' });
  });

  it('says that a 403 may be a missing key', async () => {
    (await behindProxy('s3')).inject(403);
    await expect(s3Store(newStoreUrl('s3')).get('a.json')).rejects.toThrow(/s3:ListBucket.*does not exist/);
  });

  it('says how to sign in when there are no credentials, and recovers once there are', async () => {
    const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY } = process.env;
    setEnv({ AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined });
    const store = s3Store(newStoreUrl('s3'));
    const denied = { code: 'STORE_DENIED', message: expect.stringContaining('AWS_PROFILE') };
    await expect(store.get('a.json')).rejects.toMatchObject(denied);
    setEnv({ AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY });
    expect(await store.get('a.json')).toEqual({ status: 'missing' });
  });

  it('takes an expired token, which is a 400, for a denial', async () => {
    (await behindProxy('s3')).inject(refusal(400, 'ExpiredToken'));
    await expect(s3Store(newStoreUrl('s3')).get('a.json')).rejects.toMatchObject({ code: 'STORE_DENIED' });
  });

  it.each([
    ['no region', undefined, refusal(301, 'PermanentRedirect', { 'x-amz-bucket-region': 'eu-west-2' })],
    ['the wrong one', 'us-west-1', refusal(400, 'AuthorizationHeaderMalformed', {}, '<Region>eu-west-2</Region>')],
  ])("finds the bucket's region from %s, once", async (_, AWS_REGION, redirect) => {
    setEnv({ AWS_REGION, AWS_DEFAULT_REGION: undefined });
    const proxy = await behindProxy('s3');
    proxy.inject(redirect, { when: (request) => regionOf(request) !== 'eu-west-2' });
    const store = s3Store(newStoreUrl('s3'));
    await store.put('a.json', BODY, CREATE);
    expect(await store.get('a.json')).toMatchObject({ body: BODY });
    expect(proxy.requests.map(regionOf)).toEqual([AWS_REGION ?? 'us-east-1', 'eu-west-2', 'eu-west-2']);
  });

  it("names the right region to a user's client", async () => {
    const proxy = await behindProxy('s3');
    proxy.inject(refusal(301, 'PermanentRedirect', { 'x-amz-bucket-region': 'eu-west-2' }));
    const client = new S3Client({ endpoint: proxy.url, forcePathStyle: true });
    await expect(s3Store(newStoreUrl('s3'), { client }).get('a.json')).rejects.toThrow('is in eu-west-2');
  });

  it('corrects for a wrong clock', async () => {
    const proxy = await behindProxy('s3');
    const date = new Date(Date.now() + 600_000).toUTCString();
    proxy.inject(refusal(403, 'RequestTimeTooSkewed', { date }), { times: 1 });
    expect(await s3Store(newStoreUrl('s3')).get('a.json')).toEqual({ status: 'missing' });
  });

  it('prefers AWS_ENDPOINT_URL_S3, and speaks to it in path style with none of the newer checksums', async () => {
    const proxy = await behindProxy('s3');
    // With a host name, the SDK's default would put the bucket in front of it.
    const endpoint = proxy.url.replace('127.0.0.1', 'localhost');
    setEnv({ AWS_ENDPOINT_URL: endpoints.s3, AWS_ENDPOINT_URL_S3: endpoint });
    await s3Store('s3a://rulecast/endpoints').put(`${crypto.randomUUID()}.json`, BODY, CREATE);
    expect(proxy.requests).toMatchObject([{ url: expect.stringMatching(/^\/rulecast\/endpoints\//) }]);
    expect(Object.keys(proxy.requests[0].headers).join()).not.toContain('checksum');
  });

  it('is unchanged on a server that ignores If-None-Match', async () => {
    (await behindProxy('s3')).inject('strip-conditions');
    const store = s3Store(newStoreUrl('s3'));
    const { version } = (await store.put('a.json', BODY, CREATE)) as { version: string };
    expect(await store.get('a.json', { ifChanged: version })).toEqual({ status: 'unchanged' });
  });

  it('leaves folder placeholders out of a listing, and refuses one that is cut short', async () => {
    const proxy = await behindProxy('s3');
    const page = (truncated: boolean) => ({
      status: 200,
      body: `<ListBucketResult><IsTruncated>${truncated}</IsTruncated><Contents><Key>p/refs/</Key></Contents><Contents><Key>p/refs/a.json</Key></Contents></ListBucketResult>`,
    });
    proxy.inject(page(false), { times: 1 });
    proxy.inject(page(true));
    expect(await s3Store('s3://rulecast/p').list('refs/')).toEqual(['refs/a.json']);
    await expect(s3Store('s3://rulecast/p').list('refs/')).rejects.toThrow('cut the listing short');
  });
});
