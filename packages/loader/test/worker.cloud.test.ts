import { setImmediate as turn } from 'node:timers/promises';
import { publish } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { storeWithOwnClient } from '../../../test/support/cloud-clients.ts';
import { behindProxy, CLOUDS, type Cloud, hasEmulators, newStoreUrl } from '../../../test/support/clouds.ts';
import { ROOT, run } from '../../../test/support/command.ts';
import { calls, chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { publishVersion } from '../../../test/support/stores.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp.ts';
import { openWorker, until, versionOf } from '../../../test/support/workers.ts';

const RELEASES = 200;
const CALLERS = 64;
const FAULTS = [500, 429, 403, 'reset', 'cut', 'stall', 'down'] as const;

/** Release `n`: both the parent and its sub-decision say `n`, so an answer that mixes releases shows. */
const release = (n: number) => ({
  'parent.json': chain(
    { type: 'decisionNode', content: { key: 'child' } },
    expressionNode({ child: 'child', parent: String(n) }),
  ),
  'child.json': computes({ child: String(n) }),
});

describe.skipIf(!hasEmulators).each(CLOUDS)('a worker on %s', (cloud) => {
  it(`follows ${RELEASES} releases under ${CALLERS} callers and every fault, and never fails or mixes them`, {
    timeout: 600_000,
  }, async () => {
    const [url, folder] = [newStoreUrl(cloud), tempFolder()];
    const direct = storeWithOwnClient(cloud, url);
    const digests: string[] = [];
    const publishNext = async () => {
      writeFiles(folder, release(digests.length));
      digests.push((await publish(folder, direct, { check: false })).digest);
    };
    let published = publishNext();
    await published;
    const proxy = await behindProxy(cloud);
    const { rules, errors } = await openWorker(url, { pollMs: 20, storeTimeoutMs: 2000 });

    const answers = new Set<string>();
    const failures: unknown[] = [];
    let running = true;
    const callers = Array.from({ length: CALLERS }, async () => {
      for (let latest = 0; running; ) {
        const { result, digest } = await rules.evaluate('parent', {});
        answers.add(`${result.parent} ${result.child} ${digest}`);
        if (result.parent < latest) throw new Error(`Release ${result.parent} answered after ${latest}`);
        latest = result.parent;
        // Flat out while the worker reloads, and at rest while the publisher needs this same event loop.
        await published;
        await turn();
      }
    }).map((caller) => caller.catch((error) => failures.push(error)));

    try {
      for (let n = 0; n < RELEASES; n++) {
        // Each fault meets the read of a ref in the first half, and the download of a bundle in the second.
        const fault = FAULTS[(n % (RELEASES / 2)) / 10 - 1];
        const read = n < RELEASES / 2 ? 'refs/' : 'bundles/';
        if (fault) proxy.inject(fault, { when: ({ url }) => url.includes(read), times: 1 });
        if (n > 0) published = publishNext();
        await published;
        await until(() => answers.size > n || failures.length > 0);
      }
    } finally {
      running = false;
      await Promise.all(callers);
    }
    expect(failures).toEqual([]);
    expect(proxy.requests.flatMap(({ fault }) => fault ?? [])).toEqual([...FAULTS, ...FAULTS]);
    expect(errors).toEqual(expect.arrayContaining(['STORE_DENIED', 'STORE_TIMEOUT']));
    expect(errors.filter((code) => !code.startsWith('STORE_'))).toEqual([]);
    expect([...answers]).toEqual(digests.map((digest, n) => `${n} ${n} ${digest}`));
  });

  it("changes an unchanged parent's answer when only its sub-decision changes", async () => {
    const url = newStoreUrl(cloud);
    const folder = tempFolder({ 'parent.json': calls('child'), 'child.json': computes({ n: '1' }) });
    await publish(folder, url);
    const { rules } = await openWorker(url, { pollMs: 20 });
    expect((await rules.evaluate('parent', {})).result).toEqual({ n: 1 });

    writeFiles(folder, { 'child.json': computes({ n: '2' }) });
    const { digest } = await publish(folder, url);
    await until(() => rules.digest === digest);
    expect(await rules.evaluate('parent', {})).toMatchObject({ result: { n: 2 }, digest });
  });

  it('starts from the disk cache of its own account or endpoint, never that of another with the same URL', async () => {
    const [url, cacheDir] = [newStoreUrl(cloud), tempFolder()];
    await publishVersion(url, 1);
    const own = await behindProxy(cloud);
    await openWorker(url, { cacheDir });
    own.inject('down');
    for (const source of [url, storeWithOwnClient(cloud, url, own.url)]) {
      expect(await versionOf((await openWorker(source, { cacheDir })).rules)).toBe(1);
    }

    const other = await behindProxy(cloud);
    other.inject('down');
    await expect(openWorker(url, { cacheDir })).rejects.toMatchObject({ code: 'STORE_UNAVAILABLE' });
  });

  it('starts with two reads, and polls with one request that carries no content', async () => {
    const url = newStoreUrl(cloud);
    const { digest } = await publish(tempFolder({ 'a.json': computes({ url: `"${url}"` }) }), url);
    const proxy = await behindProxy(cloud);
    const { rules } = await openWorker(url);
    expect(proxy.requests.splice(0)).toMatchObject([
      { method: 'GET', url: expect.stringContaining('refs/latest.json') },
      { method: 'GET', url: expect.stringContaining(digest.slice('sha256:'.length)) },
    ]);

    await rules.refresh();
    expect(proxy.requests).toMatchObject([{ url: expect.stringContaining('refs/latest.json') }]);
    // fake-gcs-server never answers 304, and sends the ref's metadata where Google would.
    if (cloud === 'gcs') expect(proxy.requests[0].url).toMatch(/\?fields=generation&ifGenerationNotMatch=\d+$/);
    else expect(proxy.requests[0]).toMatchObject({ status: 304, bytes: 0 });
  });
});

describe.skipIf(!hasEmulators)('a script that never calls close()', () => {
  const SCRIPT = `
    import { openRules } from 'rulecast';
    const rules = await openRules(process.argv[1], { pollMs: 20, storeTimeoutMs: 15_000 });
    await new Promise((resolve) => setTimeout(resolve, 200));
    console.log((await rules.evaluate('version', {})).result.n);`;

  async function expectExit(cloud: Cloud, stall: boolean): Promise<void> {
    const url = newStoreUrl(cloud);
    await publishVersion(url, 1);
    const proxy = await behindProxy(cloud);
    if (stall) proxy.inject('stall', { when: () => proxy.requests.length >= 2 });
    const finished = await run(process.execPath, ['--input-type=module', '-e', SCRIPT, url], { cwd: ROOT });
    expect(finished).toEqual({ code: 0, stdout: '1\n', stderr: '' });
    expect(proxy.requests.length).toBeGreaterThan(2);
  }

  it.each([false, true])('exits on every cloud (with a poll that stalls: %s)', async (stall) => {
    await Promise.all(CLOUDS.map((cloud) => expectExit(cloud, stall)));
  });
});
