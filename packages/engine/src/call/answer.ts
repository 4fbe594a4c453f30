import { MAX_RESULT, removeChecks, unwrapTrace, withoutGuards } from '@rulecast/language';
import type { Evaluation } from '../types.ts';
import type { ZenAnswer } from '../zen.ts';
import type { Call } from './call.ts';
import { outOfRange } from './explain.ts';

/** The engine's answer as the caller gets it, with no sign of the guards. Throws for a number out of range. */
export function readAnswer(call: Call, answer: ZenAnswer): Evaluation {
  const { digest } = call.setup.bundle;
  const result = call.isWrapped ? (answer.result as unknown[])[0] : answer.result;
  const found = inspect(result);
  if (found) throw outOfRange(call, found.path, found.number);
  if (!call.withTrace) return { result, digest };
  // A trace comes as text, which holds any number safely.
  const trace = JSON.parse(withoutGuards(answer.trace ?? '{}'));
  if (call.rehearses) removeChecks(trace);
  return { result, digest, trace: call.isWrapped ? unwrapTrace(trace) : trace };
}

/** Finds a number out of range. On the way it restores a field named `__proto__`, which the binding makes a prototype. */
function inspect(value: unknown): { path: string[]; number: number } | undefined {
  if (typeof value === 'number') return Math.abs(value) > MAX_RESULT ? { path: [], number: value } : undefined;
  if (typeof value !== 'object' || value === null) return undefined;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) {
      const found = inspect(value[index]);
      if (found) return { ...found, path: [String(index), ...found.path] };
    }
    return undefined;
  }
  const prototype = Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && !isBaseOfAnotherRealm(prototype)) {
    Object.setPrototypeOf(value, Object.prototype);
    Object.defineProperty(value, '__proto__', {
      value: prototype,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  }
  for (const key in value) {
    const found = inspect((value as Record<string, unknown>)[key]);
    if (found) return { ...found, path: [key, ...found.path] };
  }
  return undefined;
}

/** Under Jest, say, the engine's objects come from outside the test's context. */
const isBaseOfAnotherRealm = (prototype: object | null): boolean =>
  prototype !== null && Object.hasOwn(prototype, 'isPrototypeOf') && typeof prototype.isPrototypeOf === 'function';
