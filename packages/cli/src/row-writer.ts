import { once } from 'node:events';
import { printable } from '@rulecast/core';

const FLUSH_AT = 64 * 1024;

/** Writes JSON Lines to stdout in batches. It holds a row only until the event loop next turns, and obeys back-pressure. */
export class RowWriter {
  #pending = '';
  #scheduled = false;

  /** Returns a promise only when the caller must wait for the reader. */
  write(row: unknown): Promise<unknown> | undefined {
    this.#pending += `${printable(JSON.stringify(row))}\n`;
    if (this.#pending.length >= FLUSH_AT) this.flush();
    else if (!this.#scheduled) {
      this.#scheduled = true;
      setImmediate(() => {
        this.#scheduled = false;
        this.flush();
      });
    }
    return process.stdout.writableNeedDrain ? once(process.stdout, 'drain') : undefined;
  }

  flush(): void {
    if (this.#pending !== '') process.stdout.write(this.#pending);
    this.#pending = '';
  }
}
