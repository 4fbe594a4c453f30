import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import {
  check,
  diskStore,
  history,
  keygen,
  listRefs,
  memoryStore,
  openRules,
  promote,
  publish,
  rollback,
  sync,
} from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { calls, chain, computes } from '../../../test/support/decisions.ts';
import { rawZip } from '../../../test/support/raw-zip.ts';
import {
  contents,
  failure,
  outage,
  overwrite,
  publishVersion,
  read,
  spyStore,
  versionRules,
} from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';

const zipKey = (digest: string) => `bundles/${digest.slice(7)}.zip`;

describe('publish', () => {
  it('writes the bundle, the tag, the history and the ref, in that order', async () => {
    const store = spyStore();
    await publishVersion(store, 1);
    store.calls.length = 0;
    const release = await publishVersion(store, 2, { tag: 'v2', message: 'Why', author: 'ci' });
    expect(release).toEqual({
      digest: expect.stringMatching(/^sha256:[0-9a-f]{64}$/),
      ref: 'latest',
      sequence: 2,
      changed: true,
    });
    const writes = store.calls.filter(({ method, key }) => method === 'put' && key !== 'rulecast.json');
    expect(writes.map(({ key }) => key)).toEqual([
      zipKey(release.digest),
      'refs/v2.json',
      'history/latest/1.json',
      'refs/latest.json',
    ]);
    expect((await history(store))[0]).toEqual({
      storeId: JSON.parse(String(await read(store, 'rulecast.json'))).id,
      ref: 'latest',
      sequence: 2,
      previous: expect.stringMatching(/^sha256:/),
      digest: release.digest,
      action: 'publish',
      engine: expect.stringMatching(/^\d+\./),
      time: expect.stringMatching(/Z$/),
      author: 'ci',
      message: 'Why',
      writeId: expect.any(String),
    });
  });

  it('makes no new release of unchanged content, yet adds a tag and replaces a damaged zip', async () => {
    const store = memoryStore();
    const first = await publishVersion(store, 1);
    const zip = await read(store, zipKey(first.digest));
    await overwrite(store, zipKey(first.digest), zip.subarray(0, 50));
    expect(await publishVersion(store, 1, { tag: 'v1' })).toEqual({ ...first, changed: false });
    expect(await read(store, zipKey(first.digest))).toEqual(zip);
    expect((await listRefs(store)).map(({ ref, sequence }) => [ref, sequence])).toEqual([
      ['latest', 1],
      ['v1', 1],
    ]);
  });

  it.each([
    ['memory', () => memoryStore()],
    ['disk', () => diskStore(tempFolder())],
  ])('lets 20 racing publishers all into the history on %s', async (_, create) => {
    const store = create();
    const releases = await Promise.all(Array.from({ length: 20 }, (_, n) => publishVersion(store, n)));
    const recorded = (await history(store)).map(({ sequence, digest }) => ({ sequence, digest }));
    expect(recorded).toEqual(
      releases.map(({ sequence, digest }) => ({ sequence, digest })).sort((a, b) => b.sequence - a.sequence),
    );
  });

  it.each([0, 2])('recognises its own write after a lost reply and %i later releases', async (later) => {
    const store = spyStore();
    await publishVersion(store, 1);
    store.intercept = async ({ method, key }, proceed) => {
      const result = await proceed();
      if (method !== 'put' || key !== 'refs/latest.json') return result;
      store.intercept = undefined;
      for (let n = 0; n < later; n++) await publishVersion(store.inner, 10 + n);
      return outage();
    };
    expect(await publishVersion(store, 2)).toMatchObject({ sequence: 2, changed: true });
    expect(await history(store)).toHaveLength(2 + later);
  });

  it('warns of a zip of the folder itself, and names --root', async () => {
    const zip = join(tempFolder({ 'a.zip': rawZip([{ name: 'rules/a.json', data: computes({ n: '1' }) }]) }), 'a.zip');
    const warnings: string[] = [];
    await publish(zip, memoryStore(), { onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual([expect.stringContaining('--root "rules"')]);
  });

  it('judges a zip of the folder itself by the keys that workers would get', async () => {
    const zipOf = (files: object) => {
      const entries = Object.entries(files).map(([name, data]) => ({ name: `rules/${name}`, data }));
      return join(tempFolder({ 'a.zip': rawZip(entries) }), 'a.zip');
    };
    const store = memoryStore();
    await publishVersion(store, 1);
    const version = computes({ n: '2' });
    await expect(publish(zipOf({ version }), store)).rejects.toMatchObject(failure('REMOVAL_REFUSED'));
    const calling = zipOf({ version, parent: calls('version') });
    await expect(publish(calling, memoryStore())).rejects.toMatchObject(failure('CHECK_FAILED', 'bundle lacks'));
    expect(await publish(calling, store, { root: 'rules' })).toMatchObject({ sequence: 2 });
  });

  it('shows in a dry run what would change, and writes nothing', async () => {
    const store = spyStore();
    await publishVersion(store, 1);
    store.calls.length = 0;
    const { preview, ...release } = await publishVersion(store, 2, { dryRun: true, tag: 'v2' });
    expect(store.calls.filter(({ method }) => method === 'put')).toEqual([]);
    expect(preview?.changed).toMatchObject([{ decision: 'version.json', changes: [{ from: '1', to: '2' }] }]);
    expect(await publishVersion(store, 2)).toEqual(release);
  });

  it('drops a decision when allowed, and takes a change of extension for no removal', async () => {
    const store = memoryStore();
    await publishVersion(store, 1);
    await publish(tempFolder({ Version: computes({ n: '1' }) }), store);
    expect(await publish(tempFolder({ other: computes({ n: '1' }) }), store, { allowRemovals: true })).toMatchObject({
      sequence: 3,
    });
  });

  it("says that its tag stays when a rival's release gets it refused", async () => {
    const store = spyStore();
    store.intercept = async ({ method, key }, proceed) => {
      if (method === 'put' && key === 'refs/v1.json') await publish(tempFolder({ other: computes({}) }), store.inner);
      return proceed();
    };
    const warnings: string[] = [];
    const publishing = publishVersion(store, 1, { tag: 'v1', onWarning: (warning) => warnings.push(warning) });
    await expect(publishing).rejects.toMatchObject(failure('REMOVAL_REFUSED'));
    expect(warnings).toEqual([expect.stringContaining('The tag "v1" was written')]);
  });

  it('can replace a release whose bundle is damaged', async () => {
    const store = memoryStore();
    await overwrite(store, zipKey((await publishVersion(store, 1)).digest), 'junk');
    expect(await publishVersion(store, 2)).toMatchObject({ sequence: 2 });
  });
});

describe('a refused publish writes nothing', () => {
  const typo = { 'version.json': computes({ n: '1 +' }) };
  const unloadable = { 'version.json': chain({ type: 'mysteryNode' }) };
  it.each<[string, () => string, object, string, string]>([
    ['a typo', () => tempFolder(typo), {}, 'CHECK_FAILED', 'does not parse'],
    [
      'a decision that does not load, even unchecked',
      () => tempFolder(unloadable),
      { check: false },
      'INVALID_DECISION',
      'version.json',
    ],
    ['a removal', () => tempFolder({ other: computes({ n: '2' }) }), { tag: 'v2' }, 'REMOVAL_REFUSED', 'version.json'],
    ['a tag that names other content', () => versionRules(2), { tag: 'v1' }, 'TAG_CONFLICT', '"v1"'],
    ['a tag as the ref', () => versionRules(2), { ref: 'v1', tag: 'v2' }, 'TAG_CONFLICT', '"v1"'],
    ['a ref as the tag', () => versionRules(1), { ref: 'new', tag: 'latest' }, 'TAG_CONFLICT', '"latest"'],
    ['no key for a signed ref', () => versionRules(2), { ref: 'signed', tag: 'v2' }, 'SIGNATURE_MISSING', '--sign-key'],
    [
      'a message past the record limit',
      () => versionRules(2),
      { ref: 'new', message: 'x'.repeat(70_000) },
      'LIMIT_EXCEEDED',
      'message',
    ],
    ['a ref that is no name', () => versionRules(2), { ref: '../Prod' }, 'INVALID_ARGUMENT', 'lower-case'],
    ['a mistyped option', () => versionRules(2), { dryrun: true }, 'INVALID_ARGUMENT', '"dryRun"'],
  ])('for %s', async (_, source, options, code, message) => {
    const store = memoryStore();
    await publishVersion(store, 1, { tag: 'v1' });
    await publishVersion(store, 1, { ref: 'signed', signKey: (await keygen()).privateKey });
    const before = await contents(store);
    await expect(publish(source(), store, options)).rejects.toMatchObject(failure(code, message));
    expect(await contents(store)).toEqual(before);
  });

  it.each(['ifAbsent', 'ifVersion'])('on a store that ignores %s', async (ignored) => {
    const inner = memoryStore();
    const careless = {
      ...inner,
      async put(key: string, body: Uint8Array, options: { ifAbsent: true }) {
        if (!(ignored in options)) return inner.put(key, body, options);
        await overwrite(inner, key, body);
        return { status: 'written' as const, version: 'any' };
      },
    };
    await expect(publishVersion(careless, 1)).rejects.toMatchObject(failure('STORE_UNSAFE'));
    expect(await inner.list('')).toEqual(['rulecast.json']);
  });

  it('on a folder of decisions, which no mirror or sync may take over either', async () => {
    const [folder, store] = [versionRules(1), memoryStore()];
    await publishVersion(store, 1);
    const refusal = failure('INVALID_ARGUMENT', 'holds decisions, such as version.json');
    await expect(publish(`${folder}/version.json`, folder)).rejects.toMatchObject(refusal);
    await expect(publishVersion(store, 2, { mirrors: [folder] })).rejects.toMatchObject(refusal);
    await expect(sync(store, folder)).rejects.toMatchObject(refusal);
    expect(readdirSync(folder)).toEqual(['version.json']);
  });

  it('on a store of a later format', async () => {
    const store = memoryStore();
    await overwrite(store, 'rulecast.json', '{"format":2}');
    await expect(publishVersion(store, 1)).rejects.toMatchObject(failure('UNKNOWN_FORMAT', 'Upgrade'));
  });

  it('on a ref that was put back behind its history', async () => {
    const store = memoryStore();
    for (const n of [1, 2, 3]) await publishVersion(store, n);
    await overwrite(store, 'refs/latest.json', await read(store, 'history/latest/1.json'));
    const before = await contents(store);
    await expect(publishVersion(store, 4, { tag: 'v4' })).rejects.toMatchObject(
      failure('HISTORY_BROKEN', 'replaced with an older one'),
    );
    expect(await contents(store)).toEqual(before);
  });
});

describe('a writer stopped after each single write', () => {
  const commands = {
    publish: (store: object, mirrors: object[]) =>
      publishVersion(store as never, 3, { tag: 'v3', mirrors: mirrors as never }),
    promote: (store: object, mirrors: object[]) =>
      promote(store as never, 'v1', 'latest', { mirrors: mirrors as never }),
    rollback: (store: object, mirrors: object[]) => rollback(store as never, { mirrors: mirrors as never }),
  };
  it.each(Object.entries(commands))('leaves whole stores, and %s finishes when run again', async (_, command) => {
    let stops = 0;
    for (let allowed = 0; ; allowed++) {
      const [primary, mirror] = [spyStore(), spyStore()];
      await publishVersion(primary, 1, { tag: 'v1', mirrors: [mirror] });
      await publishVersion(primary, 2, { mirrors: [mirror] });
      let writes = 0;
      primary.intercept = mirror.intercept = ({ method }, proceed) => {
        if (writes >= allowed) return outage();
        if (method === 'put') writes++;
        return proceed();
      };
      const finished = await command(primary, [mirror]).then(
        () => true,
        () => false,
      );
      if (finished) break;
      stops++;
      primary.intercept = mirror.intercept = undefined;
      for (const store of [primary, mirror]) {
        for (const { ref, sequence } of await listRefs(store)) {
          const records = await history(store, { ref });
          expect(records).toHaveLength(sequence);
          for (const { digest } of records) expect((await check(store, { ref: digest })).success).toBe(true);
        }
      }
      expect(await command(primary, [mirror])).toMatchObject({ sequence: 3 });
      expect(await contents(mirror)).toEqual(await contents(primary));
      expect((await openRules(mirror, { pollMs: 0 })).status().sequence).toBe(3);
    }
    expect(stops).toBeGreaterThanOrEqual(8);
  });
});
