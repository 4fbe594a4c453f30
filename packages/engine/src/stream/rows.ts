import { type Decision, type RulecastError, toRulecastError } from '@rulecast/core';
import { type Call, prepare } from '../call/call.ts';
import { evaluate, type Settle } from '../call/evaluate.ts';
import { observed, unsentInput } from '../call/observe.ts';
import type { Setup } from '../setup.ts';
import type { Evaluation, Row } from '../types.ts';
import { canBatch, evaluateBatch, type Queued } from './batch.ts';
import { Crowd } from './crowd.ts';
import type { RowMaker } from './in-order.ts';
import { Progress } from './progress.ts';

const DEFAULT_WINDOW = 64;
const DEFAULT_BATCHED_WINDOW = 256;
/** So that the engine has work queued while this thread converts inputs and results. */
const BATCHES_IN_FLIGHT = 4;
const FIRST_BUSY = 4;

/**
 * Evaluates the inputs of one `evaluateMany`. Rows queue for the engine's few threads, so it keeps no more of them
 * busy there than it has seen to be safe. Rows that wait for a handler or the network need no thread, and don't count.
 */
export class Rows implements RowMaker<Row> {
  onRoom: () => void = () => {};
  readonly #setup: Setup;
  readonly #decision: Decision;
  readonly #withTrace: boolean;
  readonly #concurrency: number | undefined;
  readonly #progress = new Progress();
  /** The most rows that may be read and not yet yielded. */
  #window: number;
  readonly #busy = new Crowd();
  #mostBusy = FIRST_BUSY;
  #started = 0;
  /** A batch is for one compiled form, and a strict stream has two. */
  readonly #batches: [plain: Queued[], rehearsed: Queued[]] = [[], []];

  constructor(setup: Setup, decision: Decision, withTrace: boolean, concurrency: number | undefined) {
    this.#setup = setup;
    this.#decision = decision;
    this.#withTrace = withTrace;
    this.#concurrency = concurrency;
    this.#window = concurrency ?? DEFAULT_WINDOW;
  }

  hasRoom(unyielded: number): boolean {
    return unyielded < this.#window && this.#busy.size < this.#mostBusy;
  }

  start(input: unknown, done: (row: Row) => void): void {
    const { digest } = this.#setup.bundle;
    const [number, startedAt] = [this.#started++, performance.now()];
    let call: Call | undefined;
    let waitingSince: number | undefined;
    this.#busy.change(1, startedAt);
    const lostBefore = this.#busy.lostBy(startedAt);
    /** What it had lost to the crowd when it began to wait for a handler. */
    let lostThen = 0;
    let copy: unknown;
    const finish: Settle = (outcome, failed) => {
      const now = performance.now();
      if (call?.callbacks) call.callbacks.onWait = undefined;
      if (waitingSince === undefined) this.#leave(now);
      if (call) this.#adapt(call, now - startedAt);
      if (failed) {
        const { code, message } = outcome as RulecastError;
        if (call && code !== 'EVALUATION_TIMEOUT') this.#progress.note(number, now);
        done({ success: false, code, error: message, digest });
      } else {
        const { result, trace } = outcome as Evaluation;
        this.#progress.note(number, now);
        done(trace ? { success: true, result, digest, trace } : { success: true, result, digest });
      }
    };
    const settle = observed(this.#setup, this.#decision.key, finish, this.#setup.recorder && (() => copy));
    try {
      call = prepare(this.#setup, this.#decision, input, this.#withTrace);
      copy = call.input;
    } catch (error) {
      copy = unsentInput(this.#setup, input);
      // Later, or a long run of bad inputs would never let the event loop turn.
      setImmediate(settle, toRulecastError(error), true);
      return;
    }
    const waitedUntil = (): number => {
      const behindEarlier = Math.min(this.#progress.lastBefore(number), waitingSince ?? Number.POSITIVE_INFINITY);
      // A row also waits for later ones: between its steps, and while its thread runs on before it reports.
      const lost = (waitingSince === undefined ? this.#busy.lostBy(performance.now()) : lostThen) - lostBefore;
      return Math.max(startedAt + lost, behindEarlier);
    };
    if (canBatch(call)) {
      this.#enqueue({ call, settle, waitedUntil });
      return;
    }
    if (this.#usesNetwork(call)) this.#mostBusy = this.#window;
    evaluate(call, settle, waitedUntil);
    if (!call.callbacks || call.callbacks.isShared) return;
    call.callbacks.onWait = (isWaiting) => {
      const now = performance.now();
      waitingSince = isWaiting ? now : undefined;
      lostThen = this.#busy.lostBy(now);
      if (isWaiting) this.#leave(now);
      else this.#busy.change(1, now);
    };
  }

  #leave(now: number): void {
    if (this.#busy.change(-1, now) + 1 >= this.#mostBusy) this.onRoom();
  }

  /** Such a wait can't be told from computing. */
  #usesNetwork({ compiled, callbacks }: Call): boolean {
    return !this.#setup.httpHandler && (compiled.outline.usesHttp || callbacks?.hasLoadedHttp === true);
  }

  #adapt(call: Call, tookMs: number): void {
    if (canBatch(call)) this.#window = this.#concurrency ?? DEFAULT_BATCHED_WINDOW;
    const share = tookMs / this.#setup.timeoutMs;
    if (this.#usesNetwork(call)) this.#mostBusy = this.#window;
    else if (share > 1 / 4) this.#mostBusy = Math.max(this.#mostBusy >> 1, 2);
    else if (share < 1 / 1000) this.#mostBusy = Math.min(this.#mostBusy + DEFAULT_BATCHED_WINDOW, this.#window);
    else if (share < 1 / 8) this.#mostBusy = Math.min(this.#mostBusy + 1, this.#window);
  }

  #enqueue(queued: Queued): void {
    const batch = this.#batches[queued.call.rehearses ? 1 : 0];
    const size = batch.push(queued);
    if (size >= Math.min(this.#mostBusy, this.#window) / BATCHES_IN_FLIGHT) flush(batch);
    else if (size === 1) setImmediate(flush, batch);
  }
}

function flush(batch: Queued[]): void {
  if (batch.length > 0) evaluateBatch(batch.splice(0));
}
