import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { NO_PROXIES } from '../../../test/support/fault-proxy-gateway.ts';
import { serve } from '../../../test/support/serve.ts';
import { httpStore } from '../src/index.ts';
import { loadProxy } from '../src/proxy/load.ts';
import { proxyVariableFor } from '../src/proxy/rules.ts';

const PROXY = 'http://127.0.0.1:1';

function set(variables: Record<string, string | undefined>): void {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
}
beforeEach(() => set(NO_PROXIES));
afterEach(() => void vi.unstubAllEnvs());

describe('the proxy for a URL', () => {
  it.each([
    ['http://a.test', { HTTP_PROXY: PROXY, HTTPS_PROXY: PROXY }, 'HTTP_PROXY'],
    ['http://a.test', { HTTPS_PROXY: PROXY }, undefined],
    ['https://a.test', { HTTP_PROXY: PROXY, HTTPS_PROXY: PROXY }, 'HTTPS_PROXY'],
    ['https://a.test', { HTTP_PROXY: PROXY }, 'HTTP_PROXY'],
    ['https://a.test', { https_proxy: PROXY, HTTPS_PROXY: PROXY }, 'https_proxy'],
    ['https://a.test', { https_proxy: ' ', HTTPS_PROXY: PROXY }, 'HTTPS_PROXY'],
    ['https://a.test', { HTTPS_PROXY: PROXY, no_proxy: 'b.test', NO_PROXY: 'a.test' }, 'HTTPS_PROXY'],
  ])('%s with %j is that of %s', (url, variables, expected) => {
    set(variables);
    expect(proxyVariableFor(new URL(url))).toBe(expected);
  });

  it.each([
    ['*', 'a.test', true],
    ['b.test, A.TEST', 'a.test', true],
    ['b.test a.test', 'x.a.test', true],
    ['.a.test', 'a.test', true],
    ['*.a.test', 'x.y.a.test.', true],
    ['a.test', 'xa.test', false],
    ['a.test:443', 'a.test', true],
    ['a.test:8443', 'a.test', false],
    [',', 'a.test', false],
    ['127.0.0.1', '127.0.0.1:9000', true],
    ['0.0.1', '127.0.0.1', false],
    ['127.0.0.0/24', '127.0.0.9', true],
    ['127.0.0.0/24', '127.0.1.9', false],
    ['127.0.0.0/99', '127.0.0.9', false],
    ['127.0.0.1-127.0.0.9', '127.0.0.5', true],
    ['::1', '[::1]', true],
    ['[::1]:9000', '[::1]:9000', true],
    ['[::1]:9000', '[::1]', false],
    ['::1', '127.0.0.1', false],
  ])('NO_PROXY=%s exempts %s: %s', (NO_PROXY, host, exempt) => {
    set({ HTTPS_PROXY: PROXY, NO_PROXY });
    expect(proxyVariableFor(new URL(`https://${host}`))).toBe(exempt ? undefined : 'HTTPS_PROXY');
  });
});

it.each([
  [{ NODE_USE_ENV_PROXY: '1' }, false],
  [{ HTTP_PROXY: PROXY }, false],
  [{ HTTP_PROXY: PROXY, NODE_USE_ENV_PROXY: '0' }, false],
  [{ HTTP_PROXY: PROXY, NODE_USE_ENV_PROXY: '1' }, true],
  [{ HTTP_PROXY: PROXY, NODE_OPTIONS: '--no-warnings --use-env-proxy' }, true],
  [{ HTTP_PROXY: PROXY, NODE_USE_ENV_PROXY: '1', NODE_OPTIONS: '--no-use-env-proxy' }, false],
])('with %j the agents are loaded: %s', async (variables, loaded) => {
  set(variables);
  expect((await loadProxy()) !== undefined).toBe(loaded);
});

it('mentions an unused proxy when a request hangs, and not when the server answers', async () => {
  set({ HTTP_PROXY: PROXY });
  const url = await serve(({ url }, response) => url === '/fails' && response.writeHead(500).end());
  await expect(httpStore(url, { timeoutMs: 50 }).get('hangs')).rejects.toMatchObject({
    code: 'STORE_TIMEOUT',
    message: expect.stringContaining('HTTP_PROXY is set, but'),
  });
  await expect(httpStore(url).get('fails')).rejects.toThrow(/answered 500.*try again\.$/);
});
