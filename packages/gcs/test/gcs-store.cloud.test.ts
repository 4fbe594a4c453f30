import { inspect } from 'node:util';
import { Storage, type StorageOptions } from '@google-cloud/storage';
import { describe, expect, it, vi } from 'vitest';
import { behindProxy, endpoints, hasEmulators, newStoreUrl, setEnv } from '../../../test/support/clouds.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { connect } from '../src/connect.ts';
import { gcsStore } from '../src/index.ts';

const BODY = Buffer.from('123456789');
const CREATE = { ifAbsent: true } as const;
const DENIED = { code: 'STORE_DENIED', message: expect.stringContaining('application-default login') };

const json = (status: number, value: object) => ({ status, body: JSON.stringify(value) });

/** A client that signs in although its endpoint is on loopback. */
const signingIn = (apiEndpoint: string, options: StorageOptions = {}) =>
  new Storage({ apiEndpoint, useAuthWithCustomEndpoint: true, projectId: 'dummy', ...options });

/** Credentials whose token comes from `origin`, as with workload identity federation. */
const federated = (origin: string) => ({
  type: 'external_account',
  audience: 'dummy',
  subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
  token_url: `${origin}/token`,
  credential_source: { file: `${tempFolder({ token: 'dummy-subject-token' })}/token` },
});

describe.skipIf(!hasEmulators)('gcsStore', () => {
  it.each(['%', 'http://%', 'http://%/', 'http://%/storage/v1', '%/storage/v1/'])(
    'takes STORAGE_EMULATOR_HOST in the form %j',
    async (form) => {
      setEnv({ STORAGE_EMULATOR_HOST: form.replace('%', new URL(endpoints.gcs).host) });
      const store = gcsStore(newStoreUrl('gcs'));
      await store.put('a.json', BODY, CREATE);
      expect(await store.get('a.json')).toMatchObject({ body: BODY });
      expect(await store.list('')).toEqual(['a.json']);
    },
  );

  it('polls with ifGenerationNotMatch, and takes a 304 for unchanged', async () => {
    const proxy = await behindProxy('gcs');
    proxy.inject(304, { when: ({ url }) => url.includes('ifGenerationNotMatch=7') });
    expect(await gcsStore(newStoreUrl('gcs')).get('a.json', { ifChanged: '7' })).toEqual({ status: 'unchanged' });
  });

  it("writes checksums as the API wants them: CRC32C's check value, big-endian, in base64", async () => {
    expect((await connect(undefined)).checksum(BODY)).toBe(Buffer.from('e3069283', 'hex').toString('base64'));
  });

  it('never sends a version that would mean "if absent"', async () => {
    expect(await gcsStore(newStoreUrl('gcs')).put('a.json', BODY, { ifVersion: '0' })).toEqual({ status: 'conflict' });
  });

  it("tells a missing object from a missing bucket by Google's wording, in one request", async () => {
    const proxy = await behindProxy('gcs');
    const store = gcsStore(newStoreUrl('gcs'));
    proxy.inject({ status: 404, body: 'No such object: rulecast/a.json' }, { times: 1 });
    expect(await store.get('a.json')).toEqual({ status: 'missing' });
    proxy.inject(json(404, { error: { message: 'The specified bucket does not exist.' } }));
    await expect(store.get('a.json')).rejects.toMatchObject({ code: 'STORE_NOT_FOUND' });
    expect(proxy.requests).toHaveLength(2);
  });

  it('finds an object missing without the right to list', async () => {
    (await behindProxy('gcs')).inject(403, { when: ({ url }) => url.includes('/o?') });
    expect(await gcsStore(newStoreUrl('gcs')).get('a.json')).toEqual({ status: 'missing' });
  });

  it("follows a listing's pages, even an empty one", async () => {
    const proxy = await behindProxy('gcs');
    const after = (token: string) => ({ when: ({ url }: { url: string }) => url.includes(`pageToken=${token}`) });
    proxy.inject(json(200, { items: [{ name: 'p/b.json' }] }), after('c+/='));
    proxy.inject(json(200, { nextPageToken: 'c+/=' }), after('b'));
    proxy.inject(json(200, { items: [{ name: 'p/' }, { name: 'p/a.json' }], nextPageToken: 'b' }));
    expect(await gcsStore('gs://rulecast/p').list('')).toEqual(['a.json', 'b.json']);
  });

  it("sends the client's token, which it fetches once", async () => {
    const proxy = await behindProxy('gcs');
    const token = json(200, { access_token: 'dummy-token', expires_in: 3600 });
    proxy.inject(
      { ...token, headers: { 'content-type': 'application/json' } },
      { when: ({ url }) => url === '/token' },
    );
    const client = signingIn(proxy.url, { credentials: federated(proxy.url) });
    const store = gcsStore(newStoreUrl('gcs'), { client });
    await store.put('a.json', BODY, CREATE);
    expect(await store.get('a.json')).toMatchObject({ body: BODY });
    const sent = proxy.requests.map(({ headers }) => headers.authorization);
    expect(sent).toEqual([undefined, 'Bearer dummy-token', 'Bearer dummy-token']);
  });

  it.each([
    [json(400, { error: 'invalid_grant' }), 'STORE_DENIED'],
    ['down', 'STORE_UNAVAILABLE'],
  ] as const)('reports %j from the token service as %s', async (fault, code) => {
    const proxy = await behindProxy('gcs');
    proxy.inject(fault);
    const client = signingIn(proxy.url, { credentials: federated(proxy.url) });
    const error = await gcsStore(newStoreUrl('gcs'), { client })
      .get('a.json')
      .catch((thrown) => thrown);
    expect(error).toMatchObject({ code });
    expect(inspect(error, { depth: null })).not.toContain('dummy-subject-token');
  });

  it('says how to sign in when there are no credentials', async () => {
    const client = signingIn(endpoints.gcs);
    // On a Google machine the real search would ask the metadata server, whatever METADATA_SERVER_DETECTION says.
    const { authClient } = (client as { storageTransport?: Storage }).storageTransport ?? client;
    vi.spyOn(authClient, 'getClient').mockRejectedValue(new Error('Could not load the default credentials.'));
    await expect(gcsStore(newStoreUrl('gcs'), { client }).get('a.json')).rejects.toMatchObject(DENIED);
  });

  it.each([
    ['the key file is missing', 'none.json'],
    ['the key file is damaged', 'key.json'],
  ])('says how to sign in when %s', async (_, file) => {
    const folder = tempFolder({ 'key.json': '{ "private_key": hunter2 }' });
    setEnv({ GOOGLE_APPLICATION_CREDENTIALS: `${folder}/${file}` });
    const error = await gcsStore(newStoreUrl('gcs'), { client: signingIn(endpoints.gcs) })
      .get('a.json')
      .catch((thrown) => thrown);
    expect(error).toMatchObject(DENIED);
    expect(inspect(error, { depth: null })).not.toContain('hunter2');
  });
});
