import { FUNCTION_GAVE_UP } from '../guards/signals.ts';
import type { Kit, Value } from './kit.ts';

declare const kit: Kit;
/** Not `Date`, which a function may have replaced to fix the clock. */
declare const performance: { now(): number };
declare const console: { sleep(ms: number): Promise<void> };

function refuse(what: string): never {
  throw new TypeError(`the function gave ${what}`);
}

/** The engine overflows its stack on a cycle, wraps a large BigInt round, and reads a Date or a Map as `{}`. */
function plain(given: Value, holders: object[]): Value {
  if (typeof given === 'bigint' && BigInt.asIntN(64, given) !== given) refuse('a BigInt past 64 bits');
  const value = typeof given?.toJSON === 'function' ? given.toJSON() : given;
  if (typeof value !== 'object' || !value || value instanceof Error || kit.isPlain?.(value)) return value;
  if (value instanceof Promise) {
    const now = [...holders];
    return value.then((inner) => plain(inner, now));
  }
  if (holders.includes(value) || holders.length > 1100) refuse('a circular or endlessly nested value');
  if (value instanceof Map || value instanceof Set) refuse('a Map or a Set, not an object or an array');
  const isList = Array.isArray(value);
  const copy = isList ? [] : { __proto__: null };
  holders.push(value);
  for (const key of isList ? value.keys() : Object.keys(value)) {
    if (key !== '$nodes') (copy as Value)[key] = plain(value[key], holders);
  }
  holders.pop();
  return copy;
}

kit.plain = (value) => plain(value, []);

kit.hide = (error) => {
  // The whole guard is on one line, which a new error's first frame gives away.
  const place = /\(.*:/.exec(String(new Error().stack))?.[0];
  if (place && typeof error?.stack === 'string') {
    const frames: string[] = error.stack.split('\n');
    Reflect.set(error, 'stack', frames.filter((frame) => !frame.includes(place)).join('\n'));
  }
  return error;
};

/** Once a function is past the engine's own limit, the engine silently ends any job that makes 10,000 turns of a loop. */
async function isInterrupted(): Promise<boolean> {
  let turns = 20_000;
  Promise.resolve().then(() => {
    while (--turns);
  });
  await 0;
  return turns > 0;
}

function run(handler: Value, args: Value[]): Promise<Value> {
  const startedAt = performance.now();
  let isOver = false;
  return new Promise((resolve, reject) => {
    const fail = (error: Value): void => reject(kit.hide(error));
    // Called by a promise, the handler has no frame of ours beneath it.
    Promise.resolve()
      .then(handler.bind(undefined, ...args))
      .then(kit.plain)
      .then(resolve, fail)
      .then(() => (isOver = true));
    // A call that never settles would hold its memory, and keep the process alive, for ever. Most need no timer.
    (async () => {
      for (let turns = 9; turns-- && !isOver; ) await 0;
      if (isOver) return;
      if (performance.now() - startedAt > 50 && (await isInterrupted())) return fail(new Error('interrupted'));
      // In slices, so that time in which other calls hold this thread hardly counts.
      for (let slices = 8; slices-- && !isOver; ) await console.sleep(Math.ceil(kit.timeoutMs / 8));
      fail(new Error(FUNCTION_GAVE_UP));
    })();
  });
}

kit.guard = (handler) => (typeof handler === 'function' ? (...args: Value[]) => run(handler, args) : handler);
