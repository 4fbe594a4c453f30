import { availableParallelism } from 'node:os';

/** The engine has one thread for each core. */
let threads: number | undefined;

/** The rows of a stream that want one of the engine's threads. With more rows than threads, each gets only its share. */
export class Crowd {
  size = 0;
  #lostMs = 0;
  #since = 0;

  /** Gives the new size. */
  change(by: number, now: number): number {
    this.#lostMs = this.lostBy(now);
    this.#since = now;
    this.size += by;
    return this.size;
  }

  /** How much time a row that had always been in it would have lost to the others. */
  lostBy(now: number): number {
    if (this.size <= 1) return this.#lostMs;
    threads ??= availableParallelism();
    return this.#lostMs + (now - this.#since) * Math.max(1 - threads / this.size, 0);
  }
}
