// One run: a first release, some minutes of commands and faults, and then calm, in which everything must come right.
import { hash } from 'node:crypto';
import { between, chance, clock, pick, sleep } from './clock.mjs';
import * as commands from './commands.mjs';
import { POLL_MS } from './world.mjs';

const STORM_MS = 5 * 60_000;
/** A worker tries a bundle that failed again within 32 polls, each up to a fifth late, once its source's back-off ends. */
const CATCH_UP_MS = (32 + 8 + 2) * 1.2 * POLL_MS;
const LONGEST_COMMAND_MS = 3 * 3_600_000;

export async function scenario(world) {
  await succeeds(world, commands.publish(world, 'prod', world.rules.releases[0]));
  for (const takesPart of [true, true, chance(0.5)]) world.startWorker(takesPart);
  world.faults.isOn = true;
  await Promise.all([operate(world), misbehave(world)]);
  world.faults.isOn = false;
  await converge(world);
}

async function operate(world) {
  const anyRelease = () => pick(world.rules.releases);
  const rollOut = async () => {
    const served = world.model.rates.get(world.model.log().at(-1).digest);
    const candidate = chance(0.6) ? pick(world.rules.releases.filter(({ rate }) => rate === served)) : anyRelease();
    await persist(() => commands.publish(world, 'candidate', candidate));
    await persist(() => commands.start(world));
    if (chance(0.85)) await persist(() => commands.watch(world));
  };
  const persist = async (command) => {
    for (let tries = 0; tries < 4 && world.faults.isOn; tries++) {
      const outcome = await command();
      if (outcome && !/^(STORE|MIRROR|INVALID)_/.test(outcome.code)) return;
    }
  };
  const { promote, rollback, restore, sync, next, abort, watch } = commands;
  const release = () => commands.publish(world, 'prod', anyRelease());
  const retreat = async () => {
    await persist(() => rollback(world));
    await persist(() => rollback(world));
  };
  const habits = pick([
    [release, release, release, promote, rollback, retreat, restore, sync, rollOut],
    [rollOut, rollOut, rollOut, watch, sync],
    [rollOut, rollOut, rollOut, release, promote, rollback, retreat, restore, sync, next, next, abort, watch],
  ]);
  const restMs = pick([10_000, 25_000, 50_000]);
  while (clock.elapsed < STORM_MS) {
    await sleep(between(0, restMs));
    // Commands that start together are what makes real conflicts.
    for (let count = pick([1, 1, 2, 3]); count > 0; count--) void pick(habits)(world);
  }
}

async function misbehave(world) {
  const { faults, primary, mirror, reports } = world;
  while (clock.elapsed < STORM_MS) {
    await sleep(between(0, 3000 / faults.rates.worker));
    const kind = pick(['outage', 'damaged object', 'clock skew']);
    if (!faults.kinds.has(kind)) continue;
    if (kind === 'outage') pick([primary, mirror, reports]).downUntil = clock.elapsed + between(1000, 20_000);
    else if (kind === 'damaged object') damage(world, ...(chance(0.5) ? [primary, mirror] : [mirror, primary]));
    else {
      const process = pick([...world.workers, ...world.commands]);
      if (process) world.skew(Object.assign(process, { hasJumped: true }));
    }
  }
}

/** Any bundle, since its rules can be published again, and any record of the history of which a whole copy is left. */
function damage({ faults, model, commands }, bucket, other) {
  const hasCopy = (key) => {
    const [, ref, sequence] = /^history\/(.*)\/(\d+)\.json$/.exec(key) ?? [];
    if (!ref) return false;
    const isWhole = (copy) => copy && `sha256:${hash('sha256', copy)}` === model.log(ref)[sequence - 1].hash;
    // A ref is no copy if a writer that has already archived it is about to replace it.
    const isAtRest = commands.size === 0 && bucket.onTheWay === 0;
    return (
      isWhole(other.read(key) ?? other.read(`refs/${ref}.json`)) ||
      (isAtRest && isWhole(bucket.read(`refs/${ref}.json`)))
    );
  };
  const isRelease = (key) => [...model.rates.keys()].some((digest) => key === `bundles/${digest.slice(7)}.zip`);
  const key = pick([...bucket.objects.keys()].filter((key) => isRelease(key) || hasCopy(key)).slice(-6));
  if (!key) return;
  faults.count('damaged object', `${bucket.name}/${key}`);
  bucket.write(key, faults.damaged(key, bucket.read(key)));
}

/** It does only what the manual tells an operator to do after such failures. */
async function converge(world) {
  const { model, primary, mirror, workers } = world;
  const { releases } = world.rules;
  for (const process of [...workers, ...world.commands]) Object.assign(process, { skew: 0, hasJumped: true });
  await eventually(world, LONGEST_COMMAND_MS, () => [...world.commands].map(({ name }) => `${name} never ends`)[0]);
  // Writes that were held up on the way.
  await sleep(20_000);

  const served = new Set([...model.logs.values()].flat().map(({ digest }) => digest));
  for (const release of releases.filter(({ digest }) => served.has(digest))) {
    const key = `bundles/${release.digest.slice(7)}.zip`;
    const [first, ...later] = primary.objects.get(key);
    if (later.length > 0 && !first.body.equals(primary.read(key))) await commands.publish(world, 'repair', release);
  }
  await succeeds(world, commands.sync(world));
  for (const bucket of [primary, mirror]) {
    const records = await succeeds(world, commands.history(world, bucket));
    const [found, taken] = [records.toReversed?.() ?? [], model.log()].map((log) =>
      log.map(({ writeId }) => writeId).join(),
    );
    model.demand(found === taken, 'kept', `the history in the ${bucket.name} is not what the primary took`);
  }
  await workersCatchUp(world);

  // What has converged can take a release again.
  await succeeds(world, commands.publish(world, 'prod', releases[0]));
  await succeeds(world, commands.publish(world, 'candidate', releases[1]));
  await succeeds(world, commands.start(world, { steps: ['shadow', 100], bakeMs: 8000, minCalls: 2 }));
  await succeeds(world, commands.watch(world));
  await workersCatchUp(world);
}

function workersCatchUp(world) {
  return eventually(world, CATCH_UP_MS, () => {
    const { sequence } = world.model.log().at(-1);
    const statuses = [...world.workers].map(({ name, rules }) => ({ name, ...rules?.status() }));
    const behind = statuses.find((status) => status.sequence !== sequence || status.lastError);
    return behind && `${behind.name} has ${behind.sequence} of ${sequence}, and ${behind.lastError?.message}`;
  });
}

async function succeeds({ model }, command) {
  const outcome = await command;
  model.demand(!(outcome instanceof Error), 'converges', `with no faults, a command failed: ${outcome.message}`);
  return outcome;
}

async function eventually({ model }, ms, whatIsWrong) {
  for (const end = clock.elapsed + ms; whatIsWrong() && clock.elapsed < end; ) await sleep(1000);
  model.demand(!whatIsWrong(), 'converges', whatIsWrong());
}
