import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { type DiffOptions, diff, diskStore, memoryStore, type StoreSource } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { CLI, rulecast, run } from '../../../test/support/command.ts';
import { calls, chain, computes } from '../../../test/support/decisions.ts';
import { ago, logText, MINUTE, putLog } from '../../../test/support/fleet.ts';
import { failure, outage, overwrite, publishVersion, read, spyStore } from '../../../test/support/stores.ts';
import { type Files, tempFolder } from '../../../test/support/temp.ts';
import { openWorker } from '../../../test/support/workers.ts';

const BEFORE = { 'fee.json': computes({ fee: 'total > 100 ? 0 : 5' }), 'same.json': computes({ n: 'n' }) };
const AFTER = { ...BEFORE, 'fee.json': computes({ fee: 'total > 150 ? 0 : 5' }) };
const fees = (...totals: unknown[]) => totals.map((total) => ({ decision: 'fee.json', input: { total } }));

async function replayed(log: StoreSource, options: DiffOptions = {}, before: Files = BEFORE, after: Files = AFTER) {
  const warnings: string[] = [];
  const onWarning = (message: string) => warnings.push(message);
  return { ...(await diff(tempFolder(before), tempFolder(after), { log, onWarning, ...options })), warnings };
}

describe('a replay of a log', () => {
  it('prints what --input prints for the same inputs', async () => {
    const [before, after, to] = [tempFolder(BEFORE), tempFolder(AFTER), tempFolder()];
    const inputs = [...Array.from({ length: 200 }, (_, total) => ({ total })), { total: 'x' }];
    const { rules } = await openWorker(before, { decisionLog: { to, input: true } });
    for (const input of inputs) await rules.evaluate('fee', input).catch(() => {});
    await rules.close();
    const byInput = await rulecast(['diff', before, after, '--decision', 'fee', '--input', '-'], {
      input: JSON.stringify(inputs),
    });
    expect(byInput.stdout).toContain('fee.json: 50 of 201 answers changed; 1 failed on both sides');
    expect(await rulecast(['diff', before, after, '--log', to, '--decision', 'FEE'])).toEqual(byInput);
    expect(await rulecast(['diff', before, after, '--log', to, '--since', '1h'])).toEqual(byInput);
  });

  it('takes every decision, counts a removed one as changed, and says what it skipped', async () => {
    const log = memoryStore();
    const others = ['same.json', 'gone.json', 'other.json', null].map((decision) => ({ decision, input: { n: 1 } }));
    await putLog(log, 'a', [...fees(120, 10), ...others, { decision: 'fee.json' }]);
    const before = { ...BEFORE, 'gone.json': computes({ n: '1' }) };
    expect(await replayed(log, {}, before)).toMatchObject({
      replays: [
        { decision: 'fee.json', total: 2, changedCount: 1, changed: [{ input: { total: 120 } }], unlogged: [] },
        { decision: 'gone.json', total: 1, changed: [{ to: { code: 'DECISION_NOT_FOUND' } }] },
        { decision: 'same.json', total: 1, changedCount: 0 },
      ],
      skipped: 2,
      warnings: [
        expect.stringContaining('logged with no input'),
        expect.stringContaining('neither side has "other.json"'),
      ],
    });
    expect(await replayed(log, { decision: 'same' })).toMatchObject({ replay: { total: 1 }, skipped: 0, warnings: [] });
    await expect(replayed(log, { decision: 'fe' })).rejects.toMatchObject(failure('DECISION_NOT_FOUND', '"fee.json"'));
  });

  it('takes only the calls since a time, and fetches no object from an earlier hour', async () => {
    const log = spyStore();
    for (const minutes of [1, 29, 31, 200, 20 * 24 * 60])
      await putLog(log.inner, `m${minutes}`, fees(120), ago(minutes * MINUTE));
    const total = async (since?: string | Date) => (await replayed(log, { since, decision: 'fee' })).replay?.total;
    expect(await total('30m')).toBe(2);
    expect(log.calls.filter(({ key }) => /m200|m28800/.test(key))).toEqual([]);
    const others = ['1.5h', ago(201 * MINUTE), new Date(ago(2 * MINUTE)), '10d', '2020-01-01', undefined];
    expect(await Promise.all(others.map(total))).toEqual([3, 4, 1, 4, 5, 5]);
    expect(await replayed(log, { since: '1s' })).toMatchObject({
      replays: [],
      warnings: [expect.stringContaining('no call to replay')],
    });
  });

  it('reads a folder within the log, and one file however it was saved', async () => {
    const text = logText(fees(120, 10));
    const pretty = text
      .trim()
      .split('\n')
      .map((line) => JSON.stringify(JSON.parse(line), null, 2));
    const files = {
      'plain.jsonl': text,
      'unpacked.jsonl.gz': text,
      'joined.gz': Buffer.concat(text.split(/^/m).map((line) => gzipSync(line))),
      'windows.txt': Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n\r\n')}`, 'utf16le'),
      'pretty.json': pretty.join('\n'),
      'list.json': `[${pretty}]`,
    };
    const [saved, to] = [tempFolder(files), tempFolder()];
    const key = await putLog(diskStore(to), 'a', fees(120, 10));
    const bySpark = tempFolder({ 'part-00000.json': text, _SUCCESS: '', '.part-00000.json.crc': 'x' });
    const within = [1, 2, 3, 4].map((depth) => join(to, ...key.split('/').slice(0, depth)));
    for (const log of [...within, bySpark, ...Object.keys(files).map((name) => join(saved, name))]) {
      expect(await replayed(log, { since: '1h' }), log).toMatchObject({
        replays: [{ total: 2, changedCount: 1 }],
        warnings: [],
      });
    }
  });

  it('skips what is damaged in a folder with a warning, and stops at it in a file', async () => {
    const to = tempFolder();
    const store = diskStore(to);
    const good = await putLog(store, 'a', fees(120));
    const damaged = [
      [(await read(store, good)).subarray(0, 30), 'INVALID_ZIP'],
      ['{"time":\n', 'INVALID_JSON'],
      ['{"total":120}\n', 'INVALID_RECORD'],
      [logText([{ ...fees(120)[0], inputPaths: ['*'] }]), 'INVALID_RECORD'],
      [logText([{ format: 2 }]), 'UNKNOWN_FORMAT'],
    ] as const;
    for (const [index, [body, code]] of damaged.entries()) {
      const key = good.replace('/a.', `/b${index}.`);
      await overwrite(store, key, body);
      await expect(replayed(join(to, key))).rejects.toMatchObject(failure(code, `b${index}.jsonl.gz`));
    }
    const warnings = damaged.map((_, index) => expect.stringMatching(new RegExp(`^Skipped .*b${index}.jsonl.gz`)));
    expect(await replayed(to)).toMatchObject({ replays: [{ total: 1 }], skipped: 5, warnings });
  });

  it('fails where there is no log, and when the store does', async () => {
    const [releases, log] = [tempFolder(), spyStore()];
    await publishVersion(releases, 1);
    for (const place of [releases, tempFolder(BEFORE), join(releases, 'nowhere'), memoryStore()])
      await expect(replayed(place)).rejects.toMatchObject(failure('SOURCE_NOT_FOUND'));
    for (const name of ['a', 'b']) await putLog(log, name, fees(120));
    log.intercept = ({ key }, proceed) => (key.endsWith('/b.jsonl.gz') ? outage() : proceed());
    await expect(replayed(log)).rejects.toMatchObject(failure('STORE_UNAVAILABLE'));
    await expect(replayed(log, { inputs: [] })).rejects.toMatchObject(failure('INVALID_ARGUMENT', 'not both'));
    await expect(diff(releases, releases, { since: '1h' })).rejects.toMatchObject(failure('INVALID_ARGUMENT', '--log'));
  });

  it('counts every changed answer of a log far larger than its memory, and keeps the first', async () => {
    const to = tempFolder();
    const input = { total: 120, note: 'x'.repeat(4000) };
    for (let n = 0; n < 10; n++)
      await putLog(diskStore(to), `a${n}`, Array(4000).fill({ decision: 'fee.json', input }));
    const args = ['--max-old-space-size=64', CLI, 'diff', tempFolder(BEFORE), tempFolder(AFTER), '--log', to];
    const { code, stdout } = await run(process.execPath, args);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/40000 of 40000 answers.*39980 more; --json lists the first 1000/s),
    ]);
  });
});

