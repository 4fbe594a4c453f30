import { codeOf, RulecastError, type Store } from '@rulecast/core';
import { logKey } from '../layout.ts';
import { Backlog, type Batch } from './backlog.ts';
import { Errand, once, remainder } from './errand.ts';
import type { LogSettings } from './settings.ts';

/** Every sampled call is counted in one of the three. */
export interface LogStatus {
  written: number;
  waiting: number;
  /** For want of memory, or because they were still unwritten when the worker closed. */
  dropped: number;
  /** Why the last write failed, or null if it did not. */
  lastError: RulecastError | null;
}

/** The worker whose log it is. */
export interface Owner {
  id: string;
  onError(error: RulecastError): void;
  onDrop(): void;
  /** Called when lines begin to wait, and when none does any more. */
  onWaiting(isWaiting: boolean): void;
}

/** Takes lines at once, and writes them in the background. A store's trouble costs lines, and nothing else. */
export class DecisionLog {
  readonly errand: Errand;
  readonly #store: Store;
  readonly #settings: LogSettings;
  readonly #owner: Owner;
  readonly #backlog: Backlog;
  /** For a batch that was denied, how many calls had been written by then. */
  readonly #denials = new WeakMap<Batch, number>();
  #written = 0;
  #dropped = 0;
  #isDropping = false;
  #lastError: RulecastError | null = null;
  #closed = false;

  constructor(store: Store, settings: LogSettings, owner: Owner) {
    this.#store = store;
    this.#settings = settings;
    this.#owner = owner;
    this.#backlog = new Backlog(settings.maxBytes, () => {
      if (this.#backlog.unsealedSince !== undefined) owner.onWaiting(true);
      this.errand.plan();
    });
    this.errand = new Errand({
      everyMs: settings.everyMs,
      dueIn: () => this.#dueIn(),
      write: (signal) => this.#write(signal),
      onFailure: (cause) => {
        const message = `The decision log was not written, and calls are not affected. ${cause.message}`;
        this.#lastError = new RulecastError(cause.code, message, { cause });
        owner.onError(this.#lastError);
        if (this.#closed) this.#dropAll();
      },
    });
  }

  /** `line` is undefined for a call that was too large to put into words. */
  add(line: string | undefined, time: number): void {
    if (line !== undefined && this.#backlog.add(line, time)) return;
    this.#dropped++;
    this.#owner.onDrop();
    if (this.#isDropping) return;
    this.#isDropping = true;
    const message = `The decision log is dropping calls that don't fit its ${this.#settings.maxBytes} bytes. Check its store, log fewer calls or fields, or raise decisionLog.maxBytes.`;
    this.#owner.onError(new RulecastError('LIMIT_EXCEEDED', message));
  }

  flush(): Promise<void> {
    this.#backlog.seal();
    return this.errand.run();
  }

  /** After a last flush. Rows of a stream that goes on may still come, and get one try each. */
  close(flushWasInTime: boolean): void {
    this.#closed = true;
    if (!flushWasInTime || this.#lastError) this.#dropAll();
  }

  #dropAll(): void {
    this.#backlog.seal();
    const { calls } = this.#backlog;
    for (const batch of this.#backlog.batches) this.#dropped += this.#backlog.remove(batch);
    this.errand.cancel();
    this.#owner.onWaiting(false);
    if (calls === 0) return;
    const message = `The decision log dropped ${calls} of its calls, which ${this.#store.location} had not taken when the worker closed. Check that store, or raise flushTimeoutMs.`;
    this.#lastError = new RulecastError(this.#lastError?.code ?? 'STORE_TIMEOUT', message);
    this.#owner.onError(this.#lastError);
  }

  status(): LogStatus {
    return { written: this.#written, waiting: this.#backlog.calls, dropped: this.#dropped, lastError: this.#lastError };
  }

  #dueIn(): number | undefined {
    const { batches, unsealedSince } = this.#backlog;
    if (batches.size > 0) return 0;
    return unsealedSince === undefined ? undefined : remainder(unsealedSince, this.#settings.everyMs);
  }

  async #write(signal: AbortSignal): Promise<void> {
    // While batches wait, as in an outage, the newest lines gather into a large one and not into many small ones.
    if (this.#backlog.batches.size === 0) this.#backlog.seal();
    for (const batch of this.#backlog.batches) {
      // A batch keeps its key, so a conflict means that an earlier try arrived, and no call is logged twice.
      const key = logKey(batch.time, this.#owner.id, batch.serial);
      try {
        await this.#store.put(key, await batch.body, once(signal));
      } catch (error) {
        this.#setAside(batch, error);
        throw error;
      }
      this.#written += this.#backlog.remove(batch);
      this.#lastError = null;
      this.#isDropping = false;
    }
    if (this.#backlog.calls === 0) this.#owner.onWaiting(false);
  }

  /** With only the right to create, a store may deny the repeat of a write whose reply was lost, for ever. */
  #setAside(batch: Batch, error: unknown): void {
    this.#backlog.putLast(batch);
    if (codeOf(error) !== 'STORE_DENIED') return;
    const othersGotThrough = this.#written > (this.#denials.get(batch) ?? Infinity);
    if (othersGotThrough) this.#dropped += this.#backlog.remove(batch);
    this.#denials.set(batch, this.#written);
    // So that there is another to try.
    if (this.#backlog.batches.size === 1) this.#backlog.seal();
  }
}
