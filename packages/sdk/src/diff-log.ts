// Loaded only by a diff that replays a log.
import { stat } from 'node:fs/promises';
import { type Bundle, type Limits, parseLocation, unreadable } from '@rulecast/core';
import { LOG_NAME, LogReader, type LogSource } from '@rulecast/fleet/log';
import { replayLog } from '@rulecast/publisher/replay-log';
import type { Diff, DiffOptions } from './inspect.ts';
import { engineSettings, progressOf, warner } from './options.ts';
import { isObjectStore, objectAt, resolveStore, type StoreSource, urlOf } from './resolve.ts';

export async function diffLog(
  bundles: readonly [Bundle, Bundle],
  log: StoreSource,
  options: DiffOptions,
  limits: Limits,
): Promise<Pick<Diff, 'replay' | 'replays' | 'skipped'>> {
  const [{ decision, since }, warn] = [options, warner(options)];
  const reader = new LogReader(await resolveLog(log, options), { since, limits, warn });
  const settings = { decision, evaluation: engineSettings(options, limits), warn, progress: progressOf(options) };
  const { replays, skipped } = await replayLog(bundles, reader, settings);
  return { ...(decision === undefined ? { replays } : { replay: replays[0] }), skipped: skipped + reader.damaged };
}

async function resolveLog(log: StoreSource, options: DiffOptions): Promise<LogSource> {
  if (!isObjectStore(log)) {
    const url = urlOf(log);
    const location = parseLocation(url);
    if (location.kind === 'file') {
      const { path } = location;
      const found = await stat(path).catch((error) => Promise.reject(unreadable(path, error)));
      if (!found.isDirectory()) return { path };
    } else if (LOG_NAME.test(location.kind === 'http' ? new URL(location.url).pathname : location.path)) {
      return objectAt(url, location, { timeoutMs: options.storeTimeoutMs });
    }
  }
  return { store: await resolveStore(log, options) };
}
