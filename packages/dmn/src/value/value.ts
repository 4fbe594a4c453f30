import {
  and,
  type Binding,
  binary,
  type Code,
  call,
  FALSE,
  fail,
  list,
  loop,
  member,
  NULL,
  named,
  not,
  object,
  or,
  str,
  TRUE,
  when,
  within,
} from '../zen/code.ts';
import {
  fieldOf,
  has,
  isOnly,
  isTagged,
  itemOf,
  type Kind,
  listOf,
  NEVER,
  NULL_TYPE,
  only,
  type Type,
  typeOf,
  union,
  unionOf,
  without,
} from './type.ts';

/** A FEEL value: the code that computes it, and what it may be. */
export interface Value {
  code: Code;
  type: Type;
  /** Set if it is `value` where `when` holds, and otherwise null. A formula can then test its inputs only once. */
  guarded?: { when: Code; value: Value };
  /** Shorter tests for whether it is true, and whether it is false, than comparing `code` would be. */
  truth?: readonly [isTrue: Code, isFalse: Code];
}

export const tagged = (kind: Kind, parts: Record<string, Code> = {}): Code =>
  object([['feelKind', str(kind)], ...Object.entries(parts)]);

export const NOTHING: Value = { code: NULL, type: NULL_TYPE };
export const ERROR: Value = { code: tagged('error'), type: typeOf('error') };

export const boolean = (code: Code): Value => ({ code, type: typeOf('boolean') });
export const number = (code: Code, places?: Type['places']): Value => ({ code, type: { kinds: ['number'], places } });
export const string = (code: Code): Value => ({ code, type: typeOf('string') });
export const failure = (reason: string): Value => ({ code: fail(reason), type: NEVER });

export const YES: Value = boolean(TRUE);
export const NO: Value = boolean(FALSE);

export const listFrom = (items: readonly Value[]): Value => ({
  code: list(items.map(({ code }) => code)),
  type: listOf(unionOf(items.map(({ type }) => type))),
});

export function contextFrom(entries: readonly (readonly [string, Value])[]): Value {
  const fields = new Map(entries.map(([name, { type }]) => [name, type]));
  return {
    code: object(entries.map(([name, { code }]) => [name, code])),
    type: { kinds: ['context'], fields, isExact: true },
  };
}

export const field = ({ code, type }: Value, name: string): Value => ({
  code: member(code, name),
  type: fieldOf(type, name),
});

export const itemAt = ({ code, type }: Value, index: Code): Value => ({
  code: member(code, index),
  type: itemOf(type),
});

export const narrowed = ({ code, type }: Value, ...kinds: Kind[]): Value => ({
  code,
  type: only(type, (kind) => kinds.includes(kind)),
});

export const excluding = ({ code, type }: Value, ...kinds: Kind[]): Value => ({ code, type: without(type, ...kinds) });

const ZEN_TYPES: Partial<Record<Kind, string>> = { boolean: 'bool', list: 'array', context: 'object' };

/** Whether a value is of one of these kinds. It repeats the value's code, so `share` that first. */
export function is({ code, type }: Value, ...kinds: Kind[]): Code {
  const [wanted, others] = [type.kinds.filter((kind) => kinds.includes(kind)), without(type, ...kinds).kinds];
  if (wanted.length === 0) return FALSE;
  if (others.length === 0) return TRUE;
  const test = (kind: Kind): Code => {
    if (kind === 'null') return binary('==', code, NULL);
    if (isTagged(kind)) return binary('==', member(code, 'feelKind'), str(kind));
    const isOfType = binary('==', call('type', code), str(ZEN_TYPES[kind] ?? kind));
    const mayBeTagged = kind === 'context' && type.kinds.some(isTagged);
    return mayBeTagged ? and(isOfType, binary('==', member(code, 'feelKind'), NULL)) : isOfType;
  };
  const isOpposite = others.length === 1 && (others[0] === 'null' || wanted.length > 1);
  return isOpposite ? not(test(others[0] as Kind)) : or(...wanted.map(test));
}

