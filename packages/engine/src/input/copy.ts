import { types } from 'node:util';
import { type ErrorCode, messageOf, RulecastError, safeCause } from '@rulecast/core';
import { asEngineReads, fitPlaces, gainsDecimalPlace, MAX_INPUT } from './numbers.ts';

/** The engine recurses over values on threads with small stacks, so `limits.inputDepth` counts only up to here. */
const MAX_DEPTH = 1000;

/** A private copy of a value, holding only what the engine takes faithfully. */
export interface EngineInput {
  value: unknown;
  /** Whether it holds a number for which `gainsDecimalPlace` is true. */
  hasWideInteger: boolean;
}

interface Walk extends EngineInput {
  maxDepth: number;
}

/** Gathers its path on the way out, so that a good input pays nothing for it. */
class Refusal {
  readonly steps: { holder: object; key: string | number }[] = [];
  readonly code: ErrorCode;
  readonly problem: string;
  cause?: Error;

  constructor(problem: string, code: ErrorCode = 'INVALID_INPUT') {
    this.problem = problem;
    this.code = code;
  }
}

/** Copies what `JSON.stringify` would, but refuses, by path, whatever that or the engine would lose or crash on. */
export function toEngineInput(value: unknown, name: string, maxDepth: number): EngineInput {
  const walk: Walk = { value, hasWideInteger: false, maxDepth: Math.min(maxDepth, MAX_DEPTH) };
  try {
    walk.value = copy(value, 0, walk);
    if (walk.value === undefined) throw new Refusal('is undefined. Pass an object, such as {}');
    return walk;
  } catch (thrown) {
    throw toError(toRefusal(thrown), name);
  }
}

function copy(value: unknown, depth: number, walk: Walk): unknown {
  switch (typeof value) {
    case 'string':
      return checkText(value);
    case 'number':
      return copyNumber(value, walk);
    case 'object':
      return value === null ? null : copyObject(value, depth, walk);
    case 'boolean':
    case 'undefined':
      return value;
    case 'bigint': {
      const near = copyNumber(Number(value), walk);
      if (asEngineReads(near) === value) return near;
      throw new Refusal(`is ${value}n, which can't be passed to the engine exactly. Pass it as a string`);
    }
    default:
      throw new Refusal(`is a ${typeof value}. Pass only data that JSON can hold`);
  }
}

function checkText(text: string): string {
  if ((text as string & { isWellFormed(): boolean }).isWellFormed()) return text;
  throw new Refusal('holds half of a surrogate pair, which the engine would replace. Pass well-formed text');
}

function copyNumber(value: number, walk: Walk): number {
  if ((value | 0) === value) return value;
  if (!Number.isFinite(value)) throw new Refusal(`is ${value}. Pass a finite number, or null`);
  if (Math.abs(value) > MAX_INPUT) {
    const problem = `is ${value}, past the engine's largest number (${MAX_INPUT}). Scale it down, or pass it as a string`;
    throw new Refusal(problem, 'NUMBER_OUT_OF_RANGE');
  }
  if (gainsDecimalPlace(value)) walk.hasWideInteger = true;
  return fitPlaces(value);
}

function copyObject(given: object, depth: number, walk: Walk): unknown {
  let holder = given;
  if (typeof (given as Date).toJSON === 'function') {
    const json: unknown = (given as Date).toJSON();
    if (json === null && types.isDate(given)) throw new Refusal('is an invalid Date. Pass a valid one, or null');
    if (typeof json !== 'object' || json === null) return copy(json, depth, walk);
    holder = json;
  }
  const isArray = Array.isArray(holder);
  if (!isArray && Object.getPrototypeOf(holder) !== Object.prototype) {
    if (types.isBoxedPrimitive(holder)) return copy(holder.valueOf(), depth, walk);
    refuseOpaque(holder);
  }
  if (depth >= walk.maxDepth) {
    const fix = walk.maxDepth < MAX_DEPTH ? 'Flatten it, or raise that limit' : 'That is its highest value: flatten it';
    throw new Refusal(`is nested deeper than limits.inputDepth (${walk.maxDepth}). ${fix}`, 'LIMIT_EXCEEDED');
  }

  let key: string | number = 0;
  try {
    if (isArray) {
      const items = holder as unknown[];
      const list: unknown[] = [];
      for (key = 0; key < items.length; key++) list.push(copy(items[key], depth + 1, walk) ?? null);
      return list;
    }
    const fields: Record<string, unknown> = {};
    for (key of Object.keys(holder)) {
      if (key === '__proto__') throw new Refusal("would become the result's prototype. Remove or rename that field");
      const field = copy((holder as Record<string, unknown>)[checkText(key)], depth + 1, walk);
      if (field !== undefined) fields[key] = field;
    }
    return fields;
  } catch (thrown) {
    const refusal = toRefusal(thrown);
    refusal.steps.unshift({ holder: given, key });
    throw refusal;
  }
}

/** Built-in objects keep their contents out of sight, and would arrive as `{}`. */
function refuseOpaque(value: object): void {
  const kind = Object.prototype.toString.call(value).slice(8, -1);
  const isOpaque =
    kind !== 'Object' &&
    (Symbol.iterator in value || types.isNativeError(value) || kind === 'Promise' || Object.keys(value).length === 0);
  if (!isOpaque) return;
  const fix = kind === 'Promise' ? 'Await it first' : 'Convert it to a plain object, an array or a string';
  throw new Refusal(`is of type ${kind}, whose contents the engine can't read. ${fix}`);
}

function toRefusal(thrown: unknown): Refusal {
  if (thrown instanceof Refusal) return thrown;
  const refusal = new Refusal(`threw when it was read (${messageOf(thrown)}). Fix its getter or toJSON`);
  return Object.assign(refusal, { cause: safeCause(thrown) });
}

function toError({ steps, code, problem, cause }: Refusal, name: string): RulecastError {
  const pathTo = (end: number): string => name + steps.slice(0, end).map(toSegment).join('');
  const holders = steps.map(({ holder }) => holder);
  const repeat = holders.findIndex((holder, index) => holders.indexOf(holder) < index);
  if (repeat !== -1) {
    const first = pathTo(holders.indexOf(holders[repeat] as object));
    return new RulecastError('INVALID_INPUT', `${pathTo(repeat)} is circular: it is ${first} again. Remove the cycle.`);
  }
  const path = steps.length > 12 ? `${pathTo(12)}...` : pathTo(steps.length);
  return new RulecastError(code, `${path} ${problem}.`, { cause });
}

function toSegment({ key }: { key: string | number }): string {
  return /^[A-Za-z_$][\w$]*$/.test(String(key)) ? `.${key}` : `[${JSON.stringify(key)}]`;
}
