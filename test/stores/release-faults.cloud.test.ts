import { history, RulecastError } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { STORES } from '../support/cloud-clients.ts';
import { behindProxy, CLOUDS, type Cloud, hasEmulators, newStoreUrl } from '../support/clouds.ts';
import { publishVersion } from '../support/stores.ts';
import { openWorker, until, versionOf } from '../support/workers.ts';

const STALL_MS = 1000;

/** Only a test about stalls gets a short deadline: a loaded machine could miss it with no fault at all. */
const deadlineFor = (fault: unknown) => (String(fault).startsWith('stall') ? STALL_MS : undefined);

/** For steps that must pass under a short deadline, which a loaded machine may need several tries for. */
async function despiteTimeouts<T>(step: () => Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof RulecastError) || error.code !== 'STORE_TIMEOUT') throw error;
    }
  }
}

/** A store at release 1. `direct` reaches it past the proxy, and `url` through it. */
async function setUp(cloud: Cloud) {
  const url = newStoreUrl(cloud);
  const direct = STORES[cloud](url);
  await publishVersion(direct, 1);
  return { url, direct, proxy: await behindProxy(cloud) };
}

describe.skipIf(!hasEmulators).each(CLOUDS)('on %s', (cloud) => {
  describe.each(['refs/', 'bundles/'])('a worker whose reads of %s meet', (part) => {
    it.for([
      [500, 'STORE_UNAVAILABLE'],
      [403, 'STORE_DENIED'],
      ['reset', 'STORE_UNAVAILABLE'],
      ...(part === 'refs/'
        ? ([
            [429, 'STORE_UNAVAILABLE'],
            ['stall', 'STORE_TIMEOUT'],
          ] as const)
        : ([['stall-body', 'STORE_TIMEOUT']] as const)),
    ] as const)('a %s keeps serving, reports %s and recovers', async ([fault, code]) => {
      const { url, direct, proxy } = await setUp(cloud);
      const options = { pollMs: 20, storeTimeoutMs: deadlineFor(fault) };
      const { rules, errors } = await despiteTimeouts(() => openWorker(url, options));

      proxy.inject(fault, { when: (request) => request.url.includes(part) });
      // A bundle that this process has loaded before would not be downloaded.
      const n = Math.floor(Math.random() * 1e9);
      const { digest } = await publishVersion(direct, n);
      await until(() => errors.includes(code) && proxy.requests.some((request) => request.fault));
      expect(rules.status()).toMatchObject({ sequence: 1, lastError: { code } });
      expect(await versionOf(rules)).toBe(1);

      proxy.heal();
      await until(() => rules.digest === digest && rules.status().lastError === null);
      expect(await versionOf(rules)).toBe(n);
    });
  });

  const passing = [500, 429, 'reset', 'stall', 'lost-reply', ...(cloud === 's3' ? [409 as const] : [])] as const;

  it.for(passing)('a publish with one %s at each of its writes lands exactly once', async (fault) => {
    const { url, direct, proxy } = await setUp(cloud);
    const parts = ['bundles/', 'history/', 'refs/'];
    for (const part of parts) proxy.inject(fault, { times: 1, when: (r) => r.isWrite && r.url.includes(part) });

    const release = await despiteTimeouts(() => publishVersion(url, 2, { storeTimeoutMs: deadlineFor(fault) }));
    expect(proxy.requests.filter((request) => request.fault)).toHaveLength(parts.length);
    expect(await history(direct)).toMatchObject([{ sequence: 2, digest: release.digest }, { sequence: 1 }]);
    expect(await versionOf((await openWorker(direct)).rules)).toBe(2);
  });

  it.for([
    [500, 'STORE_UNAVAILABLE'],
    [403, 'STORE_DENIED'],
    ['stall', 'STORE_TIMEOUT'],
  ] as const)('a publish whose swap keeps meeting a %s fails with %s, and can be run again', async ([fault, code]) => {
    const { url, direct, proxy } = await setUp(cloud);
    proxy.inject(fault, { when: (request) => request.isWrite && request.url.includes('refs/') });
    await expect(publishVersion(url, 2, { storeTimeoutMs: deadlineFor(fault) })).rejects.toMatchObject({ code });
    expect(await versionOf((await openWorker(direct)).rules)).toBe(1);

    proxy.heal();
    expect(await publishVersion(url, 2)).toMatchObject({ sequence: 2, changed: true });
    expect(await history(direct)).toHaveLength(2);
  });

  it('a publish that never hears a reply to its swap still finds that it landed', async () => {
    const { url, direct, proxy } = await setUp(cloud);
    proxy.inject('lost-reply', { when: (request) => request.isWrite && request.url.includes('refs/') });
    expect(await publishVersion(url, 2)).toMatchObject({ sequence: 2, changed: true });
    expect(await history(direct)).toHaveLength(2);
  });
});
