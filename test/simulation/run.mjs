// Runs the real publisher, mirror and worker code against a model, under seeded faults. See docs/simulation.md.
import { fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { BUGS } from './bugs.mjs';
import { PROMISES } from './model.mjs';

const USAGE = `Usage: npm run simulate -- [--faults N] [--from SEED] [--jobs N] [--seed SEED] [--bug NAME]
The bugs are ${Object.keys(BUGS).join(', ')}.`;
const PROGRESS_EVERY = 50_000;

const { faults: enough, from, jobs, seed: only, bug } = readFlags();
const [faults, endings, waiting] = [{}, {}, new Map()];
let [seed, total, broken, isOver] = [from, 0, undefined, false];

const children = Array.from({ length: jobs }, (_, index) => {
  const task = { from: from + index, jobs, bug, isTraced: only !== undefined };
  const child = fork(new URL('search.mjs', import.meta.url), [JSON.stringify(task)]);
  child.on('exit', () => isOver || end(1, `A run ended by itself, in seed ${seed} or one just after it.`));
  // Outcomes are taken in the order of their seeds, so that the number of jobs changes nothing.
  return child.on('message', (outcome) => {
    waiting.set(outcome.seed, outcome);
    for (; !isOver && waiting.has(seed); waiting.delete(seed++)) take(waiting.get(seed));
  });
});

function take(outcome) {
  for (const line of outcome.trace) console.log(line);
  const before = total;
  add(endings, outcome.endings);
  total += add(faults, outcome.faults);
  if (Math.floor(total / PROGRESS_EVERY) > Math.floor(before / PROGRESS_EVERY)) console.error(`${total} faults`);

  if (outcome.broken) broken = outcome;
  // A planted bug may break other promises too. The search goes on for the one that it is there to try.
  const isFound = outcome.broken && (!bug || outcome.broken.promise === PROMISES[BUGS[bug].breaks]);
  if (!isFound && only === undefined && total < enough) return;
  if (broken) {
    const again = `To see each step: npm run simulate -- --seed ${broken.seed}${bug ? ` --bug ${bug}` : ''}`;
    return end(1, `Seed ${broken.seed} breaks the promise that ${broken.broken.promise}: ${broken.broken.how}`, again);
  }
  end(
    0,
    ...lines(faults),
    '',
    ...lines(endings),
    '',
    `Every promise held through ${total} faults, in seeds ${from} to ${seed}.`,
  );
}

function end(exitCode, ...text) {
  [isOver, process.exitCode] = [true, exitCode];
  console.log(text.join('\n'));
  for (const child of children) if (child.connected) child.disconnect();
}

/** Gives how many it added. */
function add(totals, counts) {
  for (const [name, count] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + count;
  return Object.values(counts).reduce((sum, count) => sum + count, 0);
}

function lines(counts) {
  return Object.keys(counts)
    .sort()
    .map((name) => `${String(counts[name]).padStart(9)}  ${name}`);
}

function readFlags() {
  try {
    const options = Object.fromEntries(
      ['faults', 'from', 'jobs', 'seed', 'bug'].map((name) => [name, { type: 'string' }]),
    );
    const { bug, ...numbers } = parseArgs({ options }).values;
    if (bug !== undefined && !Object.hasOwn(BUGS, bug)) throw new Error(`There is no bug "${bug}".`);
    const flags = { bug, faults: 1_000_000, from: 1, jobs: availableParallelism() };
    for (const [name, text] of Object.entries(numbers)) {
      if (!/^[1-9]\d{0,8}$/.test(text)) throw new Error(`--${name} takes a whole number above 0.`);
      flags[name] = Number(text);
    }
    return flags.seed === undefined ? flags : { ...flags, from: flags.seed, jobs: 1 };
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    process.exit(2);
  }
}
