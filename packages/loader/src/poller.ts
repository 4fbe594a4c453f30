import { jitter } from './backoff.ts';

/** Runs checks on a timer and on demand, one at a time, without keeping the process alive. */
export class Poller<T> {
  readonly #pollMs: number;
  readonly #check: (now: boolean) => Promise<T>;
  #timer: NodeJS.Timeout | undefined;
  #dueAt = Infinity;
  #running: Promise<T> | undefined;
  #queued: Promise<T> | undefined;
  #stopped = false;

  /** `check` must not reject. With `pollMs` 0 it runs only on demand. */
  constructor(pollMs: number, check: (now: boolean) => Promise<T>) {
    this.#pollMs = pollMs;
    this.#check = check;
  }

  /** A check that starts after this call, since one under way may have read the ref before the caller's publish. */
  checkNow(): Promise<T> {
    if (!this.#running) return this.#run(true);
    this.#queued ??= this.#running.then(() => {
      this.#queued = undefined;
      return this.checkNow();
    });
    return this.#queued;
  }

  /** The check under way, or a new poll. */
  poll(): Promise<T> {
    return this.#running ?? this.#run(false);
  }

  /** Where the process is frozen between requests, as on Lambda, timers fall behind and the wall clock does not. */
  pollIfOverdue(wallClock: number): void {
    if (wallClock > this.#dueAt) void this.poll();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#unschedule();
    await this.#running;
  }

  #run(now: boolean): Promise<T> {
    this.#unschedule();
    this.#running = this.#check(now).finally(() => {
      this.#running = undefined;
      if (this.#stopped || this.#pollMs === 0) return;
      const delay = Math.min(jitter(this.#pollMs), 2 ** 31 - 1);
      this.#dueAt = Date.now() + delay;
      this.#timer = setTimeout(() => void this.poll(), delay).unref();
    });
    return this.#running;
  }

  #unschedule(): void {
    clearTimeout(this.#timer);
    this.#dueAt = Infinity;
  }
}
