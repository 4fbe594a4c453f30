interface Pending {
  dueAt: number;
  /** Unset once it has finished or expired. */
  expire: (() => void) | undefined;
  older: Pending | undefined;
  newer: Pending | undefined;
}

/**
 * The deadlines of all calls in flight, on one timer. They share one length, so they fall due in order.
 * It is a linked list because a Set would be a quarter of the time that Rulecast adds to a call.
 */
export class Deadlines {
  readonly #timeoutMs: number;
  #oldest: Pending | undefined;
  #newest: Pending | undefined;
  #timer: NodeJS.Timeout | undefined;
  readonly #drains: { lastDueAt: number; done(): void }[] = [];

  constructor(timeoutMs: number) {
    this.#timeoutMs = timeoutMs;
  }

  start(expire: () => void): Pending {
    const older = this.#newest;
    const pending = { dueAt: performance.now() + this.#timeoutMs, expire, older, newer: undefined };
    if (older) older.newer = pending;
    else this.#oldest = pending;
    this.#newest = pending;
    if (!this.#timer) this.#arm(this.#timeoutMs);
    return pending;
  }

  /** False if it has expired already. */
  finish(pending: Pending): boolean {
    const { expire, older, newer } = pending;
    if (!expire) return false;
    if (older) older.newer = newer;
    else this.#oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    pending.expire = pending.older = pending.newer = undefined;
    while (this.#drains[0] && !(this.#oldest && this.#oldest.dueAt <= this.#drains[0].lastDueAt)) {
      this.#drains.shift()?.done();
    }
    return true;
  }

  /** Resolves when the calls now in flight have finished or expired, to whether no other has begun. */
  async drain(): Promise<boolean> {
    const last = this.#newest;
    if (last) await new Promise<void>((done) => this.#drains.push({ lastDueAt: last.dueAt, done }));
    if (!this.#oldest) this.#disarm();
    return !this.#oldest;
  }

  #disarm(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #arm(delayMs: number): void {
    clearTimeout(this.#timer);
    // The engine keeps the process alive while it has a call, so the timer need not. Waiting one more turn lets
    // answers arrive that were ready while the event loop was held.
    this.#timer = setTimeout(() => setImmediate(() => this.#expire()), delayMs).unref();
  }

  #expire(): void {
    this.#disarm();
    const now = performance.now();
    while (this.#oldest && this.#oldest.dueAt <= now) {
      const { expire } = this.#oldest;
      this.finish(this.#oldest);
      expire?.();
    }
    if (this.#oldest) this.#arm(Math.ceil(this.#oldest.dueAt - now));
  }
}
