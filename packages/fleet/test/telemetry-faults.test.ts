import { randomBytes } from 'node:crypto';
import { diskStore, fleet, memoryStore, type OpenOptions, RulecastError, type Rules } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { ROOT, run } from '../../../test/support/command.ts';
import { loggedIn } from '../../../test/support/fleet.ts';
import { outage, spyStore, versionRules } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker, until, versionOf } from '../../../test/support/workers.ts';

const never = () => new Promise<never>(() => {});
const denial = () => Promise.reject(new RulecastError('STORE_DENIED', 'No.'));

async function worker(log: Partial<OpenOptions['decisionLog']> = {}, options: OpenOptions = {}) {
  const [to, reports] = [spyStore(), memoryStore()];
  const decisionLog = { to, input: true, ...log };
  return { to, reports, ...(await openWorker(versionRules(1), { decisionLog, reports: { to: reports }, ...options })) };
}

/** Inputs of about a kilobyte that hardly compress. */
async function call(rules: Rules, length: number): Promise<void> {
  const inputs = Array.from({ length }, () => ({ noise: randomBytes(750).toString('base64') }));
  for await (const row of rules.evaluateMany('version', inputs)) expect(row.success).toBe(true);
}

describe('a store for reports and logs that fails', () => {
  it.each([
    ['is down', outage, 'STORE_UNAVAILABLE'],
    ['denies', denial, 'STORE_DENIED'],
    ['hangs', never, 'STORE_TIMEOUT'],
    ['throws', () => JSON.parse('{'), 'STORE_UNAVAILABLE'],
  ])('fails no start, call or flush when it %s, and gets everything once it is back', async (_, fault, code) => {
    const to = Object.assign(spyStore(), { intercept: fault });
    const each = { to, everyMs: 20 };
    const { rules, errors } = await openWorker(versionRules(1), {
      reports: each,
      decisionLog: each,
      storeTimeoutMs: 50,
    });
    await call(rules, 10);
    await rules.flush();
    expect(rules.status()).toMatchObject({
      lastError: null,
      reports: { lastSuccessAt: null, lastError: { code } },
      decisionLog: { written: 0, waiting: 10, dropped: 0, lastError: { code } },
    });
    expect(new Set(errors)).toEqual(new Set([code]));

    Object.assign(to, { intercept: undefined });
    await until(() => rules.status().decisionLog?.waiting === 0 && !rules.status().reports?.lastError);
    expect(await loggedIn(to)).toHaveLength(10);
    expect((await fleet(to)).workers).toMatchObject([{ counts: [{ calls: 10 }] }]);
  });

  it('is not asked again for each call', async () => {
    const { rules, to } = await worker({ maxBytes: 64 * 1024 });
    to.intercept = outage;
    await call(rules, 2000);
    expect(to.calls.length).toBeLessThan(10);
  });

  it('costs the calls that do not fit, which are counted in the status and the reports', async () => {
    const { rules, to, reports, errors } = await worker({ maxBytes: 200_000 });
    to.intercept = outage;
    await call(rules, 1000);
    const { waiting = 0, dropped = 0 } = rules.status().decisionLog ?? {};
    expect([waiting + dropped, waiting > 100, waiting * 750 < 200_000]).toEqual([1000, true, true]);
    expect(errors.filter((code) => code === 'LIMIT_EXCEEDED')).toHaveLength(1);
    await until(async () => (await fleet(reports)).workers[0]?.dropped === dropped);

    to.intercept = undefined;
    await rules.flush();
    await call(rules, 10);
    await rules.flush();
    expect(rules.status().decisionLog).toEqual({ written: waiting + 10, waiting: 0, dropped, lastError: null });
    expect(await loggedIn(to)).toHaveLength(waiting + 10);
  });

  it('logs no call twice when a reply is lost', async () => {
    const { rules, to } = await worker();
    to.intercept = (_, proceed) => proceed().then(outage);
    await call(rules, 3);
    await rules.flush();
    to.intercept = undefined;
    await rules.flush();
    expect([(await loggedIn(to)).length, rules.status().decisionLog?.written]).toEqual([3, 3]);
  });

  it('is not held up by one object that it denies for ever', async () => {
    const { rules, to } = await worker();
    to.intercept = ({ key }, proceed) => (key.endsWith('-1.jsonl.gz') ? denial() : proceed());
    for (let round = 0; round < 5; round++) await call(rules, 1).then(() => rules.flush());
    expect(rules.status().decisionLog).toEqual({ written: 4, waiting: 0, dropped: 1, lastError: null });
  });

  it('holds up neither flush() nor close() past the deadline, and the last report counts what was lost', async () => {
    const { rules, to, reports, errors } = await worker({}, { flushTimeoutMs: 500, storeTimeoutMs: 600_000 });
    to.intercept = never;
    await call(rules, 5);
    await rules.flush();
    expect(rules.status().decisionLog).toMatchObject({ waiting: 5, dropped: 0 });
    await rules.close();
    expect(rules.status().decisionLog).toMatchObject({ waiting: 0, dropped: 5 });
    expect(errors).toEqual(['STORE_TIMEOUT']);
    expect((await fleet(reports)).closed).toMatchObject([{ dropped: 5 }]);
  });

  it('does not lose to close() a call that ends while a slow write is under way', async () => {
    const { rules, to } = await worker();
    const stream = rules.evaluateMany('version', [{}, {}], { concurrency: 1 });
    await stream.next();
    to.intercept = (_, proceed) => stream.next().then(proceed);
    await rules.close();
    await rules.flush();
    expect(rules.status().decisionLog).toEqual({ written: 2, waiting: 0, dropped: 0, lastError: null });
  });

  it('survives an onError that throws, and one that evaluates', async () => {
    const onError = () => {
      void versionOf(rules).catch(() => {});
      throw new Error('no');
    };
    const { rules, to } = await worker({ maxBytes: 1024 }, { onError });
    to.intercept = outage;
    await call(rules, 20);
    expect(await versionOf(rules)).toBe(1);
  });
});

