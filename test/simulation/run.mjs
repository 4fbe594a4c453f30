// Runs the real publisher, mirror and worker code against a model, under seeded faults. See docs/simulation.md.
import { createHash } from 'node:crypto';
import { parseArgs } from 'node:util';
import { BUGS } from './bugs.mjs';
import { clock, play, takeOverProcess } from './clock.mjs';
import { PROMISES } from './model.mjs';
import { buildProduct } from './product.mjs';
import { createRules } from './rules.mjs';
import { scenario } from './scenario.mjs';
import { World } from './world.mjs';

const USAGE = `Usage: npm run simulate -- [--faults N] [--from SEED] [--seed SEED] [--bug NAME]
The bugs are ${Object.keys(BUGS).join(', ')}.`;
const PROGRESS_EVERY = 50_000;

const flags = readFlags();
const load = await buildProduct(BUGS[flags.bug]?.edits);
takeOverProcess();
const product = load();
// Most errors here are faults that were asked for, and their stacks would be a good part of the time.
if (flags.seed === undefined) Error.stackTraceLimit = 0;

let [rules, world] = [];
const prepare = async () => {
  rules = await createRules(product);
};
await play(0, prepare, () => rules);
process.on('unhandledRejection', (error) => world.model.demand(false, 'whole', `nobody caught ${error?.stack}`));

const [faults, outcomes, trace] = [{}, {}, createHash('sha256')];
const first = flags.seed ?? flags.from;
let seed = first;
do {
  const before = sum(faults);
  await simulate(seed);
  add(faults, world.faults.counts);
  add(outcomes, world.outcomes);
  if (Math.floor(sum(faults) / PROGRESS_EVERY) > Math.floor(before / PROGRESS_EVERY))
    console.error(`${sum(faults)} faults`);
} while (!isFound(world.model.broken) && flags.seed === undefined && sum(faults) < flags.faults && ++seed);

if (world.model.broken) {
  const { promise, how } = world.model.broken;
  console.log(`Seed ${seed} breaks the promise that ${promise}: ${how}`);
  console.log(`To see each step: npm run simulate -- --seed ${seed}${flags.bug ? ` --bug ${flags.bug}` : ''}`);
  process.exitCode = 1;
} else {
  for (const counts of [faults, outcomes]) {
    for (const name of Object.keys(counts).sort()) console.log(`${String(counts[name]).padStart(9)}  ${name}`);
    console.log();
  }
  console.log(`Every promise held through ${sum(faults)} faults, in seeds ${first} to ${seed}.`);
  console.log(`Trace ${trace.digest('hex').slice(0, 16)}`);
}

async function simulate(seed) {
  const note = (text) => {
    const line = `${(clock.elapsed / 1000).toFixed(3).padStart(9)}  ${text}`;
    trace.update(line);
    if (flags.seed !== undefined) console.log(line);
  };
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
}

/** A planted bug may break other promises too. The search goes on for the one that it is there to try. */
function isFound(broken) {
  return broken && (!flags.bug || broken.promise === PROMISES[BUGS[flags.bug].breaks]);
}

function add(totals, counts) {
  for (const [name, count] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + count;
}

function sum(counts) {
  return Object.values(counts).reduce((total, count) => total + count, 0);
}

function readFlags() {
  try {
    const options = Object.fromEntries(['faults', 'from', 'seed', 'bug'].map((name) => [name, { type: 'string' }]));
    const { bug, ...numbers } = { faults: '1000000', from: '1', ...parseArgs({ options }).values };
    if (bug !== undefined && !Object.hasOwn(BUGS, bug)) throw new Error(`There is no bug "${bug}".`);
    const parsed = Object.entries(numbers).map(([name, text]) => {
      if (!/^\d{1,9}$/.test(text)) throw new Error(`--${name} takes a whole number.`);
      return [name, Number(text)];
    });
    return { bug, ...Object.fromEntries(parsed) };
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    process.exit(2);
  }
}
