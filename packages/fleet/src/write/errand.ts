import { type RulecastError, toRulecastError, type WriteHints } from '@rulecast/core';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 5 * 60_000;
const LONGEST_REST_MS = 60_000;

export interface Task {
  /** Retries are never further apart than this. */
  everyMs: number;
  /** In how many milliseconds there will be something to write, if ever. */
  dueIn(): number | undefined;
  write(signal: AbortSignal): Promise<void>;
  onFailure(error: RulecastError): void;
}

/** Does a task's writes in the background, one at a time, with back-off, and without keeping the process alive. */
export class Errand {
  readonly #task: Task;
  #timer: NodeJS.Timeout | undefined;
  #dueAt = Infinity;
  #rest = { from: 0, ms: 0, backoff: 0 };
  #failures = 0;
  #abort = new AbortController();
  #running: Promise<void> | undefined;
  #queued: Promise<void> | undefined;

  constructor(task: Task) {
    this.#task = task;
  }

  /** Sets the timer. Call it when `dueIn` may have changed. */
  plan(): void {
    if (this.#running) return;
    this.#unplan();
    const dueIn = this.#task.dueIn();
    if (dueIn === undefined) return;
    const now = Date.now();
    // Once the clock is set back, each new plan would otherwise begin the whole rest again.
    this.#rest.from = Math.min(this.#rest.from, now);
    const { from, ms, backoff } = this.#rest;
    // A rollout that begins during a long back-off can't wait it out.
    const delay = Math.max(dueIn, remainder(from, Math.max(ms, Math.min(backoff, this.#task.everyMs)), now));
    this.#dueAt = now + delay;
    this.#timer = setTimeout(() => void this.run(), delay).unref();
  }

  /** Where the process is frozen between requests, as on Lambda, timers fall behind and the wall clock does not. */
  runIfOverdue(wallClock: number): void {
    if (wallClock > this.#dueAt) void this.run();
  }

  /** A write that starts after this call, whatever the back-off. It never rejects. */
  run(): Promise<void> {
    if (this.#running) {
      const { signal } = this.#abort;
      this.#queued ??= this.#running.then(() => {
        if (signal.aborted) return undefined;
        this.#queued = undefined;
        return this.run();
      });
      return this.#queued;
    }
    this.#unplan();
    this.#running = this.#attempt(this.#abort.signal).then(() => {
      this.#running = undefined;
      this.plan();
    });
    return this.#running;
  }

  /** Gives up the write that is under way, and the one that waits for it. */
  cancel(): void {
    this.#abort.abort();
    this.#abort = new AbortController();
    this.#queued = undefined;
    this.plan();
  }

  async #attempt(signal: AbortSignal): Promise<void> {
    // Not in the stack of the call that found it overdue.
    await undefined;
    const startedAt = performance.now();
    let backoff = 0;
    try {
      await this.#task.write(signal);
      this.#failures = 0;
    } catch (thrown) {
      backoff = early(Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, LONGEST_RETRY_MS, this.#task.everyMs));
      if (!signal.aborted) this.#task.onFailure(toRulecastError(thrown));
    }
    // A request keeps the process alive. Without this rest, two errands on a slow store could take turns at it for ever.
    const rest = Math.min(2 * (performance.now() - startedAt), LONGEST_REST_MS);
    this.#rest = { from: Date.now(), ms: rest, backoff };
  }

  #unplan(): void {
    clearTimeout(this.#timer);
    this.#dueAt = Infinity;
  }
}

/** How a task writes each object: once, and with nobody waiting. */
export const once = (signal: AbortSignal): WriteHints => ({ ifAbsent: true, signal, isBackground: true });

/** What is left of a wait. A clock that is set back does not lengthen it. */
export const remainder = (from: number, ms: number, now: number = Date.now()): number =>
  Math.max(Math.min(from + ms - now, ms), 0);

/** Spreads a fleet's requests: up to a tenth sooner than `ms`. */
export const early = (ms: number): number => ms * (1 - Math.random() / 10);
