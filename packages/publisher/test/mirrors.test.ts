import { rmSync } from 'node:fs';
import { diskStore, history, memoryStore, RulecastError, rollback, sync } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { contents, failure, outage, overwrite, publishVersion, read, spyStore } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';

describe('a mirror that is down', () => {
  it('is named, holds nothing else up, and is repaired by the same command', async () => {
    const [primary, down, up] = [spyStore(), spyStore(), spyStore()];
    await publishVersion(primary, 1);
    down.intercept = outage;
    const command = () => publishVersion(primary, 2, { mirrors: [down, up] });
    await expect(command()).rejects.toMatchObject(failure('MIRROR_FAILED', down.location));
    expect(await contents(up)).toEqual(await contents(primary));
    down.intercept = undefined;
    expect(await command()).toMatchObject({ sequence: 2, changed: false });
    expect(await contents(down)).toEqual(await contents(primary));
  });

  it('never makes a repeated rollback go back a second release', async () => {
    const [primary, mirror] = [spyStore(), spyStore()];
    const options = { mirrors: [mirror] };
    for (const n of [1, 2, 3]) await publishVersion(primary, n, options);
    mirror.intercept = outage;
    for (const _ of [1, 2])
      await expect(rollback(primary, options)).rejects.toMatchObject(
        failure('MIRROR_FAILED', /sequence 4 .* --sequence 2 /),
      );
    mirror.intercept = undefined;
    expect(await rollback(primary, options)).toMatchObject({ sequence: 4, changed: false });
    expect(await rollback(primary, options)).toMatchObject({ sequence: 5, changed: true });
    expect(await contents(mirror)).toEqual(await contents(primary));
  });
});

describe('stores that have parted', () => {
  it.each([
    ['began apart', false, [2], []],
    ['each took a release', true, [2], [3]],
    ['each took releases, one more than the other', true, [2], [3, 4]],
  ])('are refused and left alone when they %s', async (_, related, onMirror, onPrimary) => {
    const [primary, mirror] = [memoryStore(), memoryStore()];
    await publishVersion(primary, 1, { mirrors: related ? [mirror] : [] });
    await publishVersion(primary, 1, { ref: 'a-ref-that-could-be-copied' });
    for (const n of onMirror) await publishVersion(mirror, n);
    for (const n of onPrimary) await publishVersion(primary, n);
    const before = [await contents(primary), await contents(mirror)];
    await expect(publishVersion(primary, 9, { mirrors: [mirror] })).rejects.toMatchObject(failure('DIVERGED'));
    await expect(sync(primary, mirror)).rejects.toMatchObject(failure('DIVERGED', 'new, empty prefix'));
    expect([await contents(primary), await contents(mirror)]).toEqual(before);
  });

  it('are not created by publishing past a mirror that is ahead', async () => {
    const [primary, mirror] = [memoryStore(), memoryStore()];
    await publishVersion(primary, 1, { mirrors: [mirror] });
    await publishVersion(mirror, 2);
    await expect(publishVersion(primary, 3, { mirrors: [mirror] })).rejects.toMatchObject(
      failure('DIVERGED', 'rulecast sync'),
    );
    await sync(primary, mirror);
    expect(await publishVersion(primary, 3, { mirrors: [mirror] })).toMatchObject({ sequence: 3 });
  });
});

