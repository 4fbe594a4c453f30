import { gunzipSync, gzipSync } from 'node:zlib';
import type { ObjectStore } from '@rulecast/sdk';
import { onTestFinished, vi } from 'vitest';
import { jsonLines } from './command.ts';
import { overwrite, read } from './stores.ts';

export const MINUTE = 60_000;
export const DIGEST = `sha256:${'a'.repeat(64)}`;

/** Every line of every object of a log, read without Rulecast's reader. */
export async function loggedIn(store: ObjectStore) {
  const objects = await Promise.all((await store.list('logs/')).map((key) => read(store, key)));
  return objects.flatMap((bytes) => jsonLines(gunzipSync(bytes).toString()));
}

/** Every report, in the order in which each worker wrote them. */
export async function reportsIn(store: ObjectStore) {
  const keys = (await store.list('reports/')).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  return Promise.all(keys.map(async (key) => JSON.parse((await read(store, key)).toString())));
}

export const folderAt = (time: string): string => `date=${time.slice(0, 10)}/hour=${time.slice(11, 13)}`;
export const ago = (ms: number): string => new Date(Date.now() - ms).toISOString();

/** Writes a report as docs/reference/format.md describes one, and gives its key. */
export async function putReport(store: ObjectStore, fields: { id: string; [name: string]: unknown }, serial = 1) {
  const report = {
    ...{ format: 1, time: ago(0), everyMs: 30 * MINUTE, closed: false, labels: {}, ref: 'prod', storeId: 'one' },
    ...{ sequence: 1, digest: DIGEST, stale: false, lastErrorCode: null, dropped: 0, counts: [], ...fields },
  };
  const key = `reports/${folderAt(report.time)}/${report.id}.${serial}.json`;
  await overwrite(store, key, JSON.stringify(report));
  return key;
}

export const logText = (calls: object[], time = ago(0)): string =>
  calls.map((call) => `${JSON.stringify({ format: 1, time, digest: DIGEST, ...call })}\n`).join('');

/** Writes an object of a log, and gives its key. */
export async function putLog(store: ObjectStore, name: string, calls: object[], time = ago(0)) {
  const key = `logs/${folderAt(time)}/${name}.jsonl.gz`;
  await overwrite(store, key, gzipSync(logText(calls, time)));
  return key;
}

/** Moves the wall clock and no timer, as a frozen process finds them, until the running test ends. */
export function setClock(time: number | string): void {
  if (!vi.isFakeTimers()) vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  vi.setSystemTime(time);
}
