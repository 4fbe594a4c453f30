import { inspect } from 'node:util';
import { RulecastError } from './errors.ts';
import { suggest } from './suggest.ts';

/** The longest delay that `setTimeout` takes; past it, the timer fires at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** A number of milliseconds that is safe to hand to a timer. */
export function durationOption(name: string, value: number | undefined, fallback: number, least = 0): number {
  if (value === undefined) return fallback;
  if (typeof value !== 'number' || !(value >= least)) {
    const message = `${name} must be a number of milliseconds, ${least} or more, not ${inspect(value)}.`;
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  return Math.min(value, MAX_TIMER_MS);
}

/** Refuses an option that does not exist: a mistyped `publicKeys` or `dryRun` must not pass as "unset". */
export function assertKnownOptions(caller: string, options: object, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new RulecastError('INVALID_ARGUMENT', `The options of ${caller}() must be an object.`);
  }
  const unknown = Object.entries(options).find(([name, value]) => value !== undefined && !known.includes(name))?.[0];
  if (unknown !== undefined) {
    throw new RulecastError('INVALID_ARGUMENT', `${caller}() has no option "${unknown}". ${suggest(unknown, known)}`);
  }
}

/** Whether a value gives one input after another. Text and bytes are iterable too, but are one input. */
export function isInputSequence(value: unknown): boolean {
  const isObject = typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);
  return isObject && (Symbol.iterator in value || Symbol.asyncIterator in value);
}
