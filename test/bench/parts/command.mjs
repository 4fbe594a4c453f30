import assert from 'node:assert/strict';
import { inChild, interleave, median, node } from '../measure.mjs';
import { storeOf } from '../stores.mjs';

const CLOUD_SDK = /node_modules[\\/](@aws-sdk|@azure|@google-cloud)/g;

export async function measure(bench) {
  // Starting a process takes longer from a large one. That would add the same to both sides, and flatter the ratio.
  return inChild({ env: {} }, import.meta.url, 'timeCommand', { bench, ...(await storeOf(bench, 10)) });
}

export async function timeCommand({ bench, store, key, input }) {
  const rows = [];
  for (const { name: line, env: lineEnv } of bench.lines) {
    // Extra certificates add a tenth of a second to every start, which would flatter the ratio.
    const env = { ...lineEnv, NODE_EXTRA_CA_CERTS: undefined };
    const evaluate = (more) =>
      node([bench.command, 'eval', store, key], { env: { ...env, ...more }, input: JSON.stringify(input) });
    const samples = await interleave(101, {
      empty: () => node(['-e', ''], { env }).ms,
      engine: () => node(['-e', 'require("@gorules/zen-engine")'], { env, cwd: bench.scratch }).ms,
      command: () => evaluate().ms,
    });
    const [empty, engine, command] = [samples.empty, samples.engine, samples.command].map(median);

    const { stdout, stderr: loaded } = evaluate({ NODE_DEBUG: 'esm,module' });
    assert.equal(JSON.parse(stdout).success, true);
    assert.match(loaded, /node_modules[\\/]@gorules/, 'the log does not show what is loaded');
    const work = '`rulecast eval`, whole process less the import of the engine, against `node -e ""`';
    const own = command - (engine - empty);
    rows.push(
      { work, line, atMost: 3, ratio: own / empty, baseline: empty, rulecast: own, unit: 'ms' },
      {
        work: 'Cloud SDKs that it loads',
        line,
        atMost: 0,
        rulecast: new Set(loaded.match(CLOUD_SDK)).size,
        unit: 'SDKs',
      },
    );
  }
  return rows;
}
