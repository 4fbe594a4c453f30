import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { STORES, storeWithOwnClient } from '../support/cloud-clients.ts';
import { behindProxy, CLOUDS, type Cloud, hasEmulators, newStoreUrl } from '../support/clouds.ts';
import { until } from '../support/workers.ts';

const BODY = randomBytes(20_000);
const CREATE = { ifAbsent: true } as const;

/** A store that holds a.zip, behind a proxy that has seen nothing yet. */
async function setUp(cloud: Cloud, timeoutMs?: number) {
  const url = newStoreUrl(cloud);
  await STORES[cloud](url).put('a.zip', BODY, CREATE);
  const proxy = await behindProxy(cloud);
  return { url, proxy, store: STORES[cloud](url, { timeoutMs }) };
}

describe.skipIf(!hasEmulators).each(CLOUDS)('the %s store', (cloud) => {
  // The transport of GCS's SDK 7 does not notice a clean close in mid-body, so there it counts as a stall.
  const breaks = cloud === 'gcs' ? (['reset'] as const) : (['reset', 'cut'] as const);

  it.each([500, 429, 'down', ...breaks] as const)('rides out one %s', async (fault) => {
    const { proxy, store } = await setUp(cloud);
    proxy.inject(fault, { times: 1 });
    expect(await store.get('a.zip')).toMatchObject({ body: BODY });
    proxy.inject(fault, { times: 1 });
    expect(await store.list('')).toEqual(['a.zip']);
    proxy.inject(fault, { times: 1 });
    await store.put('b.zip', BODY, CREATE);
    expect(await store.get('b.zip')).toMatchObject({ body: BODY });
    expect(proxy.requests.filter((request) => request.fault)).toHaveLength(3);
  });

  it.each([
    [403, 'STORE_DENIED'],
    [500, 'STORE_UNAVAILABLE'],
    ['down', 'STORE_UNAVAILABLE'],
    ...breaks.map((fault) => [fault, 'STORE_UNAVAILABLE'] as const),
  ] as const)('reports a lasting %s as %s', async (fault, code) => {
    const { proxy, store } = await setUp(cloud);
    proxy.inject(fault);
    const calls = [store.get('a.zip'), store.get('none.zip'), store.list('')];
    await Promise.all(calls.map((call) => expect(call).rejects.toMatchObject({ code })));
  });

  it('keeps backing off while a write is throttled', async () => {
    const { proxy, store } = await setUp(cloud);
    proxy.inject(429, { times: 4 });
    expect(await store.put('b.zip', BODY, CREATE)).toMatchObject({ status: 'written' });
  });

  it('meets its own write as a conflict when the reply was lost', async () => {
    const { proxy, store } = await setUp(cloud);
    proxy.inject('lost-reply', { times: 1 });
    expect(await store.put('b.zip', BODY, CREATE)).toEqual({ status: 'conflict' });
    expect(await store.get('b.zip')).toMatchObject({ body: BODY });
  });

  it.each([200, 404])("does not take a web page with status %i for the store's answer", async (status) => {
    const { proxy, store } = await setUp(cloud);
    proxy.inject({ status, headers: { 'content-type': 'text/html' }, body: '<html><body>Sign in</body></html>' });
    for (const call of [() => store.get('a.zip'), () => store.put('b.zip', BODY, CREATE), () => store.list('')]) {
      await expect(call()).rejects.toMatchObject({ code: status === 200 ? 'STORE_UNAVAILABLE' : 'STORE_NOT_FOUND' });
    }
  });

  describe.each(['stall', 'stall-body'] as const)('in a %s', (fault) => {
    it.each(['its own', "the user's"])('times out and closes the sockets of %s client', async (whose) => {
      const { url, proxy, store: ours } = await setUp(cloud, 300);
      const store = whose === 'its own' ? ours : storeWithOwnClient(cloud, url, proxy.url, 300);
      proxy.inject(fault);
      const calls = [store.get('a.zip'), store.put('b.zip', BODY, CREATE), store.list('')];
      await Promise.all(calls.map((call) => expect(call).rejects.toMatchObject({ code: 'STORE_TIMEOUT' })));
      await until(() => proxy.openSockets() === 0);
    });

    it('closes the socket when the caller aborts', async () => {
      const { proxy, store } = await setUp(cloud, 600_000);
      proxy.inject(fault);
      const caller = new AbortController();
      const call = store.get('a.zip', { signal: caller.signal });
      await until(() => (fault === 'stall' ? proxy.requests[0] : proxy.requests[0]?.status));
      caller.abort();
      await expect(call).rejects.toMatchObject({ code: 'CLOSED' });
      await until(() => proxy.openSockets() === 0);
    });
  });

  it('drops a download that is past maxBytes without waiting for the rest', async () => {
    const { proxy, store } = await setUp(cloud, 600_000);
    proxy.inject('stall-body');
    await expect(store.get('a.zip', { maxBytes: 15_000 })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
    await until(() => proxy.openSockets() === 0);
  });

  it.each(['reset', 'cut'] as const)("never returns half a body after a %s, with the user's client", async (fault) => {
    const { url, proxy } = await setUp(cloud);
    const store = storeWithOwnClient(cloud, url, proxy.url, 1000);
    proxy.inject(fault);
    await expect(store.get('a.zip')).rejects.toMatchObject({ code: expect.stringMatching(/UNAVAILABLE|TIMEOUT/) });
  });
});
