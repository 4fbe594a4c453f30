export type JsonType = 'boolean' | 'number' | 'string' | 'array' | 'object';
export const JSON_TYPES: readonly JsonType[] = ['boolean', 'number', 'string', 'array', 'object'];

/** What a value may be. It is plain JSON. */
export interface Shape {
  /** Unset if that can't be known, and empty for a value that is always null. */
  types?: JsonType[];
  isNullable?: boolean;
  /** A string that is read as a date. */
  isDate?: boolean;
  /** What else a schema demands of it, such as `enum` or `minimum`. */
  limits?: Record<string, unknown>;
  item?: Shape;
  fields?: Field[];
  /** It has, or is asked for, fields whose names can't be known. */
  isOpen?: boolean;
  /** In a result: it also holds the input's other fields. */
  passesInput?: boolean;
}

export interface Field extends Shape {
  name: string;
  /**
   * - `always`: a result always has it. Without it in an input, the call fails.
   * - `expected`: the decision uses this input, and makes no provision for its absence.
   * - `optional`: anything else.
   */
  presence: 'always' | 'expected' | 'optional';
  /** For an input, the first node that uses it. Unset if it is only declared, or only stands in for a missing result. */
  node?: string;
  /** In a result: it is the input's own. */
  isPassed?: boolean;
}

/** A way into the input. `null` is each item of a list. */
export type InputPath = (string | null)[];

/** An input, and the types of it that something can work with. */
export interface Need {
  path: InputPath;
  types: (JsonType | 'null')[];
}

export interface Contract {
  input: Shape;
  output: Shape;
  /** What the decision declares, as its author wrote it. */
  declared: { input?: unknown; output?: unknown };
  /** The keys of the decisions that it calls, however deep. */
  reaches: string[];
  /** The inputs without which an expression fails, by its source; and those of a node's other code, by `node:` and its id. */
  needs: [code: string, needs: Need[]][];
  /** By the source of an expression, the values of earlier nodes that it needs and that they do not always give. */
  doubts: [source: string, names: string[]][];
  /** For an input that meets all of these, no cell or condition can fail. Null if there is no such test. */
  safeIf: Need[] | null;
}

const PRESENCE: readonly Field['presence'][] = ['optional', 'expected', 'always'];
export const rankOf = ({ presence }: Pick<Field, 'presence'>): number => PRESENCE.indexOf(presence);

/** A shape that fits whatever fits either. */
export function eitherShape(a: Shape, b: Shape): Shape {
  const { types: left } = a;
  const { types: right } = b;
  if (!left || !right) return {};
  const shape: Shape = { types: JSON_TYPES.filter((type) => left.includes(type) || right.includes(type)) };
  for (const flag of ['isNullable', 'isOpen', 'passesInput'] as const) if (a[flag] || b[flag]) shape[flag] = true;
  const lists = [a, b].filter(({ types }) => types?.includes('array')).map(({ item }) => item ?? {});
  if (lists.length > 0) shape.item = lists.reduce(eitherShape);
  const objects = [a, b].filter(({ types }) => types?.includes('object'));
  const names = new Set(objects.flatMap(({ fields = [] }) => fields.map(({ name }) => name)));
  if (objects.length > 0) shape.fields = [...names].map((name) => eitherField(name, objects));
  return shape;
}

function eitherField(name: string, objects: readonly Shape[]): Field {
  const lacking: Field = { name, presence: 'optional', types: [], isPassed: true };
  const fields = objects.map(
    ({ fields, isOpen }) =>
      fields?.find((field) => field.name === name) ?? (isOpen ? { name, presence: lacking.presence } : lacking),
  );
  return {
    ...fields.reduce<Shape>(eitherShape, { types: [] }),
    name,
    presence: PRESENCE[Math.min(...fields.map(rankOf))] as Field['presence'],
    ...(fields.every(({ isPassed }: Field) => isPassed) && { isPassed: true }),
  };
}
