import { type DecisionCount, MAX_REPORT_BYTES, type TrialReport } from '../report.ts';

const KEPT_BUNDLES = 8;
/** A row of a report, less its decision's key. */
const ROW_BYTES = 160;
const ROOM_BYTES = MAX_REPORT_BYTES - 64 * 1024;

export type Tally = Map<string | null, { calls: number; errors: number }>;

/** The calls of the bundles that a worker served last. They only grow, so a lost report loses nothing. */
export class Counts {
  readonly #tallies = new Map<string, Tally>();

  /** The tally of a bundle that is now being served. */
  of(digest: string): Tally {
    const tally: Tally = this.#tallies.get(digest) ?? new Map();
    this.#tallies.delete(digest);
    this.#tallies.set(digest, tally);
    for (const oldest of [...this.#tallies.keys()].slice(0, -KEPT_BUNDLES)) this.#tallies.delete(oldest);
    return tally;
  }

  /** The newest bundle first, and its busiest decision first, as far as a report with `taken` bytes in it has room. */
  rows(taken = 0): DecisionCount[] {
    const rows: DecisionCount[] = [];
    let bytes = taken;
    for (const [digest, tally] of [...this.#tallies].reverse()) {
      for (const [decision, count] of [...tally].sort(([, a], [, b]) => b.calls - a.calls)) {
        bytes += ROW_BYTES + Buffer.byteLength(JSON.stringify(decision));
        if (bytes > ROOM_BYTES) return rows;
        rows.push({ digest, decision, ...count });
      }
    }
    return rows;
  }
}

/** A rollout gets half of a report at most, and there the decisions in trouble come first. */
export function fitTrial(trial: TrialReport): TrialReport {
  let room = ROOM_BYTES / 2;
  const sorted = trial.counts.toSorted((a, b) => b.changed + b.errors - a.changed - a.errors || b.calls - a.calls);
  const counts = sorted.filter((row) => {
    room -= Buffer.byteLength(JSON.stringify(row)) + 1;
    return room >= 0;
  });
  return { ...trial, counts };
}

export function countCall(tally: Tally, decision: string | null, failed: boolean): void {
  let count = tally.get(decision);
  if (!count) {
    count = { calls: 0, errors: 0 };
    tally.set(decision, count);
  }
  count.calls++;
  if (failed) count.errors++;
}