describe('a field that the log left out', () => {
  const script = chain({ type: 'functionNode', content: { source: 'export const handler = (input) => input;' } });
  const declared = computes({ a: 'total' });
  Object.assign(declared.nodes[0], {
    content: {
      schema: JSON.stringify({ type: 'object', properties: { total: {}, note: {}, id: {} }, required: ['id'] }),
    },
  });

  it.each<[object, string[] | undefined, string[]]>([
    [computes({ a: 'total + 1', b: 'customer.tier' }), ['total', 'customer.tier'], []],
    [computes({ a: 'total + 1', b: 'customer.tier' }), ['total', 'customer'], []],
    [computes({ a: 'total + 1', b: 'customer.tier' }), undefined, []],
    [computes({ a: 'total + 1', b: 'customer.tier' }), ['Total', 'customer.name'], ['total', 'customer.tier']],
    [computes({ a: 'sum(map(items, #.price * #.count))' }), ['items.price'], ['items[].count']],
    [computes({ a: 'sum(map(items, #.price))' }), ['items[].price'], []],
    [computes({ a: 'sum(prices)' }), ['total'], ['prices']],
    [computes({ a: 'keys(customer)' }), ['customer.tier'], ['customer.*']],
    [calls('fee'), ['country'], ['total']],
    [script, ['total'], ['*']],
    [declared, ['total'], ['id']],
  ])('is found if the decision reads it (%#)', async (decision, inputPaths, unlogged) => {
    const log = memoryStore();
    await putLog(log, 'a', [{ decision: 'a.json', input: {}, inputPaths }]);
    const rules = { ...BEFORE, 'a.json': decision };
    const { replays, warnings } = await replayed(log, {}, rules, rules);
    expect([replays?.[0].unlogged, warnings.length]).toEqual([unlogged, Math.sign(unlogged.length)]);
  });

  it('is named on both outputs, if only the new side reads it and only one worker left it out', async () => {
    const [before, to] = [tempFolder(BEFORE), tempFolder()];
    for (const input of [true, ['total']]) {
      const { rules } = await openWorker(before, { decisionLog: { to, input } });
      await rules.evaluate('fee', { total: 120, country: 'CA' });
      await rules.close();
    }
    const after = tempFolder({ ...BEFORE, 'fee.json': computes({ fee: 'country == "CA" ? 9 : 0' }) });
    expect(await rulecast(['diff', before, after, '--log', to])).toEqual({
      code: 0,
      stdout: expect.stringContaining('1 of 2 answers changed\n  replayed without country,'),
      stderr: expect.stringMatching(/^warning: fee.json reads country, which the log left out.*\n$/),
    });
  });
});
