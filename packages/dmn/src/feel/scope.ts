import type { Flow } from '../graph/flow.ts';
import type { Dialect } from '../model/dialect.ts';
import type { Model } from '../model/model.ts';
import { Refusal } from '../refusal.ts';
import { ANY } from '../value/type.ts';
import { choose, ERROR, is, type Value } from '../value/value.ts';
import { type Binding, NULL, named, or, within } from '../zen/code.ts';
import { nameKey, needsDeclaring } from './parse.ts';

/** Where a value is given a name: a row of an expression node, or else a binding inside one expression. */
export interface Block {
  define(name: string, value: Value): Value;
  /** Set where nodes can be added, which is outside every loop and branch. */
  flow?: Flow;
}

/** What is shared by all of one graph's translation. */
export interface Run {
  timeZone: string | undefined;
  /** The functions that are being written out, to find recursion. */
  calling: object[];
  calls: number;
  faults: { place: readonly string[]; reason: string }[];
}

export interface Scope {
  dialect: Dialect;
  model: Model;
  run: Run;
  block: Block;
  /** The decision, then the entry, row or column, for messages. */
  place: readonly string[];
  /** The names that the parser has to be told of. */
  names: readonly string[];
  /** For a call, an input that is only implied by its use is not found, so that it hides no built-in. */
  find(name: string, isCall?: boolean): Value | undefined;
}

export interface Callable {
  isBuiltIn?: boolean;
  /** `names` are those of the arguments, if the call gives them. They hold no error. */
  invoke(args: readonly Value[], names: readonly string[] | undefined, scope: Scope): Value;
}

/** A function is a value that is found when it is first used. */
export function withNames(scope: Scope, entries: Iterable<readonly [string, Value | (() => Value)]>): Scope {
  const listed = [...entries];
  const values = new Map(listed.map(([name, value]) => [nameKey(name), value]));
  return {
    ...scope,
    names: [...scope.names, ...listed.map(([name]) => name).filter(needsDeclaring)],
    find(name, isCall) {
      const found = values.get(nameKey(name));
      return typeof found === 'function' ? found() : (found ?? scope.find(name, isCall));
    },
  };
}

export const at = (scope: Scope, place: string): Scope => ({ ...scope, place: [...scope.place, place] });

/** For a branch or a loop's body, whose names must be evaluated only if it is reached. */
export function inline(scope: Scope, body: (scope: Scope) => Value): Value {
  const bindings: Binding[] = [];
  const define: Block['define'] = (name, { code, type }) => ({ code: named(code, bindings, name), type });
  const result = body({ ...scope, block: { define } });
  return bindings.length ? { code: within(bindings, result.code), type: result.type } : result;
}

/** `result`, unless one of these defined values is an error. */
export const afterErrors = (values: readonly Value[], result: Value): Value =>
  choose(or(...values.map((value) => is(value, 'error'))), ERROR, result);

/** Notes a refusal and goes on with a stand-in, so that one import reports them all. */
export function attempt<T>(scope: Scope, work: () => T, standIn: T): T {
  try {
    return work();
  } catch (error) {
    const isTooDeep = error instanceof RangeError && /call stack/.test(error.message);
    if (!(error instanceof Refusal) && !isTooDeep) throw error;
    const reason = isTooDeep ? 'it nests too deeply. Split it into several decisions' : (error as Refusal).message;
    scope.run.faults.push({ place: scope.place, reason });
    return standIn;
  }
}

export const STAND_IN: Value = { code: NULL, type: ANY };
