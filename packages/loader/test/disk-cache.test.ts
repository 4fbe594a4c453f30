import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { keygen, openRules, pack, publish } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { computes } from '../../../test/support/decisions.ts';
import { serve } from '../../../test/support/serve.ts';
import { failure, outage, publishVersion, type Spy, spyStore, versionRules } from '../../../test/support/stores.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp.ts';
import { openWorker, versionOf } from '../../../test/support/workers.ts';

describe('the disk cache', () => {
  async function cached(options: object = {}) {
    const [store, cacheDir] = [spyStore(), join(tempFolder(), 'cache')];
    await publishVersion(store, 1, options);
    await openWorker(store, { cacheDir });
    return { store, cacheDir, file: join(cacheDir, readdirSync(cacheDir)[0] ?? '') };
  }

  it('starts a worker in an outage, says so, and gives way to the store', async () => {
    const { store, cacheDir, file } = await cached();
    store.intercept = outage;
    const { rules, errors } = await openWorker(store, { cacheDir });
    expect(await versionOf(rules)).toBe(1);
    expect(rules.status()).toMatchObject({
      source: `cache:${file}`,
      sequence: 1,
      stale: true,
      lastError: { code: 'STORE_UNAVAILABLE' },
    });
    expect(errors).toEqual(['STORE_UNAVAILABLE']);
    store.intercept = undefined;
    expect(await rules.refresh()).toMatchObject({ source: store.location, stale: false, lastError: null });
  });

  it('is as old as its last confirmation', async () => {
    const { store, cacheDir, file } = await cached();
    const options = { cacheDir, maxStaleMs: 3_600_000 };
    for (const confirmed of [false, true]) {
      utimesSync(file, 1, 1);
      if (confirmed) await openWorker(store, options);
      store.intercept = outage;
      const outcome = await versionOf((await openWorker(store, options)).rules).catch(({ code }) => code);
      expect(outcome).toBe(confirmed ? 1 : 'STALE');
      store.intercept = undefined;
    }
  });

  it('is a miss for another ref, another source, a missing signature, or damage; and is then written anew', async () => {
    const { store, cacheDir, file } = await cached();
    const down = { ...store, get: outage };
    const misses = async (source: object, options: object = {}) =>
      expect(openRules(source as Spy, { cacheDir, ...options })).rejects.toMatchObject(failure('STORE_UNAVAILABLE'));
    await misses(down, { ref: 'prod' });
    await misses({ ...down, location: 'elsewhere' });
    await misses(down, { publicKeys: [(await keygen()).publicKey] });
    const whole = readFileSync(file);
    for (const damaged of [whole.subarray(0, -40), whole.subarray(0, 20), Buffer.of()]) {
      writeFileSync(file, damaged);
      await misses(down);
    }
    await openWorker(store, { cacheDir });
    expect(readFileSync(file)).toEqual(whole);
  });

  it('keeps the highest sequence when workers that share it disagree', async () => {
    const [store, mirror, cacheDir] = [spyStore(), spyStore(), tempFolder()];
    await publishVersion(store, 1, { mirrors: [mirror] });
    const behind = await openWorker({ ...mirror, location: store.location ?? '' }, { cacheDir });
    await publishVersion(store, 2, { mirrors: [mirror] });
    await publishVersion(store, 3);
    await Promise.all([1, 2, 3, 4].map(() => openWorker(store, { cacheDir })));
    expect(await behind.rules.refresh()).toMatchObject({ sequence: 2 });
    store.intercept = outage;
    expect(await versionOf((await openWorker([store, mirror], { cacheDir })).rules)).toBe(3);
    expect(readdirSync(cacheDir)).toHaveLength(1);
  });

  it.each([
    ['sku=a', 'sku=b', 'STORE_UNAVAILABLE'],
    ['st=ny', 'st=nj', 'STORE_UNAVAILABLE'],
    ['id=a&sig=1', 'id=b&sig=1', 'STORE_UNAVAILABLE'],
    ['id=a&se=1&sig=1', 'id=a&se=2&sig=2', 1],
    ['X-Amz-Date=1&X-Amz-Signature=1', 'X-Amz-Date=2&X-Amz-Signature=2', 1],
  ])('filled from a URL with ?%s answers ?%s with %s', async (first, second, expected) => {
    const [cacheDir, { zip }] = [tempFolder(), await pack(versionRules(1))];
    let status = 200;
    const origin = await serve((_, response) => void response.writeHead(status).end(zip));
    await openWorker(`${origin}/rules.zip?${first}`, { cacheDir });
    status = 503;
    const opening = openWorker(`${origin}/rules.zip?${second}`, { cacheDir });
    expect(await opening.then(({ rules }) => versionOf(rules)).catch(({ code }) => code)).toBe(expected);
  });

  it('is neither renewed nor replaced by a worker on a stand-in or a lagging mirror', async () => {
    const [store, mirror, folder, cacheDir] = [spyStore(), spyStore(), versionRules(0), tempFolder()];
    await publishVersion(store, 1, { mirrors: [mirror] });
    await publishVersion(store, 2);
    store.intercept = mirror.intercept = outage;
    const others = [
      await openWorker([store, folder], { cacheDir }),
      await openWorker([store, mirror, folder], { cacheDir }),
    ];
    await openWorker({ ...store.inner, location: store.location ?? '' }, { cacheDir });
    const file = join(cacheDir, readdirSync(cacheDir)[0] ?? '');
    const held = readFileSync(file);
    utimesSync(file, 1, 1);

    mirror.intercept = undefined;
    writeFiles(folder, { 'version.json': computes({ n: '-1' }) });
    for (const { rules } of [...others, ...others]) await rules.refresh();
    expect(await Promise.all(others.map(({ rules }) => versionOf(rules)))).toEqual([-1, 1]);
    expect([readFileSync(file), statSync(file).mtimeMs]).toEqual([held, 1000]);
  });

  it('serves a plain zip that has gone', async () => {
    const [folder, cacheDir] = [tempFolder(), tempFolder()];
    const out = join(folder, 'decisions.zip');
    await pack(versionRules(1), { out });
    await openWorker(out, { cacheDir });
    writeFileSync(out, 'PK');
    expect(await versionOf((await openWorker(out, { cacheDir })).rules)).toBe(1);
  });

  it('that cannot be written is reported, and stops nothing', async () => {
    const store = tempFolder();
    await publish(versionRules(1), store);
    const { rules, errors } = await openWorker(store, { cacheDir: join(store, 'rulecast.json') });
    expect([await versionOf(rules), errors.length]).toEqual([1, 1]);
  });
});
