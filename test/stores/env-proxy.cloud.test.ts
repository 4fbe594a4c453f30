import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { httpStore } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { STORES } from '../support/cloud-clients.ts';
import { CLOUDS, type Cloud, endpoints, hasEmulators, newStoreUrl, setEnv } from '../support/clouds.ts';
import { ROOT, rulecast, run } from '../support/command.ts';
import { emulatorEnv } from '../support/emulators.mjs';
import { closedPort, NO_PROXIES, startGateway } from '../support/fault-proxy-gateway.ts';
import { serve } from '../support/serve.ts';
import { failure, publishVersion, versionRules } from '../support/stores.ts';
import { until } from '../support/workers.ts';

const ON = { ...NO_PROXIES, NODE_USE_ENV_PROXY: '1' };
const KINDS = [...CLOUDS, 'http'] as const;

/** A store at release 1, named as if its server were at `origin`. The http store is gofakes3's files. */
async function storeAt(kind: Cloud | 'http', origin?: string) {
  const cloud = kind === 'http' ? 's3' : kind;
  const url = newStoreUrl(cloud);
  await publishVersion(url, 1);
  const at = origin ?? endpoints[cloud];
  const { NO_PROXY: _, ...env } = emulatorEnv({ ...endpoints, [cloud]: at });
  return { url: kind === 'http' ? url.replace('s3:/', at) : url, env, target: endpoints[cloud] };
}

const evaluate = (url: string, env: Record<string, string | undefined>, ...flags: string[]) =>
  rulecast(['eval', url, 'version', ...flags], { input: '{}', env });

describe.skipIf(!hasEmulators).each(KINDS)('with NODE_USE_ENV_PROXY, the %s store', (kind) => {
  it.each(['http', 'https'])('reaches an %s server through its proxy, with a login', async (scheme) => {
    const { url, env, target } = await storeAt(kind, `${scheme}://${await closedPort()}`);
    const gateway = await startGateway(target, { login: 'me:p@ss' });
    const proxied = {
      ...env,
      ...ON,
      HTTP_PROXY: `http://${await closedPort()}`,
      HTTPS_PROXY: `http://${await closedPort()}`,
      [`${scheme.toUpperCase()}_PROXY`]: `http://me:p%40ss@${gateway.host}`,
      NODE_EXTRA_CA_CERTS: gateway.certificate,
    };
    if (kind !== 'http') {
      expect(await rulecast(['publish', versionRules(2), url, '--no-check'], { env: proxied })).toMatchObject({
        code: 0,
      });
    }
    const { stdout, stderr } = await evaluate(url, proxied);
    expect([stdout, stderr]).toEqual([expect.stringContaining(`"n":${kind === 'http' ? 1 : 2}`), '']);
  });

  it('goes straight to a host in NO_PROXY', async () => {
    const { url, env, target } = await storeAt(kind);
    const gateway = await startGateway(target);
    const finished = await evaluate(url, { ...env, ...ON, HTTP_PROXY: gateway.url, NO_PROXY: 'a.test, 127.0.0.0/8' });
    expect([finished.code, gateway.urls]).toEqual([0, []]);
  });

  it('names a proxy that is down or wants another login, and never its password', async () => {
    const { url, env, target } = await storeAt(kind, `https://${await closedPort()}`);
    const gateway = await startGateway(target, { login: 'me:right' });
    for (const [host, advice] of [
      [await closedPort(), 'the proxy that HTTPS_PROXY names'],
      [gateway.host, 'answered 407'],
    ]) {
      const { stderr } = await evaluate(url, { ...env, ...ON, HTTPS_PROXY: `http://me:SECRET@${host}` });
      expect(stderr).toContain(advice);
      expect(stderr).not.toContain('SECRET');
    }
  });

  it('closes its socket to a proxy that never answers', async () => {
    const { url, env, target } = await storeAt(kind, `https://${await closedPort()}`);
    const gateway = await startGateway(target, { stalls: true });
    setEnv({ ...env, ...ON, HTTPS_PROXY: gateway.url });
    const caller = new AbortController();
    const call = (kind === 'http' ? httpStore(url) : STORES[kind](url)).get('a.json', { signal: caller.signal });
    await until(() => gateway.openSockets() === 1);
    caller.abort();
    await expect(call).rejects.toMatchObject({ code: 'CLOSED' });
    await until(() => gateway.openSockets() === 0);
  });
});

