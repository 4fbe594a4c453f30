import { conformed } from '../model/conform.ts';
import type { Declared } from '../model/declared.ts';
import { refuse } from '../refusal.ts';
import { has, isOnly } from '../value/type.ts';
import { choose, contextFrom, excluding, is, NOTHING, tagged, unlessError, type Value } from '../value/value.ts';
import { and, not, or } from '../zen/code.ts';
import { nameKey } from './parse.ts';
import { afterErrors, type Callable, type Scope, withNames } from './scope.ts';

const MAX_CALLS = 20_000;

export const functionOf = (callable: Callable): Value => ({
  code: tagged('function'),
  type: { kinds: ['function'], callable },
});

export interface Definition {
  /** The same for every value that is made from one place in the model, so that recursion is seen. */
  source: object;
  parameters: readonly (readonly [name: string, type: Declared | undefined])[];
  /** Whether it is written in FEEL text, where Drools checks the arguments' types. */
  isLiteral?: boolean;
  body(scope: Scope, args: readonly Value[]): Value;
}

/** ZEN has no functions, so each call is the body written out. */
export function defineFunction({ source, parameters, isLiteral, body }: Definition, home: Scope): Value {
  const keys = parameters.map(([name]) => nameKey(name));
  return functionOf({
    invoke(given, names, caller) {
      const { run, block, dialect } = caller;
      const fits = names ? names.every((name) => keys.includes(nameKey(name))) : given.length === keys.length;
      if (!fits) return misuse(`a function of (${keys.join(', ')}) is called with other arguments`, caller);
      if (run.calling.includes(source)) refuse('a function calls itself, and the engine has no recursion');
      if (++run.calls > MAX_CALLS) refuse(`it makes more than ${MAX_CALLS} calls once its functions are written out`);

      const passed = keys.map((key, index) => given[names ? names.map(nameKey).indexOf(key) : index] ?? NOTHING);
      const checked = parameters.map(([name, type], index) => {
        const arg = block.define(name, passed[index] as Value);
        return [arg, block.define(name, conformed(arg, type, caller, isLiteral))] as const;
      });
      const args = checked.map(([, arg]) => arg);
      const inside = withNames(
        { ...home, dialect, block, place: caller.place },
        parameters.map(([name], index) => [name, args[index] as Value]),
      );
      run.calling.push(source);
      try {
        const result = body(inside, args);
        if (dialect.name !== 'standard') return result;
        // By the standard, a function is not called with an argument of the wrong type.
        const isAccepted = checked.map(([arg, after]) =>
          arg.code === after.code ? [] : [or(is(arg, 'null'), not(is(after, 'null')))],
        );
        return choose(and(...isAccepted.flat()), result, NOTHING);
      } finally {
        run.calling.pop();
      }
    },
  });
}

/** A call that can never work is null by the standard. A vendor's engine may know a form that is not known here. */
export const misuse = (reason: string, { dialect }: Scope): Value =>
  dialect.name === 'standard' ? NOTHING : refuse(reason);

export function invoke(
  callee: Value,
  args: readonly Value[],
  names: readonly string[] | undefined,
  scope: Scope,
): Value {
  const { type } = callee;
  if (!has(type, 'function')) return misuse('it calls what is not a function', scope);
  const callable = type.callable ?? refuse('it chooses a function at run time. Call each function in its own branch');
  if (callable.isBuiltIn && isOnly(type, 'function'))
    return unlessError(args, (...sound) => callable.invoke(sound, names, scope));
  const defined = [callee, ...args].map((value) =>
    has(value.type, 'error') || (value === callee && !isOnly(type, 'function'))
      ? scope.block.define('argument', value)
      : value,
  );
  const sound = defined
    .slice(1)
    .map((arg) => (has(arg.type, 'error') ? choose(is(arg, 'error'), NOTHING, excluding(arg, 'error')) : arg));
  const result = callable.invoke(sound, names, scope);
  return afterErrors(defined, choose(is(defined[0] as Value, 'function'), result, scope.dialect.invalid));
}

/** An entry sees those before it. One with no name gives the result. */
export function context(
  entries: readonly (readonly [name: string | undefined, value: (scope: Scope) => Value])[],
  outer: Scope,
): Value {
  const names = entries.flatMap(([name]) => name ?? []);
  if (new Set(names).size < names.length) return misuse('a context has two entries of one name', outer);
  const defined: [string, Value][] = [];
  let scope = outer;
  let result: Value | undefined;
  for (const [name, compute] of entries) {
    if (name === undefined) result = compute(scope);
    else {
      const value = scope.block.define(name, compute(scope));
      defined.push([name, value]);
      scope = withNames(scope, [[name, value]]);
    }
  }
  const whole = (): Value => contextFrom(defined.map(([name, value]) => [name, excluding(value, 'error')]));
  return afterErrors(
    defined.map(([, value]) => value),
    result ?? whole(),
  );
}
