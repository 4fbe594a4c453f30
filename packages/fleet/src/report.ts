/** One decision's calls on one bundle, since the worker first served that bundle. */
export interface DecisionCount {
  digest: string;
  /** Null for the calls whose key named no decision. */
  decision: string | null;
  calls: number;
  /** How many of the calls failed. */
  errors: number;
}

/** What a worker serves, and how it is doing. */
export interface WorkerState {
  storeId: string | null;
  sequence: number | null;
  digest: string;
  stale: boolean;
  lastErrorCode: string | null;
}

/** One stored report. It holds nothing of any call but the counts. */
export interface Report extends WorkerState {
  format: number;
  id: string;
  time: string;
  /** The longest that the worker means to wait before its next one. */
  everyMs: number;
  closed: boolean;
  labels: Record<string, string>;
  ref: string | null;
  dropped: number;
  counts: DecisionCount[];
}

/** Readers take no larger report. The bounds on labels and counts keep a worker's below it. */
export const MAX_REPORT_BYTES: number = 4 * 1024 * 1024;
