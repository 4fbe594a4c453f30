import { readFileSync, writeFileSync } from 'node:fs';
import { history, rollback } from '@rulecast/sdk';
import { describe, expect, it, onTestFinished } from 'vitest';
import { run } from '../support/command.ts';
import { computes } from '../support/decisions.ts';
import { linkedProject } from '../support/linked-project.ts';
import { page } from '../support/manual.ts';
import { tempFolder, writeFiles } from '../support/temp.ts';
import { openWorker, versionOf } from '../support/workers.ts';

const WORKFLOW = page('examples/github-actions/rules.yml');
const [BEFORE_JOBS = '', JOBS = ''] = WORKFLOW.split('\njobs:\n');
const job = (name: string) => JOBS.split(/^(?= {2}\w+:$)/m).find((text) => text.startsWith(`  ${name}:`)) ?? '';
const GIT = { GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };

/** A repository, its store, and a runner for the publishing job's own steps. */
async function repository(REPORTS_URL = '') {
  const [origin, RULES_URL, cwd] = [tempFolder(), tempFolder(), linkedProject()];
  const shell = async (script: string, folder: string, env = {}) => {
    const { code, stdout, stderr } = await run('bash', ['-ec', script], { cwd: folder, env: { ...GIT, ...env } });
    if (code !== 0) throw new Error(stderr);
    return stdout.trim();
  };
  await shell('git init -qb main; git config user.name a; git config user.email a@example.com', origin);
  await shell(`rm -r rules; git init -q; git remote add origin 'file://${origin}'`, cwd);
  const [, guard = '', publish = ''] =
    /id: due\n +run: \|\n(.*?)\n +- if: steps\.due\.outputs\.publish == 'true'\n +run: (npx [^\n]*)/s.exec(
      job('publish'),
    ) ?? [];
  const [, rollOut = ''] = /rollout == 'true'\n +run: \|\n(.*?)\n +env:/s.exec(job('publish')) ?? [];

  return {
    store: RULES_URL,
    commit(files: Record<string, string | object>) {
      writeFiles(origin, files);
      return shell('git add -A; git commit -qm change; git rev-parse HEAD', origin);
    },
    async runFor(GITHUB_SHA: string) {
      const GITHUB_OUTPUT = `${tempFolder({ output: '' })}/output`;
      const ROLLOUT_PLAN = '--steps shadow --bake 2s --min-calls 3';
      const env = { RULES_URL, REPORTS_URL, ROLLOUT_PLAN, GITHUB_SHA, GITHUB_OUTPUT };
      await shell(`git fetch -q --depth 1 origin ${GITHUB_SHA}; git checkout -q FETCH_HEAD`, cwd);
      await shell(guard, cwd, env);
      if (readFileSync(GITHUB_OUTPUT, 'utf8') === 'publish=true\n') await shell(publish, cwd, env);
      if (readFileSync(GITHUB_OUTPUT, 'utf8') === 'rollout=true\n') await shell(rollOut, cwd, env);
    },
    served: async () => versionOf((await openWorker(RULES_URL, { ref: 'prod' })).rules),
  };
}

const rules = (n: number) => ({ 'rules/version.json': computes({ n: String(n) }) });

describe('the example workflow', () => {
  it('publishes no older commit over a newer one, in whichever order their runs start', async () => {
    const { store, commit, runFor, served } = await repository();
    const [first, second] = [await commit(rules(1)), await commit(rules(2))];
    // This one starts no run, so it must not hold the one before it back.
    await commit({ 'README.md': 'Hi' });
    for (const sha of [first, second, first]) await runFor(sha);
    expect(await served()).toBe(2);
    expect(await history(store, { ref: 'prod' })).toMatchObject([{ message: `Commit ${second}` }]);
  });

  it('does not undo a rollback when a run is repeated', async () => {
    const { store, commit, runFor, served } = await repository();
    await runFor(await commit(rules(1)));
    const bad = await commit(rules(2));
    await runFor(bad);
    await rollback(store, { ref: 'prod' });
    await runFor(bad);
    expect(await served()).toBe(1);
    await runFor(await commit(rules(3)));
    expect(await served()).toBe(3);
  });

  it('rolls a commit out where workers report, and tries none again that was stopped', async () => {
    const to = tempFolder();
    const { store, commit, runFor } = await repository(to);
    await runFor(await commit(rules(1)));
    const worker = (await openWorker(store, { ref: 'prod', pollMs: 50, rollouts: true, reports: { to } })).rules;
    const traffic = setInterval(() => versionOf(worker), 20);
    onTestFinished(() => clearInterval(traffic));

    const harmful = await commit(rules(2));
    await expect(runFor(harmful)).rejects.toThrow(/version\.json: .* answers changed/);
    await runFor(harmful);
    await runFor(await commit({ ...rules(1), 'rules/notes.txt': 'The same rules as in prod' }));
    const harmless = await commit({ 'rules/version.json': computes({ n: '2 - 1' }) });
    await runFor(harmless);
    const records = await history(store, { ref: 'prod' });
    expect(records).toHaveLength(5);
    expect(records[0]).toMatchObject({ action: 'promote', message: expect.stringContaining(harmless) });
  });

  it("fails when it can't read the history", async () => {
    const { store, commit, runFor } = await repository();
    await runFor(await commit(rules(1)));
    await runFor(await commit(rules(2)));
    writeFileSync(`${store}/history/prod/1.json`, 'junk');
    await expect(runFor(await commit(rules(3)))).rejects.toThrow('INVALID_RECORD');
  });

  it('gives an id token only to the jobs that assume a role', () => {
    const hasToken = (text: string) => text.includes('id-token: write');
    expect([BEFORE_JOBS, job('check'), job('diff'), job('publish')].map(hasToken)).toEqual([false, false, true, true]);
  });
});
