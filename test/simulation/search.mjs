// One process of run.mjs. It plays every `jobs`-th seed from `from` on, and sends its parent the outcome of each.
import { BUGS } from './bugs.mjs';
import { clock, play, takeOverProcess } from './clock.mjs';
import { buildProduct } from './product.mjs';
import { createRules } from './rules.mjs';
import { scenario } from './scenario.mjs';
import { World } from './world.mjs';

const { from, jobs, bug, isTraced } = JSON.parse(process.argv[2]);
const load = await buildProduct(BUGS[bug]?.edits);
takeOverProcess();
const product = load();
// Most errors here are faults that were asked for, and their stacks would be a good part of the time.
if (!isTraced) Error.stackTraceLimit = 0;

let [rules, world] = [];
const prepare = async () => {
  rules = await createRules(product);
};
await play(0, prepare, () => rules);
process.on('unhandledRejection', (error) => world.model.demand(false, 'whole', `nobody caught ${error?.stack}`));
process.on('disconnect', () => process.exit());

for (let seed = from; ; seed += jobs) {
  const trace = await simulate(seed);
  const outcome = { seed, trace, faults: world.faults.counts, endings: world.outcomes, broken: world.model.broken };
  await new Promise((sent) => process.send(outcome, sent));
}

async function simulate(seed) {
  const trace = [];
  const note = isTraced ? (text) => trace.push(`${(clock.elapsed / 1000).toFixed(3).padStart(9)}  ${text}`) : () => {};
  // The downloads that a process keeps, which would let one run depend on the one before.
  globalThis[Symbol.for('rulecast.bundles.v1')] = undefined;
  let isOver = false;
  const main = async () => {
    world = new World(product, rules, seed % 2 === 1, note);
    await scenario(world);
    isOver = true;
  };
  world = undefined;
  await play(seed, main, () => isOver || world?.model.broken);
  return trace;
}