describe.skipIf(!hasEmulators).each(['s3', 'http'] as const)('without the switch, the %s store', (kind) => {
  it('uses no proxy, and says so when it gets no connection', async () => {
    const { url, env, target } = await storeAt(kind, `http://${await closedPort()}`);
    const gateway = await startGateway(target);
    const set = { ...env, ...NO_PROXIES, http_proxy: `http://me:SECRET@${gateway.host}` };
    const { stderr } = await evaluate(url, set);
    expect(stderr).toMatch(/http_proxy is set, but that proxy was not used.*NODE_USE_ENV_PROXY=1/);
    expect([stderr.includes('SECRET'), gateway.urls]).toEqual([false, []]);
    expect((await evaluate(url, { ...set, NO_PROXY: '127.0.0.1' })).stderr).not.toMatch(/proxy/i);
  });
});

describe.skipIf(!hasEmulators)('a proxy', () => {
  it.each(['http', 'https'])('may itself be https, for an %s server', async (scheme) => {
    const { url, env, target } = await storeAt('http', `${scheme}://${await closedPort()}`);
    const gateway = await startGateway(target, { secure: true });
    const proxied = { ...env, ...ON, HTTP_PROXY: gateway.url, NODE_EXTRA_CA_CERTS: gateway.certificate };
    expect(await evaluate(url, proxied)).toMatchObject({ code: 0, stderr: '' });
  });

  it("does not stop the server's certificate from being checked", async () => {
    const { url, target } = await storeAt('http', 'https://other.localhost');
    const gateway = await startGateway(target, { names: ['rules.localhost'] });
    const proxied = { ...ON, HTTPS_PROXY: gateway.url, NODE_EXTRA_CA_CERTS: gateway.certificate };
    expect((await evaluate(url, proxied)).stderr).toContain("does not match certificate's altnames");
    expect(await evaluate(url.replace('other', 'rules'), proxied)).toMatchObject({ code: 0 });
  });

  it('carries many polls on one tunnel, which keeps no process alive', async () => {
    const { url, target } = await storeAt('http', `https://${await closedPort()}`);
    const gateway = await startGateway(target);
    const script = `
      import { openRules } from 'rulecast';
      const rules = await openRules(process.argv[1]);
      for (let i = 0; i < 5; i++) await rules.refresh();
      await new Promise(setImmediate);
      console.log(process.getActiveResourcesInfo().filter((name) => name.startsWith('TCP')));`;
    const env = { ...ON, HTTPS_PROXY: gateway.url, NODE_EXTRA_CA_CERTS: gateway.certificate };
    const finished = await run(process.execPath, ['--input-type=module', '-e', script, url], { cwd: ROOT, env });
    expect([finished.stdout, gateway.urls.length]).toEqual(['[]\n', 7]);
    expect(gateway.tunnels()).toBeLessThan(4);
  });

  it('carries a write that is large enough for the S3 SDK to ask before sending it', async () => {
    const gateway = await startGateway(endpoints.s3, { login: 'me:secret' });
    setEnv({ ...ON, HTTP_PROXY: `me:secret@${gateway.host}`, AWS_ENDPOINT_URL: `http://${await closedPort()}` });
    const store = STORES.s3(newStoreUrl('s3'));
    expect(await store.put('a.zip', randomBytes(3 << 20), { ifAbsent: true })).toMatchObject({ status: 'written' });
  });

  it('passes on a compressed body, and never half of one', async () => {
    const body = gzipSync('{"a":1}');
    const origin = await serve(({ url }, response) => {
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(url === '/whole' ? body : body.subarray(0, 12));
    });
    setEnv({ ...ON, HTTP_PROXY: (await startGateway(origin)).url });
    const store = httpStore(`http://${await closedPort()}`);
    expect(await store.get('whole')).toMatchObject({ body: Buffer.from('{"a":1}') });
    await expect(store.get('half')).rejects.toMatchObject({ code: 'STORE_UNAVAILABLE' });
  });

  it.each(['s3', 'http'] as const)('of another kind is an error of the %s store, not a way round it', async (kind) => {
    const { url } = await storeAt(kind);
    setEnv({ ...ON, HTTP_PROXY: 'socks5://me:SECRET@127.0.0.1:1' });
    const error = await (kind === 'http' ? httpStore(url) : STORES[kind](url)).get('a').catch((thrown) => thrown);
    expect(error).toMatchObject(failure('INVALID_URL', /^HTTP_PROXY is not the URL of an http\(s\) proxy/));
    expect(error.message).not.toContain('SECRET');
  });
});
