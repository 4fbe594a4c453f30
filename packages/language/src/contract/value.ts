// What a value may be while a decision runs on an input that is not known yet. Values are never changed once made.
import type { Slot } from './slot.ts';

export const ABSENT = 1;
export const NULL = 2;
export const BOOLEAN = 4;
export const NUMBER = 8;
export const STRING = 16;
export const DATE = 32;
export const RANGE = 64;
export const UNKNOWN = 128;
export const NOTHING: number = ABSENT | NULL;

/** It is any one of its parts. */
export interface Value {
  kinds: number;
  /** It may be a list of these. */
  item: Value | undefined;
  object: ObjectValue | undefined;
  /** It may be what the input has in one of these places. */
  slots: readonly Slot[];
  /** The same, where that is known not to be null, as before a `??`. */
  present: readonly Slot[];
  /** It may be a sum of what these hold, and so a number if they are numbers and a string if they are strings. */
  sums: readonly Slot[];
}

export interface ObjectValue {
  fields: ReadonlyMap<string, Value>;
  /** Its other fields are those of these inputs, */
  bases: readonly Slot[];
  /** or of these kinds: `ABSENT`, `UNKNOWN` or neither. */
  rest: number;
}

export const NEVER: Value = { kinds: 0, item: undefined, object: undefined, slots: [], present: [], sums: [] };
export const ofKind = (kinds: number): Value => ({ ...NEVER, kinds });
export const ofSlots = (slots: readonly Slot[]): Value => ({ ...NEVER, slots });
export const listOfValue = (item: Value): Value => ({ ...NEVER, item });
export const objectOf = (fields: ReadonlyMap<string, Value>, rest: number = ABSENT): Value => ({
  ...NEVER,
  object: { fields, bases: [], rest },
});
export const EMPTY: Value = objectOf(new Map());
export const without = (value: Value, kinds: number): Value => ({ ...value, kinds: value.kinds & ~kinds });

/** It is the caller's own value, and nothing that a node made. */
export const isInput = ({ kinds, item, object, slots, sums }: Value): boolean =>
  slots.length > 0 && !(kinds & ~NOTHING) && !item && !object && sums.length === 0;

export const inputsIn = ({ slots, present }: Value): readonly Slot[] => joined(slots, present);

const joined = <Item>(a: readonly Item[], b: readonly Item[]): readonly Item[] =>
  b.length === 0 || a === b ? a : a.length === 0 ? b : [...new Set([...a, ...b])];

export function either(a: Value, b: Value): Value {
  if (a === b || b === NEVER) return a;
  if (a === NEVER) return b;
  return {
    kinds: a.kinds | b.kinds,
    item: a.item && b.item ? either(a.item, b.item) : (a.item ?? b.item),
    object: a.object && b.object ? eitherObject(a.object, b.object) : (a.object ?? b.object),
    slots: joined(a.slots, b.slots),
    present: joined(a.present, b.present),
    sums: joined(a.sums, b.sums),
  };
}

export const anyOf = (values: readonly Value[]): Value => values.reduce(either, NEVER);

function eitherObject(a: ObjectValue, b: ObjectValue): ObjectValue {
  if (a === b) return a;
  const fields = new Map(namesIn(a, b).map((name) => [name, either(lookUp(a, name), lookUp(b, name))]));
  return { fields, bases: joined(a.bases, b.bases), rest: a.rest | b.rest };
}

const namesIn = (a: ObjectValue, b: ObjectValue): string[] => [...new Set([...a.fields.keys(), ...b.fields.keys()])];

const lookUp = ({ fields, bases, rest }: ObjectValue, name: string): Value =>
  fields.get(name) ?? { ...NEVER, kinds: rest, slots: bases.map((base) => base.child(name)) };

/** The parts of a value that may be an object, as one. */
export function asObject(value: Value): ObjectValue | undefined {
  const [{ kinds, object }, slots] = [value, inputsIn(value)];
  if (slots.length === 0 && !(kinds & UNKNOWN)) return object;
  const unseen = { fields: new Map(), bases: slots, rest: kinds & UNKNOWN };
  return object ? eitherObject(object, unseen) : unseen;
}

