import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 8;

/** For long loops in a serving process: await the returned function each round, and the event loop gets its turns. */
export function pacer(): () => Promise<void> | undefined {
  let sliceStart = performance.now();
  const rest = async (): Promise<void> => {
    await setImmediate();
    sliceStart = performance.now();
  };
  return () => (performance.now() - sliceStart < SLICE_MS ? undefined : rest());
}
