import { type Decision, type RulecastError, toRulecastError } from '@rulecast/core';
import type { Evaluation, Row } from '../types.ts';
import type { RowMaker } from './in-order.ts';
import { type Job, prepare } from './job.ts';
import { observed } from './observe.ts';
import { canBatch, run, runBatch, type Settle } from './run.ts';
import type { Scope } from './scope.ts';

const DEFAULT_WINDOW = 64;
const DEFAULT_BATCHED_WINDOW = 256;
/** So that the engine has work queued while this thread converts inputs and results. */
const BATCHES_IN_FLIGHT = 4;
const FIRST_WINDOW = 4;

/** Evaluates the inputs of one `evaluateMany`. */
export class Rows implements RowMaker<Row> {
  window: number;
  readonly #scope: Scope;
  readonly #decision: Decision;
  readonly #withTrace: boolean;
  readonly #concurrency: number | undefined;
  #batch: { job: Job; settle: Settle }[] = [];

  constructor(scope: Scope, decision: Decision, withTrace: boolean, concurrency: number | undefined) {
    this.#scope = scope;
    this.#decision = decision;
    this.#withTrace = withTrace;
    this.#concurrency = concurrency;
    this.window = Math.min(FIRST_WINDOW, concurrency ?? FIRST_WINDOW);
  }

  start(input: unknown, done: (row: Row) => void): void {
    const { digest } = this.#scope.bundle;
    const startedAt = performance.now();
    let job: Job | undefined;
    const settle = observed(this.#scope, this.#decision.key, (outcome, failed) => {
      if (job?.outline.standalone) this.#adapt(job, performance.now() - startedAt);
      if (failed) {
        const { code, message } = outcome as RulecastError;
        done({ success: false, code, error: message, digest });
      } else {
        const { result, trace } = outcome as Evaluation;
        done(trace ? { success: true, result, digest, trace } : { success: true, result, digest });
      }
    });
    try {
      job = prepare(this.#scope, this.#decision, input);
    } catch (error) {
      // Later, or a long run of bad inputs would never let the event loop turn.
      setImmediate(settle, toRulecastError(error), true);
      return;
    }
    if (!job.outline.standalone) this.window = this.#concurrency ?? DEFAULT_WINDOW;
    if (this.#withTrace || !canBatch(job)) run(job, this.#withTrace, settle);
    else this.#enqueue(job, settle);
  }

  /** A row's deadline runs while it waits for a core, so rows that only compute are queued no deeper than is safe. */
  #adapt(job: Job, tookMs: number): void {
    const most = this.#concurrency ?? (canBatch(job) && !this.#withTrace ? DEFAULT_BATCHED_WINDOW : DEFAULT_WINDOW);
    const share = tookMs / this.#scope.timeoutMs;
    if (share > 1 / 4) this.window = Math.max(this.window >> 1, Math.min(2, most));
    else if (share < 1 / 1000) this.window = Math.min(this.window + DEFAULT_BATCHED_WINDOW, most);
    else if (share < 1 / 8) this.window = Math.min(this.window + 1, most);
  }

  #enqueue(job: Job, settle: Settle): void {
    const size = this.#batch.push({ job, settle });
    if (size >= this.window / BATCHES_IN_FLIGHT) this.#flush();
    else if (size === 1) setImmediate(() => this.#flush());
  }

  #flush(): void {
    const batch = this.#batch;
    this.#batch = [];
    if (batch.length > 1) runBatch(batch);
    else for (const { job, settle } of batch) run(job, false, settle);
  }
}
