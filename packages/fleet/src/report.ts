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

/** One decision's calls on one worker, in one step of a rollout. */
export interface TrialCount {
  decision: string;
  /** The calls that the candidate ran. */
  calls: number;
  /** Of those, in shadow: how many it answered otherwise than stable. */
  changed: number;
  /** Of those: how many it failed. Of these, for how many stable's outcome is known, and how many stable fails too. */
  errors: number;
  rechecked: number;
  alike: number;
  /** In this step of a canary and those before: the calls with a key that stable answered, and how many of them failed. */
  stableCalls: number;
  stableErrors: number;
  /** In shadow: calls compared only in part, calls that can't be compared, and calls left out of the sample. */
  unsteady: number;
  skipped: number;
  dropped: number;
}

/** A worker's part in the step of a rollout that it is on. */
export interface TrialReport {
  id: string;
  step: 'shadow' | number;
  loaded: boolean;
  /** Why the candidate did not load. */
  lastErrorCode: string | null;
  /** The calls of a canary whose input had no key. */
  keyless: number;
  counts: TrialCount[];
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
  rollout?: TrialReport | undefined;
}

/** Readers take no larger report. The bounds on labels and counts keep a worker's below it. */
export const MAX_REPORT_BYTES: number = 4 * 1024 * 1024;
