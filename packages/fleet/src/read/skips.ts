const MOST_WARNINGS = 10;

/** Warns of the first few things that are skipped, and then only says how many more there were. */
export class Skips {
  count = 0;
  readonly #warn: (message: string) => void;
  #told = 0;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  add(message: string): void {
    if (++this.count > MOST_WARNINGS) return;
    this.#told = this.count;
    this.#warn(message);
  }

  sumUp(): void {
    if (this.count > this.#told) this.#warn(`Skipped ${this.count - this.#told} more that could not be read.`);
    this.#told = this.count;
  }
}
