import { history, listRefs, promote, rollback, sync } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { behindProxy, hasEmulators, newStoreUrl } from '../support/clouds.ts';
import { failure, publishVersion } from '../support/stores.ts';

describe.skipIf(!hasEmulators)('a publisher that may not list', () => {
  it.each(['azure', 'gcs'] as const)('can do all but ls and sync on %s', async (cloud) => {
    const [proxy, store, mirror] = [await behindProxy(cloud), newStoreUrl(cloud), newStoreUrl(cloud)];
    proxy.inject(403, { when: ({ isWrite, url }) => !isWrite && /comp=list|\/o\?/.test(url) });
    const options = { mirrors: [mirror] };
    await publishVersion(store, 1, { ...options, ref: 'prod' });
    await publishVersion(store, 2, { ...options, tag: 'v2' });
    await promote(store, 'v2', 'prod', options);
    await rollback(store, { ...options, ref: 'prod' });
    expect(await history(mirror, { ref: 'prod' })).toHaveLength(3);
    await expect(listRefs(store)).rejects.toMatchObject(failure('STORE_DENIED'));
    await expect(sync(store, mirror)).rejects.toMatchObject(failure('STORE_DENIED'));
  });
});
