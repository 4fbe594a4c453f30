import type { BigIntStats } from 'node:fs';
import { readdirSync } from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { computes } from '../../../test/support/decisions.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp.ts';
import { diskStore, readPlainSource, resolveLimits } from '../src/index.ts';

const system = vi.hoisted(() => ({
  /** The next `times` calls of a function on a matching path fail with `code`. */
  refusals: [] as { call: string; path: RegExp; code: string; times: number }[],
  frozenTimes: false,
}));

vi.mock('node:fs/promises', async (original) => {
  const real = await original<Record<string, (...args: unknown[]) => Promise<unknown>>>();
  const refusing =
    (call: string) =>
    async (...args: unknown[]) => {
      const path = String(args[call === 'rename' ? 1 : 0]);
      const refusal = system.refusals.find((each) => each.call === call && each.path.test(path) && each.times > 0);
      if (!refusal) return real[call]?.(...args);
      refusal.times--;
      throw Object.assign(new Error(`${refusal.code}: refused`), { code: refusal.code });
    };
  return { ...real, rename: refusing('rename'), open: refusing('open'), rm: refusing('rm') };
});

vi.mock('node:fs', async (original) => {
  const real = await original<typeof import('node:fs')>();
  const longAgo = { ctimeMs: 1000n, ctimeNs: 1_000_000_000n, mtimeNs: 1_000_000_000n };
  const statSync = (...args: Parameters<typeof real.statSync>) => {
    const stats = real.statSync(...args) as BigIntStats | undefined;
    return stats && system.frozenTimes ? Object.assign(stats, longAgo) : stats;
  };
  return { ...real, statSync };
});

const { platform } = process;
const runOn = (value: string) => Object.defineProperty(process, 'platform', { value });
afterEach(() => {
  runOn(platform);
  Object.assign(system, { refusals: [], frozenTimes: false });
  vi.useRealTimers();
});

describe('a disk store', () => {
  async function replace(refusal: (typeof system.refusals)[number]) {
    const folder = tempFolder();
    const store = diskStore(folder);
    const { version } = (await store.put('a.json', Buffer.from('1'), { ifAbsent: true })) as { version: string };
    system.refusals.push(refusal);
    const result = await store.put('a.json', Buffer.from('2'), { ifVersion: version }).catch((error) => error);
    system.refusals.length = 0;
    return { result, text: String(Object(await store.get('a.json')).body), files: readdirSync(folder) };
  }

  describe.each(['EPERM', 'EACCES', 'EBUSY'])('on Windows waits out an %s', (code) => {
    it.each([
      ['rename', /a\.json$/],
      ['rename', /\.lock$/],
      ['open', /a\.json$/],
      ['rm', /\.lock/],
    ])('from %s of %s', async (call, path) => {
      runOn('win32');
      const refusal = { call, path, code, times: 3 };
      expect(await replace(refusal)).toMatchObject({ result: { status: 'written' }, text: '2', files: ['a.json'] });
      expect(refusal.times).toBe(0);
    });
  });

  it('on Windows gives up on a file that stays open, says so, and leaves it whole', async () => {
    runOn('win32');
    expect(await replace({ call: 'rename', path: /a\.json$/, code: 'EPERM', times: Infinity })).toMatchObject({
      result: { code: 'STORE_DENIED', message: expect.stringContaining('keeps the file open') },
      text: '1',
      files: ['a.json'],
    });
  });

  it('elsewhere takes an EPERM for the denial that it is', async () => {
    runOn('linux');
    const { result } = await replace({ call: 'rename', path: /a\.json$/, code: 'EPERM', times: 1 });
    expect(result).toMatchObject({ code: 'STORE_DENIED' });
  });
});

it('a folder on a mount that counts whole seconds, by a clock that is behind, hides no second write', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  system.frozenTimes = true;
  const source = { kind: 'path', location: tempFolder({ 'a.json': computes({ n: '1' }) }) } as const;
  const poll = (version?: string) => readPlainSource(source, { limits: resolveLimits(undefined) }, version);
  const first = await poll();
  writeFiles(source.location, { 'a.json': computes({ n: '2' }) });
  vi.setSystemTime(Date.now() + 10_000);
  const second = await poll(first?.version);
  expect(second?.scan.bundle.digest).toMatch(/^sha256:/);
  expect(second?.scan.bundle.digest).not.toBe(first?.scan.bundle.digest);
  expect(await poll(second?.version)).toBeUndefined();
});
