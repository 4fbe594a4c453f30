import { inspect } from 'node:util';
import { CredentialUnavailableError } from '@azure/identity';
import { BlobServiceClient } from '@azure/storage-blob';
import { describe, expect, it } from 'vitest';
import { azureSas, CLIENTS } from '../../../test/support/cloud-clients.ts';
import { behindProxy, endpoints, hasEmulators, newStoreUrl, setEnv } from '../../../test/support/clouds.ts';
import { AZURE_ACCOUNT, AZURE_KEY, BUCKET } from '../../../test/support/emulators.mjs';
import { azureStore } from '../src/index.ts';

const BODY = Buffer.from('{}');
const CREATE = { ifAbsent: true } as const;

/** A store that holds a.json. */
async function filled(): Promise<{ url: string; prefix: string; version: string }> {
  const url = newStoreUrl('azure');
  const { version } = (await azureStore(url).put('a.json', BODY, CREATE)) as { version: string };
  return { url, prefix: url.split('/').pop() as string, version };
}

describe.skipIf(!hasEmulators)('azureStore', () => {
  it("signs in with the URL's SAS token, and gets no more than it allows", async () => {
    const { url } = await filled();
    const store = azureStore(`${url}?${await azureSas('r')}`);
    expect(store.location).toBe(url);
    expect(await store.get('a.json')).toMatchObject({ body: BODY });
    await expect(store.put('b.json', BODY, CREATE)).rejects.toMatchObject({ code: 'STORE_DENIED' });
    await expect(store.list('')).rejects.toMatchObject({ code: 'STORE_DENIED' });
  });

  it('signs in with a SAS connection string', async () => {
    const { url } = await filled();
    const text = `BlobEndpoint=${endpoints.azure}/${AZURE_ACCOUNT};SharedAccessSignature=${await azureSas('rl')}`;
    setEnv({ AZURE_STORAGE_CONNECTION_STRING: text });
    expect(await azureStore(url).list('')).toEqual(['a.json']);
  });

  it.each(['abfss://%.dfs', 'wasbs://%.blob'])("reads %s URLs of the connection string's account", async (form) => {
    const { prefix } = await filled();
    // The reserved suffix keeps a mistake here from reaching a real account.
    const url = `${form.replace('%', `${BUCKET}@${AZURE_ACCOUNT}`)}.localhost/${prefix}`;
    expect(await azureStore(url).get('a.json')).toMatchObject({ body: BODY });
  });

  it("reads an account's secondary and not its primary, and refuses to write there", async () => {
    const { prefix } = await filled();
    const proxy = await behindProxy('azure');
    const store = azureStore(`wasbs://${BUCKET}@${AZURE_ACCOUNT}-secondary.blob.localhost/${prefix}`);
    expect(await store.get('a.json')).toMatchObject({ body: BODY });
    await expect(store.put('b.json', BODY, CREATE)).rejects.toMatchObject({ code: 'STORE_READ_ONLY' });
    expect(proxy.requests).toMatchObject([{ url: expect.stringContaining(`/${AZURE_ACCOUNT}-secondary/`) }]);
  });

  it('signs in by key at the endpoint that AZURE_STORAGE_SERVICE_ENDPOINT names', async () => {
    const { url } = await filled();
    setEnv({
      AZURE_STORAGE_CONNECTION_STRING: undefined,
      AZURE_STORAGE_SERVICE_ENDPOINT: `${endpoints.azure}/${AZURE_ACCOUNT}`,
      AZURE_STORAGE_KEY: AZURE_KEY,
    });
    expect(await azureStore(url).get('a.json')).toMatchObject({ body: BODY });
  });

  it('blames a proxy variable that the SDK stumbles on, and not the connection string', async () => {
    setEnv({ HTTPS_PROXY: '127.0.0.1:1' });
    await expect(azureStore(newStoreUrl('azure')).get('a.json')).rejects.toThrow("can't read HTTPS_PROXY");
  });

  it("refuses a user's client for another account than the URL's", async () => {
    const store = azureStore(`abfss://${BUCKET}@other.dfs.localhost/p`, { client: CLIENTS.azure() });
    await expect(store.get('a.json')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });

  it.each([
    ['a wrong key', (text: string) => text.replace(AZURE_KEY, 'd3Jvbmcga2V5'), /key or SAS token is right/],
    ['a malformed connection string', () => 'AccountKey=d3Jvbmcga2V5', /is malformed/],
  ])('says what to do about %s, without quoting it', async (_, spoil, advice) => {
    setEnv({ AZURE_STORAGE_CONNECTION_STRING: spoil(process.env.AZURE_STORAGE_CONNECTION_STRING as string) });
    const error = await azureStore(newStoreUrl('azure'))
      .get('a.json')
      .catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'STORE_DENIED', message: expect.stringMatching(advice) });
    expect(inspect(error, { depth: null })).not.toContain('d3Jvbmcga2V5');
  });

  it('says how to sign in when there is no identity', async () => {
    const getToken = () => Promise.reject(new CredentialUnavailableError('No identity here'));
    const client = new BlobServiceClient(`${endpoints.azure.replace('http', 'https')}/${AZURE_ACCOUNT}`, { getToken });
    const denied = { code: 'STORE_DENIED', message: expect.stringContaining('az login') };
    await expect(azureStore(newStoreUrl('azure'), { client }).get('a.json')).rejects.toMatchObject(denied);
  });

  it("does not take a lease's 412 for a conflict, which a publisher would retry", async () => {
    const { url, prefix, version } = await filled();
    const blob = CLIENTS.azure().getContainerClient(BUCKET).getBlobClient(`${prefix}/a.json`);
    await blob.getBlobLeaseClient().acquireLease(-1);
    await expect(azureStore(url).put('a.json', BODY, { ifVersion: version })).rejects.toThrow(/blob's lease/);
  });

  it("follows a listing's pages, and leaves out a Data Lake's folders", async () => {
    const proxy = await behindProxy('azure');
    const blob = (name: string, metadata = '') =>
      `<Blob><Name>p/${name}</Name><Properties/><Metadata>${metadata}</Metadata></Blob>`;
    const page = (blobs: string, next: string) => ({
      status: 200,
      headers: { 'content-type': 'application/xml' },
      body: `<EnumerationResults><Blobs>${blobs}</Blobs><NextMarker>${next}</NextMarker></EnumerationResults>`,
    });
    proxy.inject(page(blob('refs/b.json'), ''), { when: ({ url }) => url.includes('marker=more') });
    proxy.inject(page(blob('refs', '<hdi_isfolder>true</hdi_isfolder>') + blob('refs/a.json'), 'more'));
    expect(await azureStore(`az://${BUCKET}/p`).list('')).toEqual(['refs/a.json', 'refs/b.json']);
  });
});
