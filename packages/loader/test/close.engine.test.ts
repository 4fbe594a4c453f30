import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { ROOT, run } from '../../../test/support/command.ts';
import { calls, computes } from '../../../test/support/decisions.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp.ts';
import { openWorker } from '../../../test/support/workers.ts';

const RULES = { main: calls('inner'), inner: computes({ y: 'x + count([1..2000], true)' }) };
function* endless() {
  for (let x = 0; ; x++) yield { x };
}

describe('closing during a stream', () => {
  it('lets it go on, even when close is a listener that gets an argument', async () => {
    const { rules } = await openWorker(tempFolder(RULES));
    let seen = 0;
    for await (const row of rules.evaluateMany('main', endless())) {
      expect(row.success).toBe(true);
      if (++seen === 1) await Promise.resolve('SIGTERM').then(rules.close);
      if (seen === 300) break;
    }
    expect(seen).toBe(300);
  });

  it('with stopStreams ends it, on whichever release it began, and closes its input', async () => {
    const folder = tempFolder(RULES);
    const { rules } = await openWorker(folder);
    const input = endless();
    const [paused, starved] = [
      rules.evaluateMany('main', input),
      rules
        .snapshot()
        .evaluateMany('main', { [Symbol.asyncIterator]: () => ({ next: () => new Promise<never>(() => {}) }) }),
    ];
    await paused.next();
    const waiting = expect(starved.next()).rejects.toMatchObject({ code: 'CLOSED' });
    writeFiles(folder, { inner: computes({ y: '0' }) });
    await rules.refresh();
    await rules.close({ stopStreams: true });
    await waiting;
    await expect(paused.next()).rejects.toMatchObject({ code: 'CLOSED' });
    expect(input.next().done).toBe(true);
  });

  it('with stopStreams makes it safe to terminate the thread', async () => {
    const folder = tempFolder({
      'thread.mjs': `
        import { parentPort, workerData } from 'node:worker_threads';
        import { openRules } from ${JSON.stringify(pathToFileURL(`${ROOT}dist/index.js`))};
        const rules = await openRules(workerData, { pollMs: 0 });
        parentPort.once('message', () => rules.close({ stopStreams: true }).then(() => parentPort.postMessage('closed')));
        let seen = 0;
        try {
          for await (const row of rules.evaluateMany('main', (${endless})())) if (++seen === 100) parentPort.postMessage('busy');
        } catch (error) {
          if (error.code !== 'CLOSED') throw error;
        }`,
      'main.mjs': `
        import { once } from 'node:events';
        import { Worker } from 'node:worker_threads';
        for (let round = 0; round < 8; round++) {
          const thread = new Worker(new URL('thread.mjs', import.meta.url), { workerData: process.argv[2] });
          await once(thread, 'message');
          thread.postMessage('stop');
          await once(thread, 'message');
          await thread.terminate();
        }
        console.log('alive');`,
    });
    const { code, stdout, stderr } = await run(process.execPath, [`${folder}/main.mjs`, tempFolder(RULES)]);
    expect({ code, stdout, stderr }).toEqual({ code: 0, stdout: 'alive\n', stderr: '' });
  });
});