const mayBeNoObject = ({ kinds, item, sums }: Value): boolean => Boolean(kinds & ~UNKNOWN || item || sums.length > 0);

export function fieldOfValue(value: Value, name: string): Value {
  const object = asObject(value);
  return either(object ? lookUp(object, name) : NEVER, mayBeNoObject(value) ? ofKind(ABSENT) : NEVER);
}

export function itemOf(value: Value): Value {
  const [{ kinds, item }, slots] = [value, inputsIn(value)];
  const unseen = {
    ...NEVER,
    kinds: (kinds & UNKNOWN) | (kinds & RANGE && NUMBER),
    slots: slots.map((slot) => slot.child(null)),
  };
  return either(item ?? NEVER, unseen);
}

/** As the engine sets a dotted key: it makes the objects that are missing, and gives up at anything else. */
export function withField(value: Value, [name, ...deeper]: readonly string[], field: Value): Value {
  if (name === undefined) return field;
  const object = asObject(value.kinds & ABSENT ? either(value, EMPTY) : value);
  // An input may be null, and then nothing is set.
  const others = {
    ...value,
    kinds: (value.kinds & ~ABSENT) | (value.slots.length > 0 ? NULL : 0),
    object: undefined,
    slots: [],
    present: [],
  };
  if (!object) return others;
  const fields = new Map(object.fields).set(name, withField(lookUp(object, name), deeper, field));
  return { ...others, object: { ...object, fields } };
}

/** As the engine merges one node's data over another's: a list replaces all, and anything but an object is ignored. */
export function merge(base: Value, patch: Value): Value {
  const parts = [
    patch.item ? listOfValue(patch.item) : NEVER,
    patch.kinds !== 0 || patch.sums.length > 0 ? base : NEVER,
  ];
  if (patch.kinds & UNKNOWN) return either(anyOf(parts), ofKind(UNKNOWN));
  // A list or a null in the input stays so only as long as nothing else is merged.
  if (isInput(patch) && base === EMPTY) return either(anyOf(parts), ofSlots(patch.slots));
  const over = asObject(patch);
  return either(anyOf(parts), over ? mergeObject(base, over, !base.item && !(base.kinds & UNKNOWN)) : NEVER);
}

function mergeObject(base: Value, patch: ObjectValue, dropsNulls: boolean): Value {
  const under = asObject(base);
  const replaced = mayBeNoObject(base) ? { ...NEVER, object: patch } : NEVER;
  if (!under) return replaced;
  const fields = new Map(
    namesIn(under, patch).map((name) => {
      const [old, given] = [lookUp(under, name), lookUp(patch, name)];
      // An input that nothing reads is taken to be absent, or every result would be unknown after a join.
      const passed = patch.fields.has(name)
        ? given
        : { ...given, kinds: given.kinds | ABSENT, slots: given.slots.filter(({ isRead }) => isRead) };
      return [name, mergeField(old, passed, dropsNulls)];
    }),
  );
  const bases = joined(under.bases, patch.bases);
  const rest = ((under.rest | patch.rest) & UNKNOWN) | (under.rest & patch.rest & ABSENT);
  return either(replaced, { ...NEVER, object: { fields, bases, rest } });
}

/** Null removes a field, but only where an object was there to merge into, which can't be known of an input. */
function mergeField(old: Value, patch: Value, dropsNulls: boolean): Value {
  const keepsOld =
    patch.kinds & (ABSENT | UNKNOWN) ||
    patch.slots.some((slot) => !slot.isRead) ||
    (inputsIn(patch).length > 0 && old.object);
  const kinds = (patch.kinds & ~NOTHING) | (patch.kinds & NULL && (dropsNulls ? ABSENT : NOTHING));
  const merged = patch.object ? mergeObject(old, patch.object, false) : NEVER;
  return anyOf([{ ...patch, kinds, object: undefined }, merged, keepsOld ? old : NEVER]);
}
