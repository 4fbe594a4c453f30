import type { Callable } from '../feel/scope.ts';

export const TEMPORAL_KINDS = ['date', 'time', 'dateTime', 'dayTime', 'yearMonth'] as const;
export type TemporalKind = (typeof TEMPORAL_KINDS)[number];
type JsonKind = 'null' | 'boolean' | 'number' | 'string' | 'list' | 'context';

/**
 * What JSON lacks is an object with its kind under `feelKind`. An `error` exists only for Drools, where one error in an
 * expression makes the whole decision null. It is never inside a list or a context.
 */
export type Kind = JsonKind | TemporalKind | 'range' | 'function' | 'error';

const JSON_KINDS: readonly Kind[] = ['null', 'boolean', 'number', 'string', 'list', 'context'];

export const isTagged = (kind: Kind): boolean => !JSON_KINDS.includes(kind);
export const isTemporal = (kind: string): kind is TemporalKind => TEMPORAL_KINDS.includes(kind as TemporalKind);

/** All that a value may be. The code tests at run time only for what this leaves open. */
export interface Type {
  kinds: readonly Kind[];
  item?: Type | undefined;
  fields?: ReadonlyMap<string, Type> | undefined;
  /** The type of a context's other fields, if it may have others. */
  rest?: Type | undefined;
  /** Whether a context has just its `fields`, in their order. */
  isExact?: boolean | undefined;
  /** The type of a range's ends. */
  ends?: Type | undefined;
  callable?: Callable | undefined;
  /** It comes from an input with no type, so a string may stand for a date. */
  isUntyped?: boolean | undefined;
  /** An input whose schema allows only whole numbers. */
  isWhole?: boolean | undefined;
  /** What an input's text stands for, for its schema. */
  description?: string;
  hasOffset?: boolean | undefined;
  hasZone?: boolean | undefined;
  places?: Places | undefined;
}

/** How many decimals the vendors' `string()` shows of a number, since they keep its trailing zeros. */
export interface Places {
  fewest: number;
  /** Whether the engine's own trailing zeros mean nothing, as after a division. */
  isTrimmed: boolean;
}

export const TRIMMED: Places = { fewest: 0, isTrimmed: true };

export function placesOf(a: Type, b: Type, fewest: (a: number, b: number) => number): Places {
  return {
    fewest: Math.max(fewest(a.places?.fewest ?? 0, b.places?.fewest ?? 0), 0),
    isTrimmed: Boolean(a.places?.isTrimmed || b.places?.isTrimmed),
  };
}

export const typeOf = (...kinds: Kind[]): Type => ({ kinds });
export const listOf = (item: Type): Type => ({ kinds: ['list'], item });
export const has = ({ kinds }: Type, ...wanted: Kind[]): boolean => wanted.some((kind) => kinds.includes(kind));
export const isOnly = ({ kinds }: Type, ...allowed: Kind[]): boolean => kinds.every((kind) => allowed.includes(kind));

export const NEVER: Type = typeOf();
export const NULL_TYPE: Type = typeOf('null');

/** Any JSON. It is the one type that holds itself. */
export const ANY: Type = { kinds: JSON_KINDS, isUntyped: true };
Object.assign(ANY, { item: ANY, rest: ANY });

export function only(type: Type, keep: (kind: Kind) => boolean): Type {
  return type.kinds.every(keep) ? type : { ...type, kinds: type.kinds.filter(keep) };
}

export const without = (type: Type, ...kinds: Kind[]): Type => only(type, (kind) => !kinds.includes(kind));
export const itemOf = (type: Type): Type => (has(type, 'list') && type.item) || NEVER;
export const nullable = (type: Type): Type => union(type, NULL_TYPE);

export function fieldOf({ fields, rest }: Type, name: string): Type {
  return fields?.get(name) ?? rest ?? NULL_TYPE;
}

/** The type of a field whose name is not known. */
export const anyFieldOf = (type: Type): Type => unionOf([...(type.fields?.values() ?? []), type.rest ?? NULL_TYPE]);

export const unionOf = (types: readonly Type[]): Type => types.reduce(union, NEVER);

export function union(a: Type, b: Type): Type {
  if (a === b || b.kinds.length === 0) return a;
  if (a.kinds.length === 0) return b;
  if (a === ANY && isOnly(b, 'null', 'boolean', 'string')) return a;
  const both = <T>(kind: Kind, pick: (type: Type) => T, merge: () => T): T | undefined =>
    has(a, kind) && has(b, kind) ? merge() : has(a, kind) ? pick(a) : has(b, kind) ? pick(b) : undefined;
  return {
    kinds: [...new Set([...a.kinds, ...b.kinds])],
    item: both('list', itemOf, () => union(itemOf(a), itemOf(b))),
    ...both('context', shapeOf, () => mergeShapes(a, b)),
    ends: a.ends && b.ends ? union(a.ends, b.ends) : (a.ends ?? b.ends),
    callable: both(
      'function',
      ({ callable }) => callable,
      () => (a.callable === b.callable ? a.callable : undefined),
    ),
    places: both(
      'number',
      ({ places }) => places,
      () => placesOf(a, b, Math.min),
    ),
    isUntyped: [a, b].some((type) => type.isUntyped && has(type, 'string')),
    hasOffset: a.hasOffset || b.hasOffset,
    hasZone: a.hasZone || b.hasZone,
  };
}

type Shape = Pick<Type, 'fields' | 'rest' | 'isExact'>;

const shapeOf = ({ fields, rest, isExact }: Type): Shape => ({ fields, rest, isExact });

function mergeShapes(a: Type, b: Type): Shape {
  const [left, right] = [[...(a.fields?.keys() ?? [])], [...(b.fields?.keys() ?? [])]];
  return {
    fields: new Map([...new Set([...left, ...right])].map((name) => [name, union(fieldOf(a, name), fieldOf(b, name))])),
    rest: a.rest && b.rest ? union(a.rest, b.rest) : (a.rest ?? b.rest),
    isExact: a.isExact && b.isExact && JSON.stringify(left) === JSON.stringify(right),
  };
}

const JSON_TYPES = new WeakSet([ANY]);

/** Whether it is JSON all the way down. */
export function isJson(type: Type): boolean {
  if (JSON_TYPES.has(type)) return true;
  const parts = has(type, 'context') ? [...(type.fields?.values() ?? []), type.rest ?? NEVER] : [];
  const is = !type.kinds.some(isTagged) && (!has(type, 'list') || isJson(itemOf(type))) && parts.every(isJson);
  if (is) JSON_TYPES.add(type);
  return is;
}
