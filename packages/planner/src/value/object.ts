// Objects, and the engine's way of merging one into another.
import { and, anyOf, cases, equal, not, or } from '../sql/logic.ts';
import { FALSE, int, type Sql, TRUE, unless } from '../sql/node.ts';
import { either } from './choose.ts';
import { overwritten } from './overwrite.ts';
import { ABSENT, type Field, isA, isNull, type Obj, of, once, UNKNOWN, type Value } from './value.ts';

let made = 0;

export function objectOf(fields: ReadonlyMap<string, Field>): Obj {
  const origin = made++;
  return {
    names: [...fields.keys()],
    field: (name) => fields.get(name) ?? ABSENT,
    order: () => [...fields].map(([name, { isPresent }]) => ({ name, when: isPresent })),
    identity: () => int(origin),
    origins: [origin],
  };
}

export const present = (value: Value): Field => ({ isPresent: TRUE, value });
export const emptyObject = (): Value => of('object', objectOf(new Map()));

/** For a value that the engine may have copied. */
export function ofUnknownIdentity(value: Value): Value {
  if (!value.object) return value;
  const { when, is } = value.object;
  const field = once((name: string) => ({ ...is.field(name), value: ofUnknownIdentity(is.field(name).value) }));
  return { ...value, object: { when, is: { ...is, field, identity: () => int(UNKNOWN) } } };
}

/** A node's whole output over another. A list replaces it, and anything else that is no object is ignored. */
export function merge(base: Value, patch: Value, areDistinct = false): Value {
  const replaces = or(isA('array', patch), isA('object', patch));
  return either(replaces, overlay(base, { array: patch.array, object: patch.object }, areDistinct), base);
}

/** Where `patch` is not null. */
function overlay(base: Value, patch: Value, areDistinct: boolean): Value {
  const result = { ...patch, ...overwritten(base, patch) };
  if (base.object && patch.object) {
    const both = of('object', mergeObjects(base.object.is, patch.object.is, areDistinct));
    const { object } = either(base.object.when, both, of('object', patch.object.is));
    result.object = { when: patch.object.when, is: object?.is as Obj };
  }
  return result;
}

function mergeObjects(base: Obj, patch: Obj, areDistinct: boolean): Obj {
  if (base === patch) return base;
  const origin = made++;
  const isFresh = base.names?.length === 0;

  /** A null in the patch removes the field, unless the two objects are one. */
  const removes = once((name: string): Sql => {
    const { isPresent, value } = patch.field(name);
    const holdsNull = and(isPresent, isNull(value), base.field(name).isPresent);
    if (holdsNull === FALSE || areDistinct) return holdsNull;
    const [a, b] = [base.identity(), patch.identity()];
    const isUnknown = and(
      holdsNull,
      isNull(base.field(name).value),
      or(equal(a, int(UNKNOWN)), equal(b, int(UNKNOWN))),
    );
    return unless(isUnknown, and(holdsNull, or(not(isNull(base.field(name).value)), not(equal(a, b)))));
  });
  const sets = (name: string): Sql => not(isNull(patch.field(name).value));

  const field = once((name: string): Field => {
    const [old, next] = [base.field(name), patch.field(name)];
    if (next.isPresent === FALSE) return old;
    // Whether the two are one makes no difference to a value, which is null either way.
    const value =
      old.value === next.value ? old.value : either(next.isPresent, overlay(old.value, next.value, false), old.value);
    return { isPresent: or(sets(name), and(old.isPresent, not(removes(name)))), value };
  });

  /** The engine copies an object only if the merge changes it. */
  const identity = (): Sql => {
    if (isFresh) return int(origin);
    if (!patch.names) return int(UNKNOWN);
    const wasNull = (name: string): Sql => isNull(base.field(name).value);
    const changes = anyOf(patch.names.map((name) => or(and(sets(name), wasNull(name)), removes(name))));
    return cases(
      [
        [changes, int(origin)],
        [anyOf(patch.names.map(sets)), int(UNKNOWN)],
      ],
      base.identity(),
    );
  };

  const order = (): ReturnType<Obj['order']> =>
    [
      ...base.order().map(({ name, when }) => ({ name, when: and(when, not(removes(name))) })),
      ...patch
        .order()
        .map(({ name, when }) => ({ name, when: and(when, sets(name), not(base.field(name).isPresent)) })),
    ].filter(({ when }) => when !== FALSE);

  return {
    names: base.names && patch.names && [...new Set([...base.names, ...patch.names])],
    field,
    order: once<void, ReturnType<Obj['order']>>(order),
    identity: once<void, Sql>(identity),
    origins: isFresh ? [origin] : [origin, ...base.origins],
  };
}
