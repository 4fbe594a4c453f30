import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { keygen, openRules, pack, publish, sync } from '@rulecast/sdk';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { computes } from './support/decisions.ts';
import { serve } from './support/serve.ts';
import {
  failure,
  outage,
  overwrite,
  publishVersion,
  read,
  type Spy,
  spyStore,
  versionRules,
} from './support/stores.ts';
import { tempFolder, writeFiles } from './support/temp.ts';
import { openWorker, until, versionOf } from './support/workers.ts';

afterEach(() => vi.useRealTimers());

/** Makes a store answer reads under `prefix` with other bytes. */
const serving =
  (prefix: string, change: (body: Buffer) => string | Uint8Array | Promise<Uint8Array>): Spy['intercept'] =>
  async ({ key }, proceed) => {
    const found = (await proceed()) as { body?: Buffer };
    return key.startsWith(prefix) && found.body ? { ...found, body: Buffer.from(await change(found.body)) } : found;
  };

describe('the last good bundle', () => {
  it.each<[string, Spy['intercept'], string]>([
    ['an outage', outage, 'STORE_UNAVAILABLE'],
    ['a stall', () => new Promise(() => {}), 'STORE_TIMEOUT'],
    ['a deleted ref', async ({ method }) => (method === 'list' ? [] : { status: 'missing' }), 'REF_NOT_FOUND'],
    ['a truncated zip', serving('bundles/', (zip) => zip.subarray(0, -30)), 'DIGEST_MISMATCH'],
    ['a swapped zip', serving('bundles/', async () => (await pack(swapped)).zip ?? Buffer.of()), 'DIGEST_MISMATCH'],
    ['a malformed record', serving('refs/', () => '<html>'), 'INVALID_RECORD'],
    [
      'a record with no digest',
      serving('refs/', (record) => String(record).replace('digest', 'other')),
      'INVALID_RECORD',
    ],
    ['a huge record', serving('refs/', () => ' '.repeat(70_000)), 'LIMIT_EXCEEDED'],
    ['an unknown format', serving('refs/', () => '{"format":2}'), 'UNKNOWN_FORMAT'],
  ])('serves through %s, which is reported and recovered from', async (_, fault, code) => {
    const store = spyStore();
    await publishVersion(store.inner, 1);
    const { rules, errors } = await openWorker(store, {
      pollMs: 5,
      storeTimeoutMs: code === 'STORE_TIMEOUT' ? 500 : 20_000,
    });
    store.intercept = fault;
    await publishVersion(store.inner, 2);
    await expect(rules.refresh()).rejects.toMatchObject(failure(code));
    expect(errors).toContain(code);
    expect(rules.status()).toMatchObject({ sequence: 1, stale: false, lastError: { code } });
    expect(await versionOf(rules)).toBe(1);
    store.intercept = undefined;
    await until(() => rules.status().sequence === 2);
    expect(rules.status().lastError).toBeNull();
  });
  const swapped = new URL('../examples/rules', import.meta.url);

  it('is replaced by a record with fields from a later release', async () => {
    const store = spyStore();
    await publishVersion(store.inner, 1);
    store.intercept = serving('refs/', (record) =>
      String(record).replace('{"', '{"new":1,"').replace('{\\"', '{\\"new\\":1,\\"'),
    );
    expect(await versionOf((await openWorker(store)).rules)).toBe(1);
  });

  it('is not traded for a rejected one on every poll, and the next release is taken at once', async () => {
    const store = spyStore();
    await publishVersion(store.inner, 1);
    const { rules } = await openWorker(store, { pollMs: 1 });
    const count = (prefix: string) => store.calls.filter(({ key }) => key.startsWith(prefix)).length;
    const { digest } = await pack(versionRules(2));
    store.intercept = serving(`bundles/${digest.slice(7)}`, () => 'junk');
    await publishVersion(store.inner, 2);
    store.calls.length = 0;
    await until(() => count('refs/') >= 100);
    expect(count('bundles/')).toBeLessThan(count('refs/') / 10);
    expect(rules.status().lastError?.code).toBe('DIGEST_MISMATCH');
    await publishVersion(store.inner, 3);
    await until(() => rules.status().sequence === 3);
  });

  it('stops serving past maxStaleMs, and starts again when the store is back', async () => {
    const store = spyStore();
    await publishVersion(store.inner, 1);
    vi.useFakeTimers({ toFake: ['Date'] });
    const onEvaluate = vi.fn();
    const { rules } = await openWorker(store, { pollMs: 5, maxStaleMs: 60_000, onEvaluate });
    store.intercept = outage;
    await until(() => rules.status().lastError);
    expect(await versionOf(rules)).toBe(1);
    vi.setSystemTime(Date.now() + 60_001);
    await expect(versionOf(rules)).rejects.toMatchObject(failure('STALE', 'connection refused'));
    expect(onEvaluate.mock.lastCall).toMatchObject([{ decision: 'version.json', success: false, code: 'STALE' }]);
    await expect(rules.evaluateMany('version', [{}]).next()).rejects.toMatchObject(failure('STALE'));
    expect(() => rules.snapshot()).toThrow('maxStaleMs');
    store.intercept = undefined;
    await until(() => !rules.status().stale);
    expect(await versionOf(rules)).toBe(1);
  });

  it('is kept against a replayed record, and against another record with its sequence', async () => {
    const [store, fork] = [spyStore(), spyStore()];
    await publishVersion(store, 1, { mirrors: [fork] });
    await publishVersion(store, 2);
    await publishVersion(fork, 3);
    const { rules } = await openWorker(store);
    for (const record of [await read(store, 'history/latest/1.json'), await read(fork, 'refs/latest.json')]) {
      await overwrite(store, 'refs/latest.json', record);
      await expect(rules.refresh()).rejects.toMatchObject(failure('SEQUENCE_REGRESSED'));
    }
    expect(await versionOf(rules)).toBe(2);
  });
});

