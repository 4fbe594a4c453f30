// A merge does not overwrite a number or a list with its equal. So the old one stays, with its own trailing zeros and its
// own order of keys. Rows in which that could show are doubted, but only if the plan goes on to use those.
import { allOf, and, equal, not, or } from '../sql/logic.ts';
import { FALSE, int, type Sql, sql, TRUE, unless } from '../sql/node.ts';
import { itemAt, lengthOf } from './list.ts';
import { type Num, toDouble } from './number.ts';
import { type Item, isA, isRun, type List, member, type Obj, once, UNKNOWN, type Value } from './value.ts';

/** What may have stayed at one place within a list. */
interface Old {
  /** The rows in which the whole list may have. */
  stays: Sql;
  /** Values of every shape that it can have there. */
  samples(): Value[];
}

/** The number and the list of `next`, as they are after they were written over `old`. */
export function overwritten(old: Value, { number, array }: Value): Value {
  const result: Value = {};
  if (number && old.number && number.is !== old.number.is) {
    const [a, b] = [old.number.is, number.is];
    const isWrittenAlike = a.places && b.places ? equal(a.places, b.places) : FALSE;
    const differs = and(old.number.when, number.when, equal(toDouble(a), toDouble(b)), not(isWrittenAlike));
    result.number = { ...number, is: numberOver(differs, b) };
  }
  if (array && old.array && array.is !== old.array.is) {
    const stays = and(old.array.when, array.when, mayBeEqual(old.array.is, array.is));
    result.array = { ...array, is: listOver({ stays, samples: () => [old] }, array.is) };
  }
  return result;
}

/** It holds for all equal lists. It looks at their lengths, and at the numbers in the first items of an input's. */
function mayBeEqual(a: List, b: List): Sql {
  const [first, second] = [a, b].map((list) => (list.length === 1 && list.every(isRun) ? itemAt(list, 0) : undefined));
  const agree = (x: Value, y: Value): Sql =>
    x.number && y.number
      ? or(not(isA('number', x)), not(isA('number', y)), equal(toDouble(x.number.is), toDouble(y.number.is)))
      : TRUE;
  const names = first?.object?.is.names ?? [];
  return and(
    equal(lengthOf(a).n, lengthOf(b).n),
    first && second
      ? allOf([agree(first, second), ...names.map((name) => agree(member(first, name), member(second, name)))])
      : TRUE,
  );
}

const numberOver = (differs: Sql, next: Num): Num => ({ ...next, places: next.places && unless(differs, next.places) });

const within = ({ stays, samples }: Old, partsOf: (value: Value) => Value[]): Old => ({
  stays,
  samples: once<void, Value[]>(() => samples().flatMap(partsOf)),
});

function valueOver(old: Old, next: Value): Value {
  const { number, array, object } = next;
  return {
    ...next,
    ...(number && { number: { ...number, is: numberOver(old.stays, number.is) } }),
    ...(array && { array: { ...array, is: listOver(old, array.is) } }),
    ...(object && { object: { ...object, is: objectOver(old, object.is) } }),
  };
}

function listOver(old: Old, next: List): List {
  const items = within(old, ({ array }) =>
    (array?.is ?? []).map((part) => (isRun(part) ? part.item(sql('get($0, 0)', part.array)) : part).value),
  );
  const itemOver = (item: Item): Item => ({ ...item, value: valueOver(items, item.value) });
  return next.map((part) =>
    isRun(part) ? { ...part, item: (element: Sql) => itemOver(part.item(element)) } : itemOver(part),
  );
}

function objectOver(old: Old, next: Obj): Obj {
  const field = once((name: string) => {
    const own = next.field(name);
    const inner = within(old, (value) => [member(value, name)]);
    return { ...own, value: valueOver(inner, own.value) };
  });
  const order = once<void, ReturnType<Obj['order']>>(() => {
    const isSafe = old.samples().every(({ object }) => !object || haveOneOrder(object.is, next));
    return next.order().map(({ name, when }) => ({ name, when: unless(isSafe ? FALSE : old.stays, when) }));
  });
  const map = next.map && { ...next.map, column: unless(old.stays, next.map.column) };
  return { ...next, field, order, map, identity: () => int(UNKNOWN) };
}

/** Whether the keys that both can have come in the same order in both, in every row. */
function haveOneOrder(a: Obj, b: Obj): boolean {
  if (!a.names) return false;
  const shared = (own: Obj, other: Obj): string[] =>
    own.order().flatMap(({ name }) => (other.names?.includes(name) ? [name] : []));
  const [left, right] = [shared(a, b), shared(b, a)];
  return new Set(left).size === left.length && JSON.stringify(left) === JSON.stringify(right);
}