describe('sync', () => {
  it('moves each ref in whichever store is behind', async () => {
    const [a, b] = [memoryStore(), memoryStore()];
    await publishVersion(a, 1, { mirrors: [b] });
    for (const n of [2, 3]) await publishVersion(b, n);
    await publishVersion(a, 4, { ref: 'prod' });
    expect((await sync(a, b)).updated).toEqual([
      { ref: 'prod', store: b.location, records: 1 },
      { ref: 'latest', store: a.location, records: 2 },
    ]);
    expect(await contents(a)).toEqual(await contents(b));
    expect(await sync(a, b)).toEqual({ updated: [], repaired: [] });
  });

  it('resumes after each single write, moves a ref only once, and never writes to the store that is ahead', async () => {
    const source = spyStore();
    for (const n of [1, 2, 3]) await publishVersion(source, n, { tag: `v${n}` });
    source.calls.length = 0;
    for (let allowed = 0, finished = false; !finished; allowed++) {
      const target = spyStore();
      let writes = 0;
      target.intercept = ({ method }, proceed) => (method === 'put' && writes++ >= allowed ? outage() : proceed());
      finished = await sync(source, target).then(
        () => true,
        () => false,
      );
      target.intercept = undefined;
      if ((await target.get('refs/latest.json')).status === 'found') expect(await history(target)).toHaveLength(3);
      await sync(source, target);
      expect(await contents(target)).toEqual(await contents(source));
    }
    expect(source.calls.filter(({ method }) => method === 'put')).toEqual([]);
  });

  it('restores what either store has lost, and writes to neither when nothing is amiss', async () => {
    const [a, b] = [tempFolder(), tempFolder()];
    const bundles = [];
    for (const n of [1, 2])
      bundles.push(`bundles/${(await publishVersion(a, n, { mirrors: [b] })).digest.slice(7)}.zip`);
    const whole = await contents(diskStore(a));
    for (const path of [`${a}/${bundles[0]}`, `${a}/${bundles[1]}`, `${b}/history/latest/1.json`]) rmSync(path);
    const { repaired } = await sync(a, b);
    expect(repaired).toEqual([`${b}/history/latest/1.json`, `${a}/${bundles[0]}`]);
    expect([await contents(diskStore(a)), await contents(diskStore(b))]).toEqual([whole, whole]);
    await sync({ ...diskStore(a), put: outage }, { ...diskStore(b), put: outage });
  });

  const DAMAGE: Record<string, (whole: Buffer, another: Buffer) => Buffer> = {
    emptied: () => Buffer.alloc(0),
    'cut short': (whole) => whole.subarray(0, 10),
    'changed in its middle': (whole) => Buffer.concat([whole.subarray(0, 50), Buffer.from('00'), whole.subarray(52)]),
    'swapped for another': (_, another) => another,
  };

  describe.each(['first', 'second'])('with damage in the %s store', (place) => {
    it.each(Object.keys(DAMAGE))('mends an earlier bundle and record that were %s', async (kind) => {
      for (const mirrored of [1, 2, 3]) {
        const [damaged, other] = [memoryStore(), memoryStore()];
        const zips: string[] = [];
        for (const n of [1, 2, 3]) {
          const { digest } = await publishVersion(damaged, n, { mirrors: n <= mirrored ? [other] : [] });
          zips.push(`bundles/${digest.slice(7)}.zip`);
        }
        const whole = await contents(damaged);
        const pairs = [zips, ['history/latest/1.json', 'history/latest/2.json']] as [string, string][];
        for (const [key, another] of pairs) {
          await overwrite(damaged, key, DAMAGE[kind](await read(damaged, key), await read(damaged, another)));
        }
        const { repaired } = await (place === 'first' ? sync(damaged, other) : sync(other, damaged));
        expect(repaired).toEqual(pairs.map(([key]) => `${damaged.location}/${key}`));
        expect([await contents(damaged), await contents(other)]).toEqual([whole, whole]);
      }
    });
  });

  it('warns of what both stores have damaged, and mends the rest', async () => {
    const [a, b] = [memoryStore(), memoryStore()];
    const { digest } = await publishVersion(a, 1, { mirrors: [b] });
    for (const n of [2, 3]) await publishVersion(a, n, { mirrors: [b] });
    for (const store of [a, b]) {
      for (const key of [`bundles/${digest.slice(7)}.zip`, 'history/latest/2.json'])
        await overwrite(store, key, 'junk');
    }
    await overwrite(a, 'history/latest/1.json', 'junk');
    const warnings: string[] = [];
    const { repaired } = await sync(a, b, { onWarning: (warning) => warnings.push(warning) });
    expect(repaired).toEqual([`${a.location}/history/latest/1.json`]);
    expect(warnings.join('\n')).toMatch(new RegExp(`${digest.slice(7)}.*Record 2 .* in both stores`, 's'));
  });

  it('warns of an earlier record over its limit, which both stores have', async () => {
    const [a, b] = [memoryStore(), memoryStore()];
    for (const n of [1, 2]) await publishVersion(a, n, { mirrors: [b], message: n === 1 ? 'long '.repeat(400) : '' });
    const warnings: string[] = [];
    await sync(a, b, { limits: { recordBytes: 1500 }, onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual([a, b].map(() => expect.stringMatching(/1\.json could not be verified.*recordBytes/)));
  });

  it('warns of damage in a store that it may only read, and still copies from it', async () => {
    const [source, mirror] = [spyStore(), memoryStore()];
    const { digest } = await publishVersion(source, 1, { mirrors: [mirror] });
    for (const n of [2, 3]) await publishVersion(source, n, { mirrors: n === 2 ? [mirror] : [] });
    const keys = [`bundles/${digest.slice(7)}.zip`, 'history/latest/1.json'];
    for (const key of keys) await overwrite(source, key, 'junk');
    source.intercept = ({ method }, proceed) =>
      method === 'put' ? Promise.reject(new RulecastError('STORE_DENIED', 'Denied.')) : proceed();
    const warnings: string[] = [];
    const synced = await sync(source, mirror, { onWarning: (warning) => warnings.push(warning) });
    expect(synced).toEqual({ updated: [{ ref: 'latest', store: mirror.location, records: 1 }], repaired: [] });
    expect(warnings).toEqual(keys.map((key) => expect.stringContaining(`${key} could not be verified or mended`)));
  });

  it.each([false, true])(
    "restores a lost record that is the other store's current one (swapped: %s)",
    async (swapped) => {
      const [a, b] = [tempFolder(), tempFolder()];
      for (const n of [1, 2, 3]) await publishVersion(a, n, { mirrors: n < 3 ? [b] : [] });
      const whole = await contents(diskStore(a));
      rmSync(`${a}/history/latest/2.json`);
      await (swapped ? sync(b, a) : sync(a, b));
      expect([await contents(diskStore(a)), await contents(diskStore(b))]).toEqual([whole, whole]);
    },
  );

  it("does not put a deleted ref back at a lagging mirror's old release", async () => {
    const [a, b] = [tempFolder(), tempFolder()];
    for (const n of [1, 2, 3]) await publishVersion(a, n, { mirrors: n === 1 ? [b] : [] });
    rmSync(`${a}/refs/latest.json`);
    await expect(sync(a, b)).rejects.toMatchObject(failure('HISTORY_BROKEN', 'has a record 2'));
    expect(await diskStore(a).list('refs/')).toEqual([]);
  });

  it('is not needed by a store that lost its marker, which keeps its id', async () => {
    const [a, b] = [tempFolder(), tempFolder()];
    await publishVersion(a, 1, { mirrors: [b] });
    rmSync(`${a}/rulecast.json`);
    await publishVersion(a, 2, { ref: 'prod', mirrors: [b] });
    expect(await contents(diskStore(a))).toEqual(await contents(diskStore(b)));
  });

  it('verifies a bundle once in each store, however many refs share it', async () => {
    const [a, b] = [spyStore(), spyStore()];
    for (const tag of ['v1', 'v2', 'v3']) await publishVersion(a, 1, { tag, mirrors: [b] });
    a.calls.length = b.calls.length = 0;
    await sync(a, b);
    for (const { calls } of [a, b]) expect(calls.filter(({ key }) => key.endsWith('.zip'))).toHaveLength(1);
  });

  it('never copies a damaged bundle, and is held up only by the current one', async () => {
    const [source, target] = [memoryStore(), memoryStore()];
    const [old, current] = [await publishVersion(source, 1), await publishVersion(source, 2)];
    await overwrite(source, `bundles/${old.digest.slice(7)}.zip`, 'junk');
    const warnings: string[] = [];
    await sync(source, target, { onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual([expect.stringContaining(old.digest.slice(7))]);
    expect(await target.list('bundles/')).toEqual([`bundles/${current.digest.slice(7)}.zip`]);
    await overwrite(source, `bundles/${current.digest.slice(7)}.zip`, 'junk');
    await expect(sync(source, memoryStore())).rejects.toMatchObject(failure('DIGEST_MISMATCH'));
  });

  it.each([[[2]], [[1, 2]], [[2, 3]]])('mends records %j from a copy that was cut short', async (damaged) => {
    const [source, target] = [memoryStore(), spyStore()];
    for (const n of [1, 2, 3, 4]) await publishVersion(source, n, { mirrors: n === 1 ? [target] : [] });
    const whole = await contents(source);
    target.intercept = ({ method, key }, proceed) =>
      method === 'put' && key.startsWith('refs/') ? outage() : proceed();
    await expect(sync(source, target)).rejects.toMatchObject(failure('STORE_UNAVAILABLE'));
    target.intercept = undefined;
    for (const sequence of damaged) await overwrite(source, `history/latest/${sequence}.json`, 'junk');
    await sync(source, target);
    expect([await contents(source), await contents(target)]).toEqual([whole, whole]);
  });

  it('keeps a mirror whole under racing publishers', async () => {
    const [primary, mirror] = [memoryStore(), memoryStore()];
    await Promise.all(Array.from({ length: 10 }, (_, n) => publishVersion(primary, n, { mirrors: [mirror] })));
    expect(await history(mirror)).toHaveLength(10);
    expect(await contents(mirror)).toEqual(await contents(primary));
  });
});
