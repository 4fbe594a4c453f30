// What people and pipelines do to a store. Each tells the model what it was told.
import { between, chance, pick } from './clock.mjs';

const acknowledging = (world, command, work, wanted) =>
  world.run(command, async (given) => {
    const release = await work(given);
    world.model.acknowledged(given.process, release, wanted);
    return release;
  });

const onProd = (world, command, name, more = {}) =>
  acknowledging(world, command, ({ store, options }) =>
    world.product[name](store, { ...options, ref: 'prod', ...more }),
  );

export function publish(world, ref, { bundle, digest }) {
  const { openWriter, publishScan, WRITE_OPTIONS } = world.product;
  const work = async ({ store, options }) => {
    const scan = { name: 'rules', bundle, tests: [], skipped: [], failures: [] };
    return publishScan(scan, await openWriter('publish', store, options, WRITE_OPTIONS), { ref, progress() {} });
  };
  return acknowledging(world, 'publish', work, digest);
}

export const promote = (world) =>
  acknowledging(world, 'promote', ({ store, options }) => world.product.promote(store, 'candidate', 'prod', options));

export const rollback = (world) => onProd(world, 'rollback', 'rollback');
export const restore = (world) =>
  onProd(world, 'restore', 'rollback', { sequence: between(1, world.model.log().length) });
export const next = (world) => onProd(world, 'next', 'advanceRollout');
export const abort = (world) => onProd(world, 'abort', 'abortRollout');

export const sync = (world) =>
  world.run('sync', ({ store, mirror, options: { storeTimeoutMs } }) =>
    world.product.sync(...(chance(0.5) ? [store, mirror] : [mirror, store]), { storeTimeoutMs }),
  );

export const history = (world, bucket) =>
  world.run('history', ({ process }) =>
    world.product.history(bucket.seenBy(process), { ref: 'prod', publicKeys: world.keys.publicKeys }),
  );

export function start(world, plan = {}) {
  const steps = pick([['shadow'], ['shadow', 50], ['shadow', 30, 100], [20, 60], [100]]);
  const chosen = { by: 'customer', steps, bakeMs: pick([8000, 15_000]), minCalls: pick([2, 2, 4, 500]), ...plan };
  return acknowledging(world, 'start', ({ store, options }) =>
    world.product.startRollout(store, 'candidate', 'prod', { ...options, ...chosen }),
  );
}

export function watch(world) {
  const alarmRate = world.faults.isOn && chance(0.2) ? 0.1 : 0;
  return acknowledging(world, 'watch', async ({ process, store, options }) => {
    let id;
    const check = (rollout) => {
      id = rollout.id;
      process.hasAlarm ||= chance(alarmRate);
      return !process.hasAlarm;
    };
    const reports = world.reports.seenBy(process);
    return world.product.watchRollout(store, { ...options, ref: 'prod', reports, check }).catch((error) => {
      if (error.code === 'ROLLOUT_ABORTED' || error.code === 'ROLLOUT_INCONCLUSIVE') world.model.stopped(process, id);
      throw error;
    });
  });
}
