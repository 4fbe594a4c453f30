import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { history, keygen, pack, publish } from '@rulecast/sdk';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { behindProxy, hasEmulators, newStoreUrl } from '../support/clouds.ts';
import { jsonLines, ROOT, run } from '../support/command.ts';
import { linkedProject } from '../support/linked-project.ts';
import { tempFolder } from '../support/temp.ts';
import { until } from '../support/workers.ts';

const EXAMPLES = `${ROOT}examples`;

/** Changes the rate that a gold customer's small order gets. */
function setGoldRate(project: string, rate: string): void {
  const text = readFileSync(`${EXAMPLES}/rules/pricing.json`, 'utf8');
  writeFileSync(`${project}/rules/pricing.json`, text.replace('"0.1"', `"${rate}"`));
}

describe.skipIf(!hasEmulators)('the command that runs the examples', () => {
  let printed: Record<string, string>;
  let digest: string;

  beforeAll(async () => {
    ({ digest } = await pack(`${EXAMPLES}/rules`));
    const { stdout, ...rest } = await run(process.execPath, [`${EXAMPLES}/run-all.mjs`]);
    expect(rest).toEqual({ code: 0, stderr: '' });
    printed = Object.fromEntries([...stdout.matchAll(/^# (.*)\n([^#]*)/gm)].map(([, name, text]) => [name, text]));
  }, 600_000);

  it('prices an order by the service and by the Lambda handler', () => {
    const price = { discount: 12, shipping: 0, freeShipping: true, due: 108, digest };
    expect(jsonLines(printed['pricing-service'].replace(/.*/, ''))).toMatchObject([price, { digest, stale: false }]);
    expect(jsonLines(printed.lambda)).toEqual([price]);
  });

  it('prices every order in the batch job', () => {
    expect(jsonLines(printed['azure-batch'])).toMatchObject(
      [108, 215, 45, 2040].map((due) => ({ result: { due }, digest })),
    );
  });

  it('decides each order once across the Cloud Run tasks', () => {
    expect(jsonLines(printed['cloud-run-job'])).toMatchObject([
      { order: 'A-1', reason: 'approved', digest },
      { order: 'A-3', reason: 'under age', digest },
      { order: 'A-2', reason: 'late payments', digest },
      { order: 'A-4', reason: 'order too large', digest },
    ]);
  });

  it('fails over through each cloud and back', () => {
    const clouds = [...printed.failover.matchAll(/108 due, with rules from (\w+)/g)].map(([, scheme]) => scheme);
    expect(clouds).toEqual(['s3', 'az', 'gs', 's3']);
  });

  it('proves the custom store', () => {
    expect(printed['custom-store']).toMatch(/^ok: .*race.*45 due$/ms);
  });
});

describe.skipIf(!hasEmulators)('the examples', () => {
  it('the service reloads, and outlives bad requests and an outage', async () => {
    const [project, RULES_URL, proxy] = [linkedProject(), newStoreUrl('gcs'), await behindProxy('gcs')];
    await publish(`${project}/rules`, RULES_URL, { ref: 'prod' });
    const env = { ...process.env, RULES_URL, POLL_MS: '20', HOST: '127.0.0.1', PORT: '0' };
    const service = spawn(process.execPath, [`${EXAMPLES}/pricing-service/server.mjs`], { env });
    onTestFinished(() => void service.kill('SIGKILL'));
    const [origin] = /http:\S+/.exec(String(await once(service.stdout, 'data'))) as string[];
    const post = (body: string) => fetch(`${origin}/price`, { method: 'POST', body });
    const due = async () => (await (await post('{"customer":{"tier":"gold"},"total":120}')).json()).due;

    expect(await due()).toBe(108);
    for (const body of ['{', '{"total":"much"}']) expect((await post(body)).status).toBe(400);
    setGoldRate(project, '0.2');
    await publish(`${project}/rules`, RULES_URL, { ref: 'prod', check: false });
    await until(async () => (await due()) === 96);

    proxy.inject(500);
    await until(async () => (await (await fetch(`${origin}/health`)).json()).lastError?.code === 'STORE_UNAVAILABLE');
    expect([(await fetch(`${origin}/health`)).status, await due()]).toEqual([200, 96]);
    service.kill('SIGTERM');
    expect(await once(service, 'exit')).toEqual([0, null]);
  });

  it('the batch job goes on past an order that fails, and exits with 1', async () => {
    const RULES_URL = newStoreUrl('azure');
    await publish(`${EXAMPLES}/rules`, RULES_URL, { ref: 'prod' });
    const orders = `${tempFolder({ orders: '{"total":"much"}\n{"total":40}\n' })}/orders`;
    const { code, stdout } = await run(process.execPath, [`${EXAMPLES}/azure-batch/job.mjs`, orders], {
      env: { RULES_URL },
    });
    expect([code, ...jsonLines(stdout)]).toMatchObject([1, { success: false }, { result: { due: 45 } }]);
  });

  it("the workflow's commands stop a bad change, show a good one and publish it signed", async () => {
    const workflow = readFileSync(`${EXAMPLES}/github-actions/rules.yml`, 'utf8');
    const commands = [...workflow.matchAll(/run: (npx .*)/g)].map(([, command]) => command);
    expect(commands).toHaveLength(3);
    const [cwd, RULES_URL, { privateKey, publicKey }] = [linkedProject(), newStoreUrl('s3'), await keygen()];
    const env = { RULES_URL, GITHUB_SHA: 'abc123', RULECAST_SIGN_KEY: privateKey };
    const [check, diff, merge] = commands.map((command) => () => run('sh', ['-ec', command], { cwd, env }));
    await publish(`${cwd}/rules`, RULES_URL, { ref: 'prod', signKey: privateKey });

    setGoldRate(cwd, '0.2');
    expect([(await check()).code, (await merge()).code]).toEqual([1, 1]);

    const tests = `${cwd}/rules/pricing.test.json`;
    const [gold, ...others] = JSON.parse(readFileSync(tests, 'utf8'));
    writeFileSync(tests, JSON.stringify([{ ...gold, output: { due: 96 } }, ...others]));
    expect(await check()).toMatchObject({ code: 0 });
    expect(await diff()).toMatchObject({ code: 0, stdout: expect.stringMatching(/0\.1.*0\.2.*1 of 4/s) });
    expect(await merge()).toMatchObject({ code: 0 });
    const records = await history(RULES_URL, { ref: 'prod', publicKeys: [publicKey] });
    expect(records).toMatchObject([{ sequence: 2, message: 'Commit abc123' }, { sequence: 1 }]);
  });
});
