import { pack } from '@rulecast/sdk';
import { afterEach, describe, expect, it, vi } from 'vitest';
import {
  failure,
  outage,
  overwrite,
  publishVersion,
  read,
  type Spy,
  spyStore,
  versionRules,
} from '../../../test/support/stores.ts';
import { openWorker, until, versionOf } from '../../../test/support/workers.ts';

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
  const swapped = new URL('../../../examples/rules', import.meta.url);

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