describe('failover', () => {
  it('goes down the list, never to a lower sequence, and back to the first', async () => {
    const [first, lagging, current] = [spyStore(), spyStore(), spyStore()];
    await publishVersion(first, 1, { mirrors: [lagging, current] });
    await publishVersion(first, 2, { mirrors: [current] });
    const { rules, errors } = await openWorker([first, lagging, current]);
    first.intercept = outage;
    expect(await rules.refresh()).toMatchObject({
      source: current.location,
      sequence: 2,
      lastError: { code: 'STORE_UNAVAILABLE' },
    });
    expect(errors).toEqual(['STORE_UNAVAILABLE', 'SEQUENCE_REGRESSED']);

    await publishVersion(current, 3);
    await rules.refresh();
    first.intercept = undefined;
    expect(await rules.refresh()).toMatchObject({ source: current.location, sequence: 3 });
    await sync(first, current);
    expect(await rules.refresh()).toMatchObject({ source: first.location, sequence: 3, lastError: null });
  });

  it('does not go lower on an unrelated store either', async () => {
    const [first, second] = [spyStore(), spyStore()];
    for (const n of [1, 2]) await publishVersion(first, n);
    await publishVersion(second, 1);
    const cacheDir = tempFolder();
    const { rules } = await openWorker([first, second], { cacheDir });
    first.intercept = outage;
    await expect(rules.refresh()).rejects.toMatchObject(failure('STORE_UNAVAILABLE', 'below the 2'));
    expect(await versionOf((await openWorker([first, second], { cacheDir })).rules)).toBe(2);
  });

  it('does not leave a plain zip for the folder that stands in for it, even across a restart', async () => {
    const [cacheDir, { zip }] = [tempFolder(), await pack(versionRules(2))];
    let status = 200;
    const origin = await serve((_, response) => void response.writeHead(status).end(zip));
    const sources = [`${origin}/rules.zip`, versionRules(1)];
    const { rules } = await openWorker(sources, { cacheDir });
    status = 500;
    await expect(rules.refresh()).rejects.toMatchObject(failure('STORE_UNAVAILABLE', 'has no sequence'));
    const restarted = await openWorker(sources, { cacheDir });
    expect([await versionOf(rules), await versionOf(restarted.rules)]).toEqual([2, 2]);
  });

  it('starts from a folder that stands in for the store, and never goes back to it', async () => {
    const store = spyStore();
    await publishVersion(store, 2);
    store.intercept = outage;
    const { rules } = await openWorker([store, versionRules(1)]);
    const answers = [await versionOf(rules)];
    for (const intercept of [undefined, outage]) {
      store.intercept = intercept;
      await rules.refresh().catch(() => {});
      answers.push(await versionOf(rules));
    }
    expect(answers).toEqual([1, 2, 2]);
  });

  it('names every source when none gives a release at start', async () => {
    const [first, second] = [spyStore(), spyStore()];
    first.intercept = outage;
    await expect(openRules([first, second])).rejects.toMatchObject(
      failure('STORE_UNAVAILABLE', new RegExp(`${first.location}.*\n${second.location}`)),
    );
  });
});

