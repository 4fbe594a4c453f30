import { inspect, types } from 'node:util';
import { RulecastError, type Store } from '@rulecast/core';
import { endsBefore, HOUR_MS, hourFolders } from '../layout.ts';

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: HOUR_MS, d: 24 * HOUR_MS };
const AGE = /^(\d+(?:\.\d+)?) ?([smhd])$/;
/** A time of day must name its zone, or it would mean another moment on each machine. */
const MOMENT = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;
/** Past this, one listing of everything takes fewer requests than one for each hour. */
const MOST_HOURS = 8 * 24;
const LISTINGS_AT_ONCE = 4;

/** The moment that `since` names: an age such as `1h`, a date in UTC, or a time with its zone. */
export function parseSince(since: unknown, now: number): number {
  const text = typeof since === 'string' ? since.trim() : '';
  const [, amount, unit = ''] = AGE.exec(text) ?? [];
  if (amount) return Math.max(now - Number(amount) * (UNIT_MS[unit] as number), 0);
  const day = MOMENT.exec(text)?.[1];
  // The parser would take 30 February as a day in March.
  const isDay = day !== undefined && new Date(day).toJSON()?.startsWith(day);
  const time = types.isDate(since) ? since.getTime() : isDay ? Date.parse(text) : Number.NaN;
  if (!Number.isNaN(time)) return time;
  const message = `since must be an age such as 90s, 30m, 1h or 7d, a date such as 2025-03-01, or a time such as 2025-03-01T09:00Z, not ${inspect(since)}.`;
  throw new RulecastError('INVALID_ARGUMENT', message);
}

/** The keys in `folder` from the hour of `since` on, oldest hour first, a few hours at a time. */
export async function* keysSince(store: Store, folder: string, since: number): AsyncGenerator<string[]> {
  const now = Date.now();
  if (now - since > MOST_HOURS * HOUR_MS) {
    yield (await store.list(folder)).filter((key) => !endsBefore(key, since));
    return;
  }
  for (const hours = hourFolders(since, now); hours.length > 0; ) {
    yield (await Promise.all(hours.splice(0, LISTINGS_AT_ONCE).map((hour) => store.list(folder + hour)))).flat();
  }
}
