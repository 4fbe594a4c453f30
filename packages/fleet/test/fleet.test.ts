import { diskStore, fleet, memoryStore } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { rulecast } from '../../../test/support/command.ts';
import { ago, DIGEST, folderAt, MINUTE, putReport } from '../../../test/support/fleet.ts';
import { failure, outage, overwrite, publishVersion, spyStore } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker, until } from '../../../test/support/workers.ts';

const NEWER = `sha256:${'b'.repeat(64)}`;
const idsOf = (workers: { id: string }[]) => workers.map(({ id }) => id);

async function mixedFleet() {
  const folder = tempFolder();
  const store = diskStore(folder);
  const counts = [
    { digest: NEWER, decision: 'a.json', calls: 7, errors: 1 },
    { digest: DIGEST, decision: 'a.json', calls: 500, errors: 0 },
  ];
  await putReport(store, { id: 'fresh', time: ago(70 * MINUTE) }, 9);
  await putReport(store, { id: 'fresh', sequence: 2, digest: NEWER, labels: { host: 'a' }, counts }, 10);
  await putReport(store, { id: 'stuck', stale: true, lastErrorCode: 'STORE_DENIED', dropped: 3 });
  await putReport(store, { id: 'silent', time: ago(50 * MINUTE) });
  await putReport(store, { id: 'old', time: ago(125 * MINUTE) });
  await putReport(store, { id: 'done', closed: true, time: ago(50 * MINUTE) });
  await putReport(store, { id: 'tester', ref: 'staging', sequence: 9 });
  return folder;
}

describe('fleet', () => {
  it("takes each worker's newest report, and judges it within its own ref", async () => {
    const folder = await mixedFleet();
    expect(await fleet(folder)).toMatchObject({
      workers: [
        { id: 'fresh', sequence: 2, lagging: false, quiet: false },
        { id: 'silent', lagging: true, quiet: true },
        { id: 'stuck', lagging: true, quiet: false, stale: true },
        { id: 'tester', ref: 'staging', lagging: false },
      ],
      closed: [{ id: 'done', quiet: false }],
    });
    expect(idsOf((await fleet(folder, { ref: 'staging' })).workers)).toEqual(['tester']);
    expect(idsOf((await fleet(folder, { since: '10m' })).workers)).not.toContain('silent');
    for (const since of ['3h', '30d', new Date(0)])
      expect(idsOf((await fleet(folder, { since })).workers)).toContain('old');
  });

  it('prints the releases, and then the workers with those in trouble first', async () => {
    const { stdout, ...rest } = await rulecast(['fleet', await mixedFleet(), '--ref', 'prod']);
    expect(rest).toEqual({ code: 0, stderr: '' });
    expect(stdout.replace(/\d{4}-\d\d-\d\d [\d:]{8}/g, '2025-03-01 09:00:00')).toBe(
      `REF   SEQ  DIGEST               WORKERS  CALLS  ERRORS
prod  2    sha256:bbbbbbbbbbbb  1        7      1
prod  1    sha256:aaaaaaaaaaaa  2        0      0       2 lagging, 1 stale, 1 quiet

WORKER  REF   SEQ  REPORTED (UTC)       STATE                                        LABELS
silent  prod  1    2025-03-01 09:00:00  lagging, quiet
stuck   prod  1    2025-03-01 09:00:00  lagging, stale, STORE_DENIED, log dropped 3
fresh   prod  2    2025-03-01 09:00:00  ok                                           host=a
3 workers: 2 lagging, 1 stale, 1 quiet; 1 closed
`,
    );
  });

  it('does not compare the sequences of two stores, and sees a worker whose clock is ahead', async () => {
    const store = memoryStore();
    await putReport(store, { id: 'a', sequence: 40 });
    await putReport(store, { id: 'b', storeId: 'other', time: ago(-50 * MINUTE) });
    expect((await fleet(store)).workers).toMatchObject([{ lagging: false }, { lagging: false, quiet: false }]);
  });

  it('reads one object for each worker, and tells how far it is', async () => {
    const [store, steps] = [spyStore(), [] as string[]];
    for (let n = 0; n < 1800; n++) await putReport(store.inner, { id: `w${n % 600}` }, 1 + n);
    expect((await fleet(store, { onProgress: (step) => steps.push(step) })).workers).toHaveLength(600);
    expect(store.calls.filter(({ method }) => method === 'get')).toHaveLength(600);
    expect(steps).toContain('Reading reports: 500 of 600');
  });

  it('fails if a report can not be fetched, and does not show a smaller fleet', async () => {
    const store = spyStore();
    for (const id of ['a', 'b']) await putReport(store, { id });
    store.intercept = ({ key }, proceed) => (key.endsWith('/b.1.json') ? outage() : proceed());
    await expect(fleet(store)).rejects.toMatchObject(failure('STORE_UNAVAILABLE'));
  });

  it.each([
    [{ since: 'yesterday' }, 'an age such as'],
    [{ since: '2025-02-30' }, 'an age such as'],
    [{ since: '2025-03-01T09:00' }, 'an age such as'],
    [{ since: 3600 }, 'an age such as'],
    [{ waitFor: '2' }, 'a whole number'],
    [{ timeoutMs: 5 }, 'is for waitFor'],
  ])('refuses %j', async (options, message) => {
    await expect(fleet(memoryStore(), options as never)).rejects.toMatchObject(failure('INVALID_ARGUMENT', message));
  });
});

