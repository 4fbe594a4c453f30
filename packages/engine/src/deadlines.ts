interface Pending {
  dueAt: number;
  /** Unset once it has finished or expired. */
  expire: (() => void) | undefined;
  /** When its time really began to count, if that may be after it started. */
  countsFrom: (() => number) | undefined;
  wasPutOff: boolean;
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

  start(expire: () => void, countsFrom?: () => number): Pending {
    const dueAt = performance.now() + this.#timeoutMs;
    const pending = { dueAt, expire, countsFrom, wasPutOff: false, older: undefined, newer: undefined };
    this.#link(pending);
    if (!this.#timer) this.#arm(this.#timeoutMs);
    return pending;
  }

  /** False if it has expired already. */
  finish(pending: Pending): boolean {
    if (!pending.expire) return false;
    this.#unlink(pending);
    pending.expire = pending.countsFrom = undefined;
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

  /** At the end of the list, unless it was put off. */
  #link(pending: Pending): void {
    let older = this.#newest;
    while (older && older.dueAt > pending.dueAt) older = older.older;
    const newer = older ? older.newer : this.#oldest;
    pending.older = older;
    pending.newer = newer;
    if (older) older.newer = pending;
    else this.#oldest = pending;
    if (newer) newer.older = pending;
    else this.#newest = pending;
  }

  #unlink(pending: Pending): void {
    const { older, newer } = pending;
    if (older) older.newer = newer;
    else this.#oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    pending.older = pending.newer = undefined;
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
    for (let due = this.#oldest; due && due.dueAt <= now; due = this.#oldest) {
      const { expire, countsFrom } = due;
      const dueAt = countsFrom ? countsFrom() + this.#timeoutMs : now;
      if (dueAt > now) {
        this.#unlink(due);
        // Never further than a new deadline would be, which keeps the timer right for those. It is asked again then.
        this.#link(Object.assign(due, { dueAt: Math.min(dueAt, now + this.#timeoutMs), wasPutOff: true }));
      } else {
        this.finish(due);
        expire?.();
      }
    }
    if (this.#oldest) this.#arm(Math.ceil(this.#oldest.dueAt - now));
  }
}
