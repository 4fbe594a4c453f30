// Virtual time for one whole process. Every source of order or chance in the product ends here, so a seed decides a run.
import crypto from 'node:crypto';
import { createRequire } from 'node:module';
import timers from 'node:timers/promises';
import zlib from 'node:zlib';

const START = Date.UTC(2030, 0, 1, 0, 55);
const realImmediate = setImmediate;

/** @typedef {{ name: string, skew: number, dead: boolean }} Process What can crash, and has a clock of its own. */

/** @type {Process} */
export const WORLD = { name: 'world', skew: 0, dead: false };

let [events, serial, state] = [[], 0, 0];

export const clock = {
  elapsed: 0,
  /** Whose code is running. An event runs to its last microtask before the next begins, so there is only ever one. */
  running: WORLD,
  nowFor: ({ skew }) => START + clock.elapsed + skew,
};

/** mulberry32, which is in the public domain. */
export function random() {
  state = (state + 0x6d2b79f5) | 0;
  let mixed = Math.imul(state ^ (state >>> 15), state | 1);
  mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
  return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
}

export const chance = (share) => random() < share;
export const between = (least, most) => least + Math.floor(random() * (most - least + 1));
export const pick = (items) => items[between(0, items.length - 1)];

/** Runs `action` after `ms`, unless its owner has crashed by then. `after` is real work that must end first. */
export function schedule(ms, action, owner = clock.running, after = undefined) {
  const event = { at: clock.elapsed + Math.max(Math.ceil(ms) || 0, 0), serial: serial++, action, owner, after };
  let [low, high] = [0, events.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (events[middle].at > event.at) low = middle + 1;
    else high = middle;
  }
  events.splice(low, 0, event);
  return event;
}

function cancel(event) {
  const index = events.indexOf(event);
  if (index >= 0) events.splice(index, 1);
}

export const sleep = (ms) => new Promise((resolve) => schedule(ms, resolve));

/** Plays events in order until `isOver`. */
export async function play(seed, main, isOver) {
  [events, serial, state, clock.elapsed] = [[], 0, Math.imul(seed, 0x9e3779b1), 0];
  schedule(0, main, WORLD);
  while (!isOver()) {
    const event = events.pop();
    if (!event) throw new Error('Everything waits, and nothing is left to happen.');
    if (event.owner.dead) continue;
    if (event.after) await event.after;
    [clock.elapsed, clock.running] = [event.at, event.owner];
    event.action();
    await new Promise(realImmediate);
  }
}

/** Call it before the product is loaded. There is no way back. */
export function takeOverProcess() {
  const handle = (event) => ({ event, unref: () => handle(event), ref: () => handle(event) });
  globalThis.setTimeout = (action, ms, ...values) => handle(schedule(Math.max(ms, 1), () => action(...values)));
  globalThis.setImmediate = (action, ...values) => handle(schedule(0, () => action(...values)));
  globalThis.clearTimeout = (timer) => cancel(timer?.event);
  timers.setImmediate = () => sleep(0);
  timers.setTimeout = (ms, value, { signal } = {}) =>
    new Promise((resolve, reject) => {
      schedule(Math.max(ms, 1), () => resolve(value));
      signal?.addEventListener('abort', () => reject(signal.reason));
    });

  const now = () => clock.nowFor(clock.running);
  globalThis.Date = class extends Date {
    static now = now;
    constructor(...parts) {
      super(...(parts.length > 0 ? parts : [now()]));
    }
  };
  performance.now = () => clock.elapsed;

  Math.random = random;
  crypto.randomBytes = (length) => Buffer.from(Array.from({ length }, () => between(0, 255)));
  crypto.randomUUID = () => crypto.randomBytes(16).toString('hex');

  // The thread pool and the engine's threads answer in their own time, so each answer waits for its turn.
  const gunzip = (bytes, options, done) => done(null, zlib.gunzipSync(bytes, options));
  Object.defineProperty(zlib, 'gunzip', { value: gunzip });
  const { ZenDecision, ZenEngine } = createRequire(import.meta.url)('@gorules/zen-engine');
  for (const { prototype } of [ZenDecision, ZenEngine]) {
    const evaluate = prototype === ZenDecision.prototype ? remembering(prototype.evaluate) : prototype.evaluate;
    prototype.evaluate = function (...values) {
      const answer = evaluate.apply(this, values);
      const settled = answer.catch(() => {});
      return new Promise((resolve) => schedule(between(1, 3), () => resolve(answer), clock.running, settled));
    };
  }
}

/** Waking the engine's threads would be half of a run's time, so each compiled decision answers each input once. */
function remembering(evaluate) {
  const answers = new WeakMap();
  return function (...values) {
    if (!answers.has(this)) answers.set(this, new Map());
    const [known, question] = [answers.get(this), JSON.stringify(values)];
    if (known.has(question)) return known.get(question);
    const answer = evaluate.apply(this, values);
    answer.then(
      () => known.set(question, answer),
      () => {},
    );
    return answer;
  };
}
