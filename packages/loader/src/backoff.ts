/** Spreads a fleet's requests: within a fifth of `ms`, either way. */
export function jitter(ms: number): number {
  return ms * (0.8 + Math.random() * 0.4);
}

/** After each failure in a row, sits out twice as many polls as before, up to `mostPolls`. */
export class Backoff {
  readonly #mostPolls: number;
  #polls = 1;
  #toSkip = 0;

  constructor(mostPolls: number) {
    this.#mostPolls = Math.max(1, Math.floor(mostPolls));
  }

  /** Counts a poll, and says whether to sit it out. */
  skip(): boolean {
    return this.#toSkip-- > 0;
  }

  fail(): void {
    this.#polls = Math.min(this.#polls * 2, this.#mostPolls);
    this.#toSkip = this.#polls - 1;
  }

  reset(): void {
    this.#polls = 1;
    this.#toSkip = 0;
  }
}
