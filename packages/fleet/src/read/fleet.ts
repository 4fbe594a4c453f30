import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, REF_NAME, RulecastError, type Store } from '@rulecast/core';
import type { Report } from '../report.ts';
import { type Listener, ReportReader } from './report-reader.ts';
import { parseSince } from './since.ts';
import { type Fleet, type FleetWorker, fleetOf } from './workers.ts';

export type { Fleet, FleetWorker };

/** Twice the longest that a worker goes between reports. */
const DEFAULT_SINCE = '2h';
const LOOK_EVERY_MS = 1000;
const NAMED_WORKERS = 10;

export interface FleetQuery extends Listener {
  ref: string | undefined;
  since: unknown;
}

/** The workers that have reported to `store` lately. */
export async function readFleet(store: Store, query: FleetQuery): Promise<Fleet> {
  return fleetOf(await looker(store, query)(), Date.now());
}

/** Looks again and again, until every worker that still reports has `sequence` or a later one, and there is one. */
export async function waitForFleet(
  store: Store,
  query: FleetQuery,
  sequence: number,
  timeoutMs: number,
): Promise<Fleet> {
  const [look, endsAt] = [looker(store, query), performance.now() + timeoutMs];
  const isBehind = (worker: FleetWorker): boolean => (worker.sequence ?? 0) < sequence;
  for (;;) {
    const startedAt = performance.now();
    const reports = await look().catch((error) => {
      const mayPass = codeOf(error) === 'STORE_UNAVAILABLE' || codeOf(error) === 'STORE_TIMEOUT';
      if (!mayPass || performance.now() >= endsAt) throw error;
      query.warn(messageOf(error));
    });
    if (reports) {
      const fleet = fleetOf(reports, Date.now());
      const followers = followersOfOneRef(fleet.workers, reports, query);
      const reporting = followers.filter(({ quiet }) => !quiet);
      const behind = reporting.filter(isBehind);
      if (reporting.length > 0 && behind.length === 0) {
        const left = followers.filter(isBehind).length;
        if (left > 0) query.warn(`Did not wait for ${left} of the workers, which went quiet on an earlier release.`);
        return fleet;
      }
      if (performance.now() >= endsAt) throw timedOut(store, query.ref, sequence, timeoutMs, reporting.length, behind);
      query.progress(
        `Waiting for sequence ${sequence}: ${reporting.length - behind.length} of ${reporting.length} have it`,
      );
    }
    // A large fleet is not listed without pause.
    const now = performance.now();
    await sleep(Math.max(Math.min(Math.max(LOOK_EVERY_MS, now - startedAt), endsAt - now), 0));
  }
}

function looker(store: Store, query: FleetQuery): () => Promise<Report[]> {
  const reader = new ReportReader(store, query);
  // Fixed at the start, so that a wait never ends because a worker has slipped out of sight.
  const since = parseSince(query.since ?? DEFAULT_SINCE, Date.now());
  query.progress('Listing reports');
  return async () => (await reader.newest(since)).filter(({ ref }) => query.ref === undefined || ref === query.ref);
}

/** A sequence means something only within one ref of one store. */
function followersOfOneRef(workers: FleetWorker[], reports: Report[], { warn }: FleetQuery): FleetWorker[] {
  const followers = workers.filter(({ ref }) => ref !== null && REF_NAME.test(ref));
  const refs = [...new Set(followers.map(({ ref }) => ref))];
  if (refs.length > 1) {
    const message = `These workers follow ${refs.join(' and ')}, and each ref has its own sequences. Name one with ref (--ref).`;
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  if (new Set(reports.flatMap(({ closed, storeId }) => (closed ? [] : (storeId ?? [])))).size > 1)
    warn('These workers follow several stores, whose sequences differ. Give each store its own place for reports.');
  return followers;
}

function timedOut(
  { location }: Store,
  ref: string | undefined,
  sequence: number,
  timeoutMs: number,
  reporting: number,
  behind: FleetWorker[],
): RulecastError {
  if (reporting === 0) {
    const message = `After ${timeoutMs} ms, no worker that follows ${ref ? `"${ref}"` : 'a ref'} is reporting to ${location}. Check the URL, the ref and the workers' reports option.`;
    return new RulecastError('FLEET_TIMEOUT', message);
  }
  const describe = ({ id, labels, sequence: has, lastErrorCode, reportedAt }: FleetWorker): string =>
    `${id} ${JSON.stringify(labels)} had ${has ?? 'no release'} at ${reportedAt}${lastErrorCode ? `, with ${lastErrorCode}` : ''}`;
  return new RulecastError('FLEET_TIMEOUT', [
    `After ${timeoutMs} ms, sequence ${sequence} has not reached ${behind.length} of ${reporting} workers. Check their errors, or wait longer.`,
    ...behind.slice(0, NAMED_WORKERS).map(describe),
    ...(behind.length > NAMED_WORKERS ? [`and ${behind.length - NAMED_WORKERS} more`] : []),
  ]);
}
