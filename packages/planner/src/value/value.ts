// A value whose type may differ from row to row. Each type that it can have comes with the condition under which it has
// it, and where none holds it is null. What a variant holds elsewhere means nothing.
import { refuse } from '../refusal.ts';
import { and, anyOf, not } from '../sql/logic.ts';
import { FALSE, type Sql, TRUE } from '../sql/node.ts';
import type { Num } from './number.ts';
import type { Text } from './text.ts';

export interface Variant<Content> {
  when: Sql;
  is: Content;
}

export interface Contents {
  boolean: Sql;
  number: Num;
  string: Text;
  array: List;
  object: Obj;
}

export type Kind = keyof Contents;
export type Value = { [One in Kind]?: Variant<Contents[One]> };

/** An item, in the rows where a list has it. */
export interface Item {
  when: Sql;
  value: Value;
  /** The engine puts it at a random place, as it does with an object's keys before 2.x. */
  isShuffled?: boolean;
}

/** The items of one of Spark's arrays. `item` may be called many times, and has no effects. */
export interface Run {
  when: Sql;
  array: Sql;
  item(element: Sql): Item;
}

export type List = readonly (Item | Run)[];

export interface Field {
  isPresent: Sql;
  /** Null where it is absent. */
  value: Value;
}

/** Its parts are worked out on first use, since most fields only pass through. */
export interface Obj {
  /** All that it can have. Unset for one of Spark's maps, or what is made from one. */
  names: readonly string[] | undefined;
  field(name: string): Field;
  /** The fields in the order that 2.x keeps them. A name may have different places in different rows. */
  order(): { name: string; when: Sql }[];
  /** The engine shares objects, and a merge with the very same object keeps its nulls. `UNKNOWN` if that is not known. */
  identity(): Sql;
  /** All the objects that it may be. */
  origins: readonly number[];
  /** The map that it is, unchanged. */
  map?: { column: Sql; item(element: Sql): Value };
}

export const KINDS: readonly Kind[] = ['boolean', 'number', 'string', 'array', 'object'];
export const UNKNOWN = -1;
export const NULL: Value = {};
export const ABSENT: Field = { isPresent: FALSE, value: NULL };

export const of = <One extends Kind>(kind: One, is: Contents[One], when: Sql = TRUE): Value =>
  when === FALSE ? NULL : { [kind]: { when, is } };

export const isA = (kind: Kind, value: Value): Sql => value[kind]?.when ?? FALSE;
export const isAnyOf = (kinds: readonly Kind[], value: Value): Sql => anyOf(kinds.map((kind) => isA(kind, value)));
export const isNull = (value: Value): Sql => not(isAnyOf(KINDS, value));
export const isRun = (part: Item | Run): part is Run => 'array' in part;

/** Null where `test` does not hold. */
export function where(test: Sql, value: Value): Value {
  if (test === TRUE) return value;
  const kept: Value = {};
  for (const kind of KINDS) {
    const variant = value[kind];
    if (variant) Object.assign(kept, of(kind, variant.is, and(test, variant.when)));
  }
  return kept;
}

export const member = ({ object }: Value, name: string): Value =>
  object ? where(object.when, object.is.field(name).value) : {};

/** For a use of a list that its order shows in. */
export const inOrder = (list: List): List =>
  list.some((part) => !isRun(part) && part.isShuffled)
    ? refuse('it shows the order of keys() or values(), which is random on this engine')
    : list;

export const namesOf = ({ names }: Obj): readonly string[] =>
  names ?? refuse('it needs all the keys of a map that the decision has changed or passed through. Pass a struct');

export function once<Key, Result>(make: (key: Key) => Result): (key: Key) => Result {
  const made = new Map<Key, Result>();
  return (key) => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key) as Result;
  };
}
