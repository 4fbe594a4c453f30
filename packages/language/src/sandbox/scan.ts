// Five seconds after a function starts, the engine stops it as soon as it has made some thousands more calls or turns
// of a loop, even if it spent those seconds waiting. Walking a large value would be enough. `JSON.stringify` walks in
// native code, which does not count, and it finds cycles. Whatever else needs the guard is made to trip it.
import type { Kit } from './kit.ts';

declare const kit: Kit;
/** Not `Date`, which a function may have replaced to fix the clock. */
declare const performance: { now(): number };

const LATE_MS = 4000;
const startedAt = performance.now();

function trip(): never {
  throw 0;
}

kit.isPlain = (value) => {
  if (performance.now() - startedAt < LATE_MS) return false;
  const prototypes = [Date, Map, Set, Promise, ...kit.convertible].map(
    ({ prototype }) => prototype as { toJSON?: unknown },
  );
  const originals = prototypes.map((prototype) => Object.getOwnPropertyDescriptor(prototype, 'toJSON'));
  for (const prototype of prototypes) prototype.toJSON = trip;
  try {
    JSON.stringify(value);
    return true;
  } catch {
    return false;
  } finally {
    prototypes.forEach((prototype, index) => {
      const original = originals[index];
      if (original) Object.defineProperty(prototype, 'toJSON', original);
      else delete prototype.toJSON;
    });
  }
};