describe('with public keys', async () => {
  const [ours, next, stranger] = [await keygen(), await keygen(), await keygen()];
  const publicKeys = [ours.publicKey, next.publicKey];
  const signed = { signKey: ours.privateKey };

  it.each<[string, (store: Spy) => Promise<string | Buffer>, string]>([
    [
      'unsigned',
      async (store) => JSON.stringify({ ...JSON.parse(String(await read(store, 'refs/latest.json'))), signatures: [] }),
      'SIGNATURE_MISSING',
    ],
    [
      'changed',
      async (store) => String(await read(store, 'refs/latest.json')).replace('sequence\\":1', 'sequence\\":7'),
      'SIGNATURE_INVALID',
    ],
    [
      "a stranger's",
      (store) => publishVersion(store, 2, { signKey: stranger.privateKey }).then(() => read(store, 'refs/latest.json')),
      'SIGNATURE_INVALID',
    ],
    [
      'from another ref',
      (store) => publishVersion(store, 2, { ...signed, ref: 'test' }).then(() => read(store, 'refs/test.json')),
      'INVALID_RECORD',
    ],
  ])('a record that is %s is refused, at start and while running', async (_, forge, code) => {
    const store = spyStore();
    await publishVersion(store, 1, signed);
    const { rules } = await openWorker(store, { publicKeys });
    await overwrite(store, 'refs/latest.json', await forge(store));
    await expect(rules.refresh()).rejects.toMatchObject(failure(code));
    await expect(openRules(store, { publicKeys })).rejects.toMatchObject(failure(code));
    expect(await versionOf(rules)).toBe(1);
  });

  it('a rotation is followed, and a change of store is not', async () => {
    const [store, other] = [spyStore(), spyStore()];
    await publishVersion(store, 1, signed);
    const [strict, trusting] = [await openWorker(store, { publicKeys }), await openWorker(store)];
    await publishVersion(store, 2, { signKey: next.privateKey });
    expect(await strict.rules.refresh()).toMatchObject({ sequence: 2 });
    await publishVersion(other, 1, signed);
    await overwrite(store, 'refs/latest.json', await read(other, 'refs/latest.json'));
    await expect(strict.rules.refresh()).rejects.toMatchObject(failure('STORE_CHANGED'));
    expect(await trusting.rules.refresh()).toMatchObject({ sequence: 1, lastError: null });
  });

  it('a source that cannot be signed is refused, and so is a misspelt option', async () => {
    await expect(openRules(versionRules(1), { publicKeys })).rejects.toMatchObject(
      failure('SIGNATURE_MISSING', "can't be signed"),
    );
    await expect(openRules(versionRules(1), { publicKey: ours.publicKey } as object)).rejects.toMatchObject(
      failure('INVALID_ARGUMENT', '"publicKeys"'),
    );
  });
});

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
