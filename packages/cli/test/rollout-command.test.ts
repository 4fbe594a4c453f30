import { diskStore, history, rolloutStatus } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { CLI, ROOT, rulecast, run } from '../../../test/support/command.ts';
import { putReport } from '../../../test/support/fleet.ts';
import { HARMLESS, PROD, publishFiles, STABLE } from '../../../test/support/rollouts.ts';
import { tempFolder } from '../../../test/support/temp.ts';

async function stores() {
  const [store, reports] = [tempFolder(), tempFolder()];
  await publishFiles(store, STABLE, 'prod');
  await publishFiles(store, HARMLESS, 'candidate');
  return {
    ...{ store, reports },
    start: (...flags: string[]) => rulecast(['rollout', 'start', store, 'candidate', 'prod', '--by', 'id', ...flags]),
    onProd: (name: string, ...flags: string[]) => rulecast(['rollout', name, store, '--ref', 'prod', ...flags]),
  };
}

describe('rulecast rollout', () => {
  it('starts with the plan that its flags give, and is steered by hand', async () => {
    const { store, start, onProd } = await stores();
    const plan = ['--steps', 'shadow, 0.5%,100', '--bake', '1.5h', '--min-calls', '7', '--max-changed', '0.7%'];
    expect((await start(...plan, '--max-errors', '0')).stdout).toMatch(/on prod: in shadow, step 1 of 3\n/);
    const status = JSON.parse((await onProd('status', '--json')).stdout);
    expect(status).toEqual(await rolloutStatus(store, PROD));
    expect(status).toMatchObject({
      steps: ['shadow', 0.5, 100],
      bakeMs: 5_400_000,
      minCalls: 7,
      maxChanged: 0.007,
      maxErrors: 0,
    });
    expect((await onProd('next')).stdout).toContain('at 0.5%, step 2 of 3');
    expect((await onProd('abort', '-m', 'Orders fell')).stdout).toContain('Aborted the rollout on prod');
    expect((await history(store, PROD))[0]?.message).toMatch(/^Aborted the rollout of sha256:\w+: Orders fell$/);
    expect(await onProd('status')).toMatchObject({ code: 0, stdout: 'No rollout is under way\n' });
    expect(await onProd('next')).toMatchObject({ code: 1, stderr: expect.stringContaining('[ROLLOUT_NOT_FOUND]') });
  });

  it('refuses a number whose unit it would have to guess', async () => {
    const { start } = await stores();
    const slips = [
      ['--bake', '10'],
      ['--max-errors', '0.5'],
      ['--max-changed', '200%'],
      ['--steps', '5;25'],
      ['--steps', '25,5'],
    ];
    for (const { code, stderr } of await Promise.all(slips.map((flags) => start(...flags))))
      expect([code, stderr]).toEqual([2, expect.stringMatching(/--(bake|max|steps)/)]);
  });

  it('aborts on a failing check, whose output it shows as text and keeps out of the history', async () => {
    const { store, reports, start, onProd } = await stores();
    await start();
    const check = 'printf "down in %s\\033[2J" "$RULECAST_ROLLOUT_STEP"; exit 3';
    const { code, stderr } = await onProd('watch', '--reports', reports, '--check', check);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/ROLLOUT_ABORTED.*exit code 3\n {2}> down in shadow\\u001b/s),
    ]);
    expect((await history(store, PROD))[0]?.message).toMatch(/in shadow: the check failed with exit code 3$/);
  });

  it('ends all of a check that takes too long', async () => {
    const { reports, start, onProd } = await stores();
    await start();
    const { stderr } = await onProd(
      'watch',
      '--reports',
      reports,
      '--check-timeout',
      '50',
      '--check',
      'sleep 600 | cat',
    );
    expect(stderr).toContain('did not end within 50 ms');
  });

  it('draws a live table on a terminal', async () => {
    const { store, reports, start } = await stores();
    const { id } = JSON.parse((await start('--bake', '15s', '--json')).stdout);
    const zeros = {
      errors: 0,
      rechecked: 0,
      alike: 0,
      stableCalls: 0,
      stableErrors: 0,
      unsteady: 0,
      skipped: 0,
      dropped: 0,
    };
    const counts = [{ decision: 'a\x1b[2J.json', calls: 50, changed: 1, ...zeros }];
    const rollout = { id, step: 'shadow', loaded: true, lastErrorCode: null, keyless: 0, counts };
    await putReport(diskStore(reports), { id: 'one', rollout });
    const cwd = tempFolder({ 'terminal.cjs': 'process.stderr.isTTY = true;' });
    // The check fails at the second look.
    const args = ['rollout', 'watch', store, '--ref', 'prod', '--reports', reports, '--check', 'mkdir looked'];
    const { stderr } = await run(process.execPath, ['-r', './terminal.cjs', CLI, ...args], {
      cwd,
      env: { NO_COLOR: '1', TERM: 'xterm' },
    });
    expect(stderr).toMatch(
      /DECISION +CALLS +ADDED ERRORS +CHANGED +SKIPPED\na\\u001b\[2J\.json +50 +0 +1 \(2%\) +0\n1 worker/,
    );
    // Back over its four lines.
    expect(stderr).toContain('\x1b[4F\x1b[J');
  });
});

describe('the example', () => {
  it('promotes a harmless release, and stops a harmful one in shadow', async () => {
    const { code, stdout, stderr } = await run(process.execPath, [`${ROOT}examples/rollout/run.mjs`]);
    expect([code, stderr]).toEqual([0, '']);
    expect(stdout).toMatch(/at 100%.*Promoted.*ROLLOUT_ABORTED.*in shadow.*pricing\.json: \d+ of \d+ answers changed/s);
    expect(stdout).toMatch(/, and 0 of them got a price from the harmful release/);
  });
});
