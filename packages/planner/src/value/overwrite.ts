// A merge does not overwrite a number or a list with its equal. So the old one stays, with its own trailing zeros and its
// own order of keys. Rows in which that could show are doubted, but only if the plan goes on to use those.
import { allOf, and, equal, not, or } from '../sql/logic.ts';
import { FALSE, int, type Sql, TRUE, unless } from '../sql/node.ts';
import { lengthOf, someItem } from './list.ts';
import { type Num, toDouble } from './number.ts';
import { type Item, isA, isRun, type List, member, type Obj, once, UNKNOWN, type Value } from './value.ts';

/** Where one of the values that may have stayed at some place passes `test`. */
type Stayed = (test: (old: Value) => Sql) => Sql;

/** The number and the list of `next`, as they are after they were written over `old`. */
export function overwritten(old: Value, { number, array }: Value): Value {
  const result: Value = {};
  if (number && old.number && number.is !== old.number.is)
    result.number = { ...number, is: numberOver((test) => and(number.when, test(old)), number.is) };
  const list = old.array;
  if (array && list && array.is !== list.is) {
    const mayStay = and(list.when, array.when, equal(lengthOf(list.is).n, lengthOf(array.is).n));
    if (mayStay !== FALSE)
      result.array = { ...array, is: listOver((test) => and(mayStay, someItem(list.is, test)), array.is) };
  }
  return result;
}

function valueOver(stayed: Stayed, next: Value): Value {
  const { number, array, object } = next;
  const result = { ...next };
  if (number) result.number = { ...number, is: numberOver(stayed, number.is) };
  if (array) {
    const inner: Stayed = (test) => stayed((old) => (old.array ? someItem(old.array.is, test) : FALSE));
    result.array = { ...array, is: listOver(inner, array.is) };
  }
  // A map's keys are not known here.
  if (object && !object.is.names) {
    const hadObject = stayed((old) => isA('object', old));
    result.object = { ...object, when: unless(hadObject, object.when) };
  } else if (object) result.object = { ...object, is: objectOver(stayed, object.is) };
  return result;
}

function numberOver(stayed: Stayed, next: Num): Num {
  const { places, whole } = next;
  if (!places) return next;
  const differs = stayed(({ number: old }) =>
    old
      ? and(
          old.when,
          equal(toDouble(old.is), toDouble(next)),
          not(old.is.places ? equal(old.is.places, places) : FALSE),
        )
      : FALSE,
  );
  return { ...next, places: unless(differs, places), whole: whole && unless(differs, whole) };
}

function listOver(stayed: Stayed, next: List): List {
  const itemOver = (item: Item): Item => ({ ...item, value: valueOver(stayed, item.value) });
  return next.map((part) =>
    isRun(part) ? { ...part, item: (element: Sql) => itemOver(part.item(element)) } : itemOver(part),
  );
}

function objectOver(stayed: Stayed, next: Obj): Obj {
  const field = once((name: string) => {
    const own = next.field(name);
    return { ...own, value: valueOver((test) => stayed((old) => test(member(old, name))), own.value) };
  });
  const order = (): ReturnType<Obj['order']> => {
    const differs = stayed(({ object: old }) =>
      old && !haveOneOrder(old.is, next) ? and(old.when, mayBeEqual(old.is, next)) : FALSE,
    );
    return next.order().map(({ name, when }) => ({ name, when: unless(differs, when) }));
  };
  return { ...next, field, order, identity: () => int(UNKNOWN) };
}

/** Whether the keys that both can have come in the same order in both, in every row. */
function haveOneOrder(a: Obj, b: Obj): boolean {
  if (!a.names) return false;
  const shared = (own: Obj, other: Obj): string[] =>
    own.order().flatMap(({ name }) => (other.names?.includes(name) ? [name] : []));
  const [left, right] = [shared(a, b), shared(b, a)];
  return new Set(left).size === left.length && JSON.stringify(left) === JSON.stringify(right);
}

/** It holds for all equal objects. It looks only at the keys of `next`, and at their numbers. */
function mayBeEqual(old: Obj, next: Obj): Sql {
  const agrees = (name: string): Sql => {
    const [a, b] = [old.field(name), next.field(name)];
    const [x, y] = [a.value.number, b.value.number];
    const numbers = x && y ? or(not(x.when), not(y.when), equal(toDouble(x.is), toDouble(y.is))) : TRUE;
    return or(not(b.isPresent), and(a.isPresent, numbers));
  };
  return allOf((next.names ?? []).map(agrees));
}
