const KEPT = 1024;

/** When the rows of a stream finished, as far as a row that is still running needs to know. */
export class Progress {
  /** In the order of both: a row that finishes makes every later row's earlier finish of no interest. */
  readonly #rows: number[] = [];
  readonly #times: number[] = [];

  note(row: number, time: number): void {
    while (this.#rows.length > 0 && (this.#rows.at(-1) as number) > row) {
      this.#rows.pop();
      this.#times.pop();
    }
    this.#times.push(time);
    if (this.#rows.push(row) > 2 * KEPT) for (const list of [this.#rows, this.#times]) list.splice(0, KEPT);
  }

  /** The last time that a row before this one finished, or 0. */
  lastBefore(row: number): number {
    return this.#times[this.#rows.findLastIndex((finished) => finished < row)] ?? 0;
  }
}
