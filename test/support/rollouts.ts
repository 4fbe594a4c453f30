import {
  type Evaluator,
  memoryStore,
  type ObjectStore,
  type OpenOptions,
  type PublishOptions,
  publish,
  type StartRolloutOptions,
  type StoreSource,
  startRollout,
} from '@rulecast/sdk';
import { onTestFinished, vi } from 'vitest';
import { computes } from './decisions.ts';
import { overwrite, read, spyStore } from './stores.ts';
import { type Files, tempFolder } from './temp.ts';
import { openWorker } from './workers.ts';

export const BAKE_MS = 1000;
export const PROD = { ref: 'prod' };

export const priced = (due: string): Files => ({ 'price.json': computes({ due }) });
export const STABLE = priced('total * 2');
export const HARMLESS = priced('total + total');
export const HARMFUL = priced('total * 3');

export const order = (id: unknown, total: unknown = 10) => ({ customer: { id }, total });

export const publishFiles = (store: StoreSource, files: Files, ref: string, options: PublishOptions = {}) =>
  publish(tempFolder(files), store, { ref, check: false, allowRemovals: true, ...options });

/** Stops the wall clock until the running test ends, so that no bake passes by itself. Gives a way to move it. */
export function stopClock(): (ms: number) => void {
  // With fake timers, waiting for a condition would move it too.
  let now = Date.now();
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  return (ms) => {
    now += ms;
  };
}

/** A store with a stable release on `prod` and another on `candidate`, on a stopped clock. */
export async function twoReleases(stableFiles = STABLE, candidateFiles = HARMFUL, options: PublishOptions = {}) {
  const pass = stopClock();
  const [store, reports] = [spyStore(), spyStore(memoryStore())];
  const { digest: stable } = await publishFiles(store, stableFiles, 'prod', options);
  const { digest: candidate } = await publishFiles(store, candidateFiles, 'candidate', options);
  return {
    ...{ store, reports, stable, candidate, pass },
    start: (plan: StartRolloutOptions = {}) =>
      startRollout(store, 'candidate', 'prod', { by: 'customer.id', bakeMs: BAKE_MS, minCalls: 20, ...plan }),
    worker: (more: OpenOptions = {}) =>
      openWorker(store, { ...PROD, rollouts: true, reports: { to: reports }, ...more }),
  };
}

/** Which of `count` customers the bundle `digest` answers, or fails. */
export async function customersOf(rules: Evaluator, digest: string, count = 200): Promise<number[]> {
  const calls = Array.from({ length: count }, (_, id) => rules.evaluate('price', order(id)).catch((error) => error));
  return (await Promise.all(calls)).flatMap((outcome, id) => (outcome.digest === digest ? id : []));
}

/** Changes the payload of the current record of `prod` behind Rulecast's back. */
// biome-ignore lint/suspicious/noExplicitAny: the change may make it anything
export async function editRecord(store: ObjectStore, change: (payload: any) => void): Promise<void> {
  const record = JSON.parse(String(await read(store, 'refs/prod.json')));
  const payload = JSON.parse(record.payload);
  change(payload);
  await overwrite(store, 'refs/prod.json', JSON.stringify({ ...record, payload: JSON.stringify(payload) }));
}

export const zipKey = (digest: string): string => `bundles/${digest.slice('sha256:'.length)}.zip`;