describe('a script', () => {
  const script = (code: string, ...flags: string[]) =>
    run(process.execPath, [...flags, '--input-type=module', '-e', `import { openRules } from 'rulecast'; ${code}`], {
      cwd: ROOT,
      env: { RULES: versionRules(1) },
    });

  it('that never closes exits, and its log is written first', async () => {
    const to = tempFolder();
    const finished = await script(`
      const to = ${JSON.stringify(to)};
      for (let n = 0; n < 12; n++) {
        const rules = await openRules(process.env.RULES, { reports: { to, everyMs: 60_000 }, decisionLog: { to } });
        await rules.evaluate('version', {});
      }`);
    expect(finished).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(await loggedIn(diskStore(to))).toHaveLength(12);
  });

  it('that never closes exits though every write hangs, and though the two take turns', async () => {
    const finished = await script(`
      const hang = () => new Promise(() => {});
      const each = { to: { get: hang, put: hang, list: hang }, everyMs: 5 };
      const rules = await openRules(process.env.RULES, { reports: each, decisionLog: each, storeTimeoutMs: 400 });
      await new Promise((resolve) => setTimeout(resolve, 200));
      await rules.evaluate('version', {});`);
    expect(finished).toEqual({ code: 0, stdout: '', stderr: '' });
  });

  it('is held by no deadline of a write that hangs', async () => {
    const finished = await script(`
      const hang = () => new Promise(() => {});
      const each = { to: { get: hang, put: hang, list: hang } };
      const hour = { storeTimeoutMs: 3_600_000, flushTimeoutMs: 3_600_000 };
      const rules = await openRules(process.env.RULES, { reports: each, decisionLog: each, ...hour });
      await rules.evaluate('version', {});`);
    expect(finished).toEqual({ code: 0, stdout: '', stderr: '' });
  });

  it('holds no more than 32 MiB of a log that can not be written', async () => {
    const { stdout, stderr } = await script(
      `const { randomBytes } = await import('node:crypto');
      const down = () => Promise.reject(new Error('down'));
      const rules = await openRules(process.env.RULES, { decisionLog: { to: { get: down, put: down }, input: true } });
      const used = async () => {
        for (const _ of [1, 2, 3]) await new Promise((resolve) => setTimeout(resolve, 100)).then(() => gc());
        return process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
      };
      const before = await used();
      for (let n = 0; n < 2000; n++) await rules.evaluate('version', { noise: randomBytes(48_000).toString('base64') });
      console.log(JSON.stringify({ grown: ((await used()) - before) / 2 ** 20, ...rules.status().decisionLog }));`,
      '--expose-gc',
    );
    expect(stderr).toBe('');
    const { grown, waiting, dropped } = JSON.parse(stdout);
    expect([waiting + dropped, dropped > 1000]).toEqual([2000, true]);
    expect(grown).toBeGreaterThan(20);
    expect(grown).toBeLessThan(34);
  });

  it('loads the code for reports and logs only if it asks for one', async () => {
    const loaded = async (options: object) => {
      const code = `const { readFileSync } = require('node:fs');
        require('rulecast').openRules(process.argv[1], ${JSON.stringify(options)}).then(async (rules) => {
          await rules.evaluate('version', {});
          await rules.close();
          console.log(Object.keys(require.cache).filter((file) => /dist.[^/]*cjs$/.test(file)).some((file) => /hour=|inputPaths/.test(readFileSync(file, 'utf8'))));
        });`;
      return (await run(process.execPath, ['-e', code, versionRules(1)], { cwd: ROOT })).stdout;
    };
    expect([await loaded({}), await loaded({ reports: { to: tempFolder() } })]).toEqual(['false\n', 'true\n']);
  });
});
