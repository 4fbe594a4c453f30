interface Pending {
  dueAt: number;
  expire(): void;
}

/** The deadlines of all calls in flight, on one timer. They share one length, so they fall due in order. */
export class Deadlines {
  readonly #timeoutMs: number;
  readonly #pending = new Set<Pending>();
  #timer: NodeJS.Timeout | undefined;
  #drains: { last: Set<Pending>; done(): void }[] = [];

  constructor(timeoutMs: number) {
    this.#timeoutMs = timeoutMs;
  }

  start(expire: () => void): Pending {
    const pending = { dueAt: performance.now() + this.#timeoutMs, expire };
    this.#pending.add(pending);
    if (!this.#timer) this.#arm(this.#timeoutMs);
    return pending;
  }

  /** False if it has expired already. */
  finish(pending: Pending): boolean {
    if (this.#drains.length > 0) {
      for (const { last, done } of this.#drains) if (last.delete(pending) && last.size === 0) done();
      this.#drains = this.#drains.filter(({ last }) => last.size > 0);
    }
    return this.#pending.delete(pending);
  }

  /** Resolves when the calls now in flight have finished or expired, to whether no other has begun. */
  async drain(): Promise<boolean> {
    if (this.#pending.size > 0)
      await new Promise<void>((done) => this.#drains.push({ last: new Set(this.#pending), done }));
    if (this.#pending.size === 0) this.#disarm();
    return this.#pending.size === 0;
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
    for (const pending of this.#pending) {
      if (pending.dueAt > now) {
        this.#arm(Math.ceil(pending.dueAt - now));
        return;
      }
      this.finish(pending);
      pending.expire();
    }
  }
}
