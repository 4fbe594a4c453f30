import type { DecisionCount, Report } from '../report.ts';

/** For a slow write, and for clocks that differ a little. */
const GRACE_MS = 2000;

/** A worker, as its newest report has it. */
export interface FleetWorker {
  id: string;
  labels: Record<string, string>;
  /** The ref or digest that it follows. Null for a folder, zip or file. */
  ref: string | null;
  sequence: number | null;
  digest: string;
  /** As in its `status()`. */
  stale: boolean;
  /** Another worker has reported a later release of its ref. */
  lagging: boolean;
  /** Its next report is well overdue: it has crashed, is frozen, or can't write. */
  quiet: boolean;
  lastErrorCode: string | null;
  /** ISO 8601, by the worker's clock. */
  reportedAt: string;
  /** How many calls its decision log has dropped. */
  dropped: number;
  counts: DecisionCount[];
}

export interface Fleet {
  /** By ref, then the newest release first. */
  workers: FleetWorker[];
  /** Those whose last report says that they closed. They are not among `workers`. */
  closed: FleetWorker[];
}

export function fleetOf(reports: readonly Report[], now: number): Fleet {
  const newest = new Map<string, number>();
  // Sequences of two stores say nothing of each other. A worker on a stand-in has no store, and is behind any.
  const lineOf = ({ ref, storeId }: Pick<Report, 'ref' | 'storeId'>): string => JSON.stringify([ref, storeId]);
  for (const report of reports) {
    for (const line of [lineOf(report), lineOf({ ref: report.ref, storeId: null })])
      newest.set(line, Math.max(newest.get(line) ?? 0, report.sequence ?? 0));
  }
  const fleet: Fleet = { workers: [], closed: [] };
  for (const report of reports.toSorted(inOrder)) {
    const { id, labels, ref, sequence, digest, stale, lastErrorCode, time, dropped, counts, closed } = report;
    const lagging = (sequence ?? 0) < (newest.get(lineOf(report)) ?? 0);
    const quiet = !closed && now - Date.parse(time) > 1.5 * report.everyMs + GRACE_MS;
    const worker = { id, labels, ref, sequence, digest, stale, lagging, quiet, lastErrorCode, reportedAt: time };
    fleet[closed ? 'closed' : 'workers'].push({ ...worker, dropped, counts });
  }
  return fleet;
}

const compare = (a: string, b: string): number => Number(a > b) - Number(a < b);

const inOrder = (a: Report, b: Report): number =>
  compare(a.ref ?? '~', b.ref ?? '~') ||
  (b.sequence ?? 0) - (a.sequence ?? 0) ||
  compare(a.digest, b.digest) ||
  compare(a.id, b.id);
