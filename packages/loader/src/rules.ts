import type { ErrorCode, RulecastError } from '@rulecast/core';
import type { Evaluator } from '@rulecast/engine';
import type { LogStatus, ReportStatus } from '@rulecast/fleet/telemetry';

/** Which rules a worker serves, and from where. */
export interface Served {
  digest: string;
  /** The ref or digest that is followed. Null for a folder, zip or file. */
  ref: string | null;
  /** Null where there is no record: for a pinned digest, and for a folder, zip or file. */
  sequence: number | null;
  /** The source's location, without secrets; or `cache:` and a path while the disk cache serves. */
  source: string;
}

/** A worker's part in the rollout that is under way. */
export interface WorkerRollout {
  id: string;
  candidate: string;
  /** `shadow`, or the percentage of keys that get the candidate. */
  step: 'shadow' | number;
  /** ISO 8601: when the worker goes back to stable by itself. */
  until: string;
  /** Until the candidate has loaded, stable answers every call. */
  loaded: boolean;
  /** Why it has not. */
  lastError: RulecastError | null;
}

export interface SnapshotOptions {
  /** During a canary, gives the bundle that this value of the rollout's field gets. Without it, a snapshot is of stable. */
  key?: string | number | undefined;
}

export interface Status extends Served {
  /** ISO 8601: when a source was last asked. */
  lastCheckAt: string;
  /** ISO 8601: when a source last confirmed these rules. `maxStaleMs` counts from here. */
  lastSuccessAt: string;
  /** What is wrong now. It stays set while a later source stands in for the first, and clears on recovery. */
  lastError: RulecastError | null;
  /** True past `maxStaleMs`, and while the disk cache serves rules that no source has confirmed since the start. */
  stale: boolean;
  /** Present with the option of that name. */
  reports?: ReportStatus;
  /** Present with the option of that name. */
  decisionLog?: LogStatus;
  /** Present with the option `rollouts`, and null while none is under way. */
  rollout?: WorkerRollout | null;
}

export interface Update extends Served {
  previousDigest: string;
}

/** A message of the channel `rulecast:reload`. After a failure, it names the rules that keep serving. */
export interface ReloadEvent extends Served {
  success: boolean;
  code?: ErrorCode;
  /** Null for the first load. */
  previousDigest: string | null;
  durationMs: number;
}

/** Rules that follow their source. Each call, `evaluateMany` included, runs on one bundle from start to end. */
export interface Rules extends Evaluator {
  /** Looks for a new release now. If that fails it rejects, and the last good bundle keeps serving. */
  refresh(): Promise<Status>;
  /** An evaluator held to the current bundle, for several calls that must agree. It needs no closing. */
  snapshot(): Evaluator;
  snapshot(options: SnapshotOptions): Evaluator;
  status(): Status;
  /** Writes the log and the report that are waiting, within `flushTimeoutMs`. It never rejects: `status()` tells how it went. */
  flush(): Promise<void>;
  /** Stops polling, waits for the calls in flight and flushes. Later calls fail with `CLOSED`, but a stream under way goes on. */
  close(): Promise<void>;
  /** With `stopStreams`, every `evaluateMany` throws `CLOSED` too, and the thread may be ended once this resolves. */
  close(options: { stopStreams?: boolean | undefined }): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}
