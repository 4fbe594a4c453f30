import type { Shutdown } from '../shutdown.ts';

/** Turns inputs into rows, several at a time. */
export interface RowMaker<Row> {
  /** Whether another input may be read, while this many are read and not yet yielded. */
  hasRoom(unyielded: number): boolean;
  /** It calls this when there may be room again, other than by a row being yielded. */
  onRoom: () => void;
  /** Must take what it needs from `input` before it returns, and must not throw. */
  start(input: unknown, done: (row: Row) => void): void;
}

interface Slot<Row> {
  row: Row | undefined;
  next: Slot<Row> | undefined;
}

/** Reads ahead as far as there is room and yields in order. Nothing happens, or is thrown, before the first read. */
export async function* inOrder<Row>(
  inputs: Iterable<unknown> | AsyncIterable<unknown>,
  shutdown: Shutdown,
  createMaker: () => RowMaker<Row>,
): AsyncGenerator<Row, void, undefined> {
  const maker = createMaker();
  const isAsync = Symbol.asyncIterator in inputs;
  const source = isAsync ? inputs[Symbol.asyncIterator]() : inputs[Symbol.iterator]();
  let yielded: Slot<Row> = { row: undefined, next: undefined };
  let newest = yielded;
  let unyielded = 0;
  let reading = false;
  let ended: { error?: unknown } | undefined;
  let wake: (() => void) | undefined;

  const notify = (): void => {
    wake?.();
    wake = undefined;
  };
  maker.onRoom = notify;
  const accept = (input: unknown): void => {
    const slot: Slot<Row> = { row: undefined, next: undefined };
    newest.next = slot;
    newest = slot;
    unyielded++;
    maker.start(input, (row) => {
      slot.row = row;
      if (slot === yielded.next) notify();
    });
  };
  const read = async (): Promise<void> => {
    reading = true;
    try {
      while (!ended && !shutdown.error && maker.hasRoom(unyielded)) {
        const step = isAsync ? await source.next() : (source.next() as IteratorResult<unknown>);
        if (step.done) ended ??= {};
        else if (!ended && !shutdown.error) accept(step.value);
      }
    } catch (error) {
      ended ??= { error };
    }
    reading = false;
    if (ended) notify();
  };

  try {
    for (;;) {
      if (shutdown.error) throw shutdown.error;
      if (!reading && !ended && maker.hasRoom(unyielded)) void read();
      const slot = yielded.next;
      if (slot?.row !== undefined) {
        // Unlinked, or a call that outlives its deadline would hold every later row.
        yielded.next = undefined;
        yielded = slot;
        unyielded--;
        yield slot.row;
      } else if (slot || !ended) {
        // Only while it waits, or a stream that its reader dropped would be kept for ever.
        shutdown.watch(notify, true);
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
        shutdown.watch(notify, false);
      } else if ('error' in ended) throw ended.error;
      else return;
    }
  } finally {
    if (!ended) {
      ended = {};
      const closing = (async () => source.return?.())();
      // A generator closes only after its pending read, and that may be waiting for a line that never comes.
      if (reading) closing.catch(() => {});
      else await closing;
    }
  }
}