export function isTrue({ code, type, guarded, truth }: Value): Code {
  if (truth) return truth[0];
  if (guarded) return and(guarded.when, isTrue(guarded.value));
  if (!has(type, 'boolean') && !code.fails) return FALSE;
  return isOnly(type, 'boolean') ? code : binary('==', code, TRUE);
}

export function isFalse({ code, type, guarded, truth }: Value): Code {
  if (truth) return truth[1];
  if (guarded) return and(guarded.when, isFalse(guarded.value));
  if (!has(type, 'boolean') && !code.fails) return FALSE;
  return isOnly(type, 'boolean') ? not(code) : binary('==', code, FALSE);
}

/** A branch that is a function is built only if it can be taken. */
export function choose(condition: Code, yes: Value | (() => Value), no: Value | (() => Value)): Value {
  const built = (branch: typeof yes): Value => (typeof branch === 'function' ? branch() : branch);
  if (condition === TRUE || condition === FALSE) return built(condition === TRUE ? yes : no);
  const [a, b] = [built(yes), built(no)];
  const type = union(a.type, b.type);
  if (b.code !== NULL || a.code === NULL || condition.fails) return { code: when(condition, a.code, b.code), type };
  const guarded = { when: and(condition, a.guarded?.when ?? TRUE), value: a.guarded?.value ?? a };
  return { code: when(guarded.when, guarded.value.code, NULL), type, guarded };
}

type Values<Given extends readonly Value[]> = { [Index in keyof Given]: Value };

/** Evaluates each value once, for a body that may use it several times. */
export function share<const Given extends readonly Value[]>(
  values: Given,
  body: (...shared: Values<Given>) => Value,
): Value {
  const doomed = values.find(({ type }) => type.kinds.length === 0);
  if (doomed) return doomed;
  const bindings: Binding[] = [];
  const shared = values.map(({ code, type }) => ({ code: named(code, bindings), type }));
  const result = body(...(shared as unknown as Values<Given>));
  return bindings.length ? { code: within(bindings, result.code), type: result.type } : result;
}

/** `share`, for a number or another part that is no FEEL value. */
export const shareCode = (code: Code, body: (shared: Code) => Value): Value =>
  share([number(code)], (shared) => body(shared.code));

/** An error if any of the values is one, and otherwise what `body` makes of them. */
export function unlessError<const Given extends readonly Value[]>(
  values: Given,
  body: (...sound: Values<Given>) => Value,
): Value {
  if (!values.some(({ type }) => has(type, 'error'))) return body(...(values as unknown as Values<Given>));
  return share(values as readonly Value[], (...shared) =>
    choose(or(...shared.map((value) => is(value, 'error'))), ERROR, () =>
      body(...(shared.map((value) => excluding(value, 'error')) as unknown as Values<Given>)),
    ),
  );
}

/** `some`, `all`, `filter` or `count` over a list's items. */
export const over = (name: string, { code, type }: Value, test: (item: Value) => Code): Code =>
  loop(name, code, (item) => test({ code: item, type: itemOf(type) }));

export const filtered = (items: Value, test: (item: Value) => Code): Value => ({
  code: over('filter', items, test),
  type: listOf(itemOf(items.type)),
});

/** The items may be errors, until `soundList` has looked. */
export function mapped({ code, type }: Value, body: (item: Value) => Value, hint?: string): Value {
  let result = NEVER;
  const each = (item: Code): Code => {
    const value = body({ code: item, type: itemOf(type) });
    result = value.type;
    return value.code;
  };
  return { code: loop('map', code, each, hint), type: listOf(result) };
}

export function soundList(items: Value): Value {
  if (!has(itemOf(items.type), 'error')) return items;
  return share([items], (all) =>
    choose(
      over('some', all, (item) => is(item, 'error')),
      ERROR,
      { code: all.code, type: listOf(without(itemOf(all.type), 'error')) },
    ),
  );
}

/** A list's indexes, from 0. A range would do, but an expression that holds one is slow to load. */
export const indexesOf = ({ code }: Value): Value => ({ code: call('keys', code), type: listOf(typeOf('number')) });
