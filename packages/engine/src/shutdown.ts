/**
 * Brings the evaluators that share it to rest. The engine aborts the process if a thread ends while the engine may still
 * call back into it, and that can be long after a call has timed out or its release has been replaced.
 */
export class Shutdown {
  /** What the streams end with. It is set once they must. */
  error: Error | undefined;
  readonly #streams = new Set<() => void>();
  #callingBack = 0;
  readonly #waiting: (() => void)[] = [];

  /** Ends every stream with `error`, and resolves once the engine will call back no more. */
  async begin(error: Error): Promise<void> {
    this.error ??= error;
    for (const wake of this.#streams) wake();
    if (this.#callingBack > 0) await new Promise<void>((done) => this.#waiting.push(done));
  }

  /** Has `wake` called when it begins, while `watching` is the last word. */
  watch(wake: () => void, watching: boolean): void {
    if (watching) this.#streams.add(wake);
    else this.#streams.delete(wake);
  }

  enter(): void {
    this.#callingBack++;
  }

  leave(): void {
    if (--this.#callingBack === 0) for (const done of this.#waiting.splice(0)) done();
  }
}
