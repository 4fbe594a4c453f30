import { setImmediate } from 'node:timers/promises';

/** Each waiting job holds a copy of an input. */
const MOST_WAITING = 64;

type Job = () => Promise<void>;

/**
 * Runs a sample of jobs in the background, one at a time. Each decision has one place in the queue, so a busy one can't
 * crowd out another. All the calls that want a place have the same chance of it, so no rhythm in the traffic hides some.
 */
export class Lane {
  readonly #waiting = new Map<string, { offers: number; job: Job }>();
  #running: Promise<void> | undefined;
  #isClosed = false;
  readonly #work: Promise<unknown>[] = [];

  /** Calls `prepare` at once if this job is chosen. False if this offer costs a job: itself, or the one that it replaces. */
  offer(decision: string, prepare: () => Job): boolean {
    const place = this.#waiting.get(decision);
    if (place) {
      if (Math.random() * ++place.offers < 1) place.job = prepare();
      return false;
    }
    if (this.#isClosed || this.#waiting.size >= MOST_WAITING) return false;
    this.#waiting.set(decision, { offers: 1, job: prepare() });
    this.#running ??= this.#run();
    return true;
  }

  /** Holds the next job back until `work` has ended. Calls that time out and spin on would otherwise take every thread. */
  readonly waitFor = (work: Promise<unknown>): void => void this.#work.push(work.catch(() => {}));

  /** Waits for the job that is running, since a thread must not end while the engine may still call into it. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#waiting.clear();
    await this.#running;
  }

  async #run(): Promise<void> {
    // Lets the rest of a burst of calls make their offers.
    await setImmediate();
    for (const [decision, { job }] of this.#waiting) {
      this.#waiting.delete(decision);
      // A job that fails counts nothing, which can only hold a rollout back.
      await job().catch(() => {});
      await Promise.all(this.#work.splice(0));
    }
    this.#running = undefined;
  }
}