describe('an object among the reports', () => {
  it.each<[string, string | Buffer | object, string]>([
    ['a.2.json', '{"format":1,"id":"a","ti', 'it is not JSON'],
    ['a.2.json', Buffer.from([0xff, 0xfe, 0xfd]), 'it is not JSON'],
    ['a.2.json', '', 'it is not JSON'],
    ['a.2.json', 'null', 'it is not a report'],
    ['a.2.json', ' '.repeat(5 << 20), 'it is too large'],
    ['a.2.json', { format: 2 }, 'Upgrade Rulecast'],
    ['a.2.json', { sequence: '9' }, 'its field sequence'],
    ['a.2.json', { labels: { a: {} } }, 'its field labels'],
    ['a.2.json', { counts: [null] }, 'its field counts.0'],
    ['a.2.json', { id: 'b' }, "another worker's"],
    ['notes.txt', 'hello', "its name is not a report's"],
  ])('is skipped with a warning if it is damaged or foreign (%#)', async (name, content, reason) => {
    const [store, warnings] = [memoryStore(), [] as string[]];
    const good = await store.get(await putReport(store, { id: 'a' }));
    const changed = () => JSON.stringify({ ...JSON.parse(String(good.body)), sequence: 9, ...(content as object) });
    const key = `reports/${folderAt(ago(0))}/${name}`;
    await overwrite(store, key, typeof content === 'string' || Buffer.isBuffer(content) ? content : changed());
    const { workers } = await fleet(store, { onWarning: (message) => warnings.push(message) });
    expect(workers).toMatchObject([{ id: 'a', sequence: 1 }]);
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`${key}: .*${reason}`))]);
  });

  it('stays text in a terminal, and many of them give few warnings', async () => {
    const trick = '\x1b[2J\r\nerror: \u202e\x9b';
    const files = Array.from({ length: 30 }, (_, n) => [`reports/${folderAt(ago(0))}/${trick}${n}`, trick]);
    const folder = tempFolder(Object.fromEntries(files));
    await putReport(diskStore(folder), { id: 'a', labels: { [trick]: trick }, lastErrorCode: trick });
    for (const flags of [[], ['--json'], ['--wait-for', '2', '--timeout', '1']]) {
      const { stdout, stderr } = await rulecast(['fleet', folder, ...flags]);
      expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
      expect(stdout + stderr).not.toMatch(/^ *error: \\u202e/m);
      expect(stderr.match(/^warning: /gm)).toHaveLength(11);
      expect(stderr).toContain('Skipped 20 more');
    }
    expect(JSON.parse((await rulecast(['fleet', folder, '--json'])).stdout).workers[0].labels).toEqual({
      [trick]: trick,
    });
  });
});

describe('waiting for a release', () => {
  it('ends when the last worker has it, through an outage, and reads no report twice', async () => {
    const [store, to, steps, warnings] = [memoryStore(), spyStore(), [] as string[], [] as string[]];
    await publishVersion(store, 1);
    const open = async () => (await openWorker(store, { reports: { to: to.inner } })).rules;
    const [quick, slow] = [await open(), await open()];
    await publishVersion(store, 2);
    await quick.refresh();
    await Promise.all([quick.flush(), slow.flush()]);

    const waiting = fleet(to, {
      waitFor: 2,
      onProgress: (step) => steps.push(step),
      onWarning: (text) => warnings.push(text),
    });
    await until(() => steps.includes('Waiting for sequence 2: 1 of 2 have it'));
    to.intercept = outage;
    await until(() => warnings.length > 0);
    to.intercept = undefined;
    await slow.refresh();
    expect((await waiting).workers).toMatchObject([{ sequence: 2 }, { sequence: 2 }]);
    expect(to.calls.filter(({ method }) => method === 'get')).toHaveLength(3);
  });

  it('fails at the timeout, and names the workers that are behind', async () => {
    const args = ['fleet', await mixedFleet(), '--ref', 'prod', '--wait-for', '2', '--timeout', '50'];
    expect(await rulecast(args)).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(
        /not reached 1 of 2 workers.*\[FLEET_TIMEOUT]\n {2}stuck {} had 1 at .*, with STORE_DENIED\n$/,
      ),
    });
  });

  it('passes over the quiet with a warning, and the closed and the pinned, but never passes with nobody', async () => {
    const [store, warnings] = [memoryStore(), [] as string[]];
    const wait = () => fleet(store, { waitFor: 2, timeoutMs: 0, onWarning: (text) => warnings.push(text) });
    await putReport(store, { id: 'silent', time: ago(50 * MINUTE) });
    await putReport(store, { id: 'done', closed: true });
    await putReport(store, { id: 'pinned', ref: DIGEST, sequence: null, storeId: null });
    await expect(wait()).rejects.toMatchObject(failure('FLEET_TIMEOUT', 'no worker that follows a ref is reporting'));
    await putReport(store, { id: 'ahead', sequence: 3 });
    await wait();
    expect(warnings).toEqual([expect.stringContaining('Did not wait for 1 of the workers')]);
  });

  it('does not guess the ref', async () => {
    const waiting = fleet(await mixedFleet(), { waitFor: 1 });
    await expect(waiting).rejects.toMatchObject(failure('INVALID_ARGUMENT', 'follow prod and staging'));
  });
});
