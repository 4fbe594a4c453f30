import { history, publish, sync } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { azureSas, STORES } from '../../../test/support/cloud-clients.ts';
import { behindProxy, CLOUDS, hasEmulators, newStoreUrl } from '../../../test/support/clouds.ts';
import { jsonLines, ROOT, rulecast } from '../../../test/support/command.ts';
import { corpusPath, hasCorpus } from '../../../test/support/corpus.ts';
import { contents, failure, publishVersion } from '../../../test/support/stores.ts';
import { openWorker, versionOf } from '../../../test/support/workers.ts';

const oneTo = (n: number) => Array.from({ length: n }, (_, i) => i + 1);

describe.skipIf(!hasEmulators).each(CLOUDS)('publishing to %s', (cloud) => {
  it.skipIf(!hasCorpus)('takes real decisions through the command and back, with nothing on stderr', async () => {
    const url = newStoreUrl(cloud);
    const published = await rulecast(['publish', corpusPath('bcgov'), url, '--no-check', '--json']);
    expect(published).toMatchObject({ code: 0, stderr: '' });

    const input = '{"numberOfChildren":2,"familyComposition":"single","familyUnitInPayForDecember":true}';
    const evaluated = await rulecast(['eval', url, 'general-supplements/wintersupplement'], { input });
    expect(evaluated).toMatchObject({ code: 0, stderr: '' });
    expect(jsonLines(evaluated.stdout)).toMatchObject([
      { success: true, result: { supplementAmount: 160 }, digest: JSON.parse(published.stdout).digest },
    ]);
  });

  it('makes no new release of unchanged content', async () => {
    const url = newStoreUrl(cloud);
    const first = await publish(`${ROOT}examples/rules`, url);
    const before = await contents(STORES[cloud](url));
    expect(await publish(`${ROOT}examples/rules`, url)).toEqual({ ...first, changed: false });
    expect(await contents(STORES[cloud](url))).toEqual(before);
  });

  it('lets 20 racing publishers all succeed, each once in the history', async () => {
    const url = newStoreUrl(cloud);
    const releases = await Promise.all(oneTo(20).map((n) => publishVersion(url, n)));
    const bySequence = releases.map(({ sequence, digest }) => ({ sequence, digest }));
    bySequence.sort((a, b) => b.sequence - a.sequence);
    expect(bySequence.map(({ sequence }) => sequence)).toEqual(oneTo(20).reverse());
    expect(await history(url)).toMatchObject(bySequence);
  });

  it.each(['every condition', 'If-Match alone'])('refuses a store that ignores %s', async (ignored) => {
    // Azure's shared key signs the conditions, and a SAS token does not.
    const url = newStoreUrl(cloud) + (cloud === 'azure' ? `?${await azureSas('rcwl')}` : '');
    await publishVersion(url, 1);
    const proxy = await behindProxy(cloud);
    proxy.inject('strip-conditions', {
      when: ({ url, headers }) =>
        ignored === 'every condition' || 'if-match' in headers || /ifGenerationMatch=[1-9]/.test(url),
    });
    await expect(publishVersion(url, 2)).rejects.toMatchObject(failure('STORE_UNSAFE', 'ignores the conditions'));
    expect(await history(url)).toHaveLength(1);
  });

  it('serves a plain zip from the bucket', async () => {
    const url = newStoreUrl(cloud);
    const { digest } = await publishVersion(url, 7);
    const { rules } = await openWorker(`${url}/bundles/${digest.slice('sha256:'.length)}.zip`);
    expect([await versionOf(rules), rules.digest]).toEqual([7, digest]);
  });

  it('syncs with the next cloud, byte for byte', async () => {
    const next = CLOUDS[(CLOUDS.indexOf(cloud) + 1) % CLOUDS.length];
    const [from, to] = [STORES[cloud](newStoreUrl(cloud)), STORES[next](newStoreUrl(next))];
    for (const n of oneTo(3)) await publishVersion(from, n, { tag: `v${n}` });
    await sync(to, from);
    expect(await contents(to)).toEqual(await contents(from));
  });
});
