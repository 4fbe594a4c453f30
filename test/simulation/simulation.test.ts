import { describe, expect, it } from 'vitest';
import { ROOT, run } from '../support/command.ts';
import { BUGS } from './bugs.mjs';
import { PROMISES } from './model.mjs';

const simulate = (...flags: (string | number)[]) =>
  run(process.execPath, [`${ROOT}test/simulation/run.mjs`, '--jobs', '1', ...flags.map(String)]);

describe('the simulation', () => {
  it('finds every promise kept, through every kind of fault and of ending', async () => {
    const { code, stdout } = await simulate('--faults', 3000);
    expect([code, stdout]).toEqual([0, expect.stringContaining('Every promise held')]);
    const kinds = ['crash', 'lost reply', 'false conflict', 'stale read', 'damaged object', 'clock skew'];
    const endings = ['watch: done', 'watch: ROLLOUT_ABORTED', 'rollback: done', 'start: CONFLICT'];
    expect([...kinds, ...endings].filter((name) => !stdout.includes(`  ${name}\n`))).toEqual([]);
  });

  it.each(Object.entries(BUGS))('finds the planted bug %s', async (name, { breaks }) => {
    const { code, stdout } = await simulate('--bug', name, '--faults', 50_000);
    expect([code, stdout]).toEqual([1, expect.stringContaining(`breaks the promise that ${PROMISES[breaks]}:`)]);
  });

  it('plays a seed alike, whichever seeds its process has played before', async () => {
    const [one, two] = await Promise.all(
      [1, 2].map((jobs) => simulate('--from', 100, '--faults', 1000, '--jobs', jobs)),
    );
    expect([one?.code, one]).toEqual([0, two]);
  });

  it('repeats a failure from the seed that it prints', async () => {
    const bug = ['--bug', 'lost-reply-taken-for-success'];
    const [failure = '', hint = ''] = (await simulate(...bug)).stdout.split('\n');
    const seed = /--seed (\d+)/.exec(hint)?.[1] ?? '';
    const [one, other] = await Promise.all([simulate(...bug, '--seed', seed), simulate(...bug, '--seed', seed)]);
    expect(one.stdout).toContain(failure);
    expect(one).toEqual(other);
  });
});
