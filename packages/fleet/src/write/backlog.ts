import { promisify } from 'node:util';
import { constants, gzip } from 'node:zlib';
import { HOUR_MS } from '../layout.ts';

const TEXT_LENGTH = 16 * 1024;
const FIRST_BYTES = 16 * 1024;
const LARGEST_BATCH_BYTES = 4 * 1024 * 1024;
/** About what a batch's own objects take, so that many tiny ones are bounded too. */
const OVERHEAD_BYTES = 512;
/** Few trips through the event loop, which a busy worker turns slowly. */
const COMPRESSION = { level: constants.Z_BEST_SPEED, chunkSize: 128 * 1024 };

/** The lines of one object of the log, all from one hour. */
export interface Batch {
  /** The time of its first line. */
  time: number;
  serial: number;
  calls: number;
  /** The memory that it holds. */
  bytes: number;
  /** Gzipped. */
  body: Promise<Uint8Array>;
}

interface Draft extends Pick<Batch, 'time' | 'calls'> {
  buffer: Buffer;
  used: number;
  /** The newest lines, which the buffer has room for. Encoding many at once is quicker. */
  text: string;
}

function encode(draft: Draft): void {
  draft.used += draft.buffer.write(draft.text, draft.used);
  draft.text = '';
}

/** The lines that wait to be written, within `maxBytes`. They are held outside the JavaScript heap. */
export class Backlog {
  /** In the order in which to write them. */
  readonly batches: Set<Batch> = new Set();
  calls = 0;
  readonly #maxBytes: number;
  readonly #batchBytes: number;
  readonly #onChange: () => void;
  #bytes = 0;
  #serial = 0;
  #draft: Draft | undefined;
  /** The last batch's buffer. Taking new ones at a high rate would set off full collections of the worker's heap. */
  #spare: WeakRef<Buffer> | undefined;

  /** `onChange` is called when a batch is begun or sealed. */
  constructor(maxBytes: number, onChange: () => void) {
    this.#maxBytes = maxBytes;
    this.#batchBytes = Math.min(Math.floor(maxBytes / 4), LARGEST_BATCH_BYTES);
    this.#onChange = onChange;
  }

  /** The time of the oldest line that is in no batch yet. */
  get unsealedSince(): number | undefined {
    return this.#draft?.time;
  }

  /** False if there is no room for it. */
  add(line: string, time: number): boolean {
    if (this.#draft && Math.floor(time / HOUR_MS) !== Math.floor(this.#draft.time / HOUR_MS)) this.seal();
    let draft = this.#draft;
    // No UTF-16 unit takes more than three bytes, so most lines need no measuring.
    if (!draft || draft.used + 3 * (draft.text.length + line.length) > draft.buffer.length) {
      if (draft) encode(draft);
      draft = this.#makeRoom(Buffer.byteLength(line), time);
      if (!draft) return false;
    }
    draft.text += line;
    if (draft.text.length > TEXT_LENGTH) encode(draft);
    draft.calls++;
    this.calls++;
    if (draft.calls === 1) this.#onChange();
    return true;
  }

  /** Makes a batch of the newest lines, and compresses it in the thread pool. */
  seal(): void {
    if (!this.#draft) return;
    encode(this.#draft);
    const { time, calls, buffer, used } = this.#draft;
    this.#draft = undefined;
    const body = promisify(gzip)(buffer.subarray(0, used), COMPRESSION).then((zipped) => {
      if (this.batches.has(batch)) this.#bytes += zipped.length + OVERHEAD_BYTES - batch.bytes;
      batch.bytes = zipped.length + OVERHEAD_BYTES;
      if (buffer.length <= this.#batchBytes) this.#spare = new WeakRef(buffer);
      // A copy, as zlib's may be a small view of a large buffer.
      return new Uint8Array(zipped);
    });
    body.catch(() => {});
    const batch: Batch = { time, serial: ++this.#serial, calls, bytes: buffer.length, body };
    this.batches.add(batch);
    this.#onChange();
  }

  /** Frees a batch, and gives the number of its calls, or 0 if it had gone already. */
  remove(batch: Batch): number {
    if (!this.batches.delete(batch)) return 0;
    this.#bytes -= batch.bytes;
    this.calls -= batch.calls;
    return batch.calls;
  }

  putLast(batch: Batch): void {
    if (this.batches.delete(batch)) this.batches.add(batch);
  }

  #makeRoom(size: number, time: number): Draft | undefined {
    if (size > this.#maxBytes) return undefined;
    if (this.#draft && this.#draft.used + size > this.#batchBytes) this.seal();
    const { buffer: old, used = 0, calls = 0, time: since = time } = this.#draft ?? {};
    const held = old?.length ?? 0;
    if (used + size <= held) return this.#draft;
    const free = this.#maxBytes - this.#bytes;
    const length = Math.max(Math.min(4 * held || FIRST_BYTES, this.#batchBytes, held + free), used + size);
    if (length - held > free) {
      // Compressed, the lines at hand leave room for later ones.
      this.seal();
      return undefined;
    }
    const buffer = this.#takeBuffer(length, held + free);
    old?.copy(buffer, 0, 0, used);
    this.#bytes += buffer.length - held;
    this.#draft = { time: since, calls, buffer, used, text: '' };
    return this.#draft;
  }

  #takeBuffer(least: number, most: number): Buffer {
    const spare = this.#spare?.deref();
    this.#spare = undefined;
    return spare && spare.length >= least && spare.length <= most ? spare : Buffer.allocUnsafeSlow(least);
  }
}
