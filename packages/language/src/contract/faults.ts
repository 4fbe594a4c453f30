// Judges an input against a contract. It runs for every row, which QuickJS is too slow for, so Python has these few
// loops too, in _engine/faults.py. The two are tested on the same cases.
import type { Contract, InputPath, Need, Shape } from './shape.ts';

export interface Fault {
  text: string;
  node: string | undefined;
}

export const PHRASES: Record<string, string> = {
  null: 'null',
  boolean: 'true or false',
  number: 'a number',
  string: 'text',
  array: 'a list',
  object: 'an object',
};
export const phraseOf = (types: readonly string[]): string => types.map((type) => PHRASES[type]).join(' or ');

type Holder = Record<string, unknown>;
const typeOf = (value: unknown) =>
  (value === null || value === undefined
    ? 'null'
    : Array.isArray(value)
      ? 'array'
      : typeof value) as Need['types'][number];
const own = (holder: unknown, name: string): unknown =>
  typeOf(holder) === 'object' && Object.hasOwn(holder as Holder, name) ? (holder as Holder)[name] : undefined;
const describe = (value: unknown): string =>
  typeof value === 'string'
    ? `the text ${JSON.stringify([...value].slice(0, 40).join(''))}`
    : typeof value === 'boolean'
      ? `${value}`
      : phraseOf([typeOf(value)]);
const within = (path: string, name: string): string => (path ? `${path}.${name}` : name);

/** The first value of a type that the decision never uses it as, or the first name that is in the wrong case. */
export function findFault({ types, item, fields }: Shape, value: unknown, path = '', node?: string): Fault | undefined {
  const type = typeOf(value);
  if (type === 'null') return undefined;
  if (types && !types.includes(type)) {
    return {
      node,
      text: `${path || 'The input'} is ${describe(value)}, and the decision uses it only as ${phraseOf(types)}. Pass that.`,
    };
  }
  if (type === 'array' && item?.types) {
    for (const [index, each] of (value as unknown[]).entries()) {
      const fault = findFault(item, each, `${path}[${index}]`, node);
      if (fault) return fault;
    }
  }
  for (const field of type === 'object' ? (fields ?? []) : []) {
    if (field.node === undefined) continue;
    const { name } = field;
    const given = own(value, name);
    if (given === undefined) {
      const folded = name.toLowerCase();
      const other = Object.keys(value as Holder).find(
        (key) => key.toLowerCase() === folded && !fields?.some((one) => one.name === key),
      );
      if (other !== undefined)
        return {
          node: field.node,
          text: `${within(path, name)} is missing, and the input has ${within(path, other)}. Names are case-sensitive: rename it.`,
        };
    } else if (typeof given === 'object' || (field.types && !field.types.includes(typeof given as 'number'))) {
      const fault = findFault(field, given, within(path, name), field.node);
      if (fault) return fault;
    }
  }
  return undefined;
}

/** Whether the value at a path, or each such value, has one of these types. */
export function meets(value: unknown, need: Need, from = 0): boolean {
  let inner = value;
  for (let at = from; at < need.path.length; at++) {
    const step = need.path[at] as string | null;
    // `items[0]` of an empty list is null.
    if (step === null)
      return Array.isArray(inner) && inner.length > 0
        ? inner.every((item) => meets(item, need, at + 1))
        : need.types.includes('null');
    inner = own(inner, step);
  }
  return need.types.includes(typeOf(inner));
}

/** Picks, from the fields that an input has, one that looks like a slip for the missing name. */
export type Nearest = (name: string, others: string[]) => string | undefined;

/** Why a piece of code failed, as far as the input shows. `code` is an expression's source, or `node:` and an id. */
export function causesOf(
  { needs, doubts, input: shape }: Contract,
  code: string,
  input: unknown,
  nearest: Nearest,
): string[] {
  const cause = (
    value: unknown,
    at: Shape | undefined,
    [step, ...rest]: InputPath,
    path: string,
    types: Need['types'],
  ): string | undefined => {
    if (step === undefined)
      return types.includes(typeOf(value))
        ? undefined
        : `${path || 'The input'} is ${describe(value)}, and must be ${phraseOf(types)}.`;
    if (typeOf(value) !== (step === null ? 'array' : 'object'))
      return cause(value, at, [], path, [step === null ? 'array' : 'object']);
    if (step === null)
      return (value as unknown[])
        .map((item, index) => cause(item, at?.item, rest, `${path}[${index}]`, types))
        .find(Boolean);
    if (own(value, step) !== undefined)
      return cause(
        own(value, step),
        at?.fields?.find(({ name }) => name === step),
        rest,
        within(path, step),
        types,
      );
    const unread = Object.keys(value as Holder).filter((key) => !at?.fields?.some(({ name }) => name === key));
    const slip = nearest(step, unread.sort());
    return `${within(path, step)} is missing${slip === undefined ? '' : `, and the input has ${within(path, slip)}`}.`;
  };
  const wanted = needs.find(([key]) => key === code)?.[1] ?? [];
  const found = wanted.flatMap(({ path, types }) => cause(input, shape, path, '', types) ?? []);
  if (found.length > 0) return [...new Set(found)].slice(0, 3);
  const mixed = mixedSum(wanted, input);
  if (mixed) return [mixed];
  const names = doubts.find(([key]) => key === code)?.[1];
  return names
    ? [
        `${names.join(' or ')} may have no value: an earlier node gives none for some inputs, as when no row of a table matches.`,
      ]
    : [];
}

/** Each side of a `+` may be a number or text, but not one of each. */
function mixedSum(needs: readonly Need[], input: unknown): string | undefined {
  const sides = needs
    .filter(({ path, types }) => !path.includes(null) && types.includes('number') && types.includes('string'))
    .map(({ path }) => ({ name: path.join('.'), value: (path as string[]).reduce(own, input) }));
  const [text, number] = ['string', 'number'].map((type) => sides.find(({ value }) => typeof value === type));
  return text && number && `${text.name} is ${describe(text.value)}, and ${number.name} is a number.`;
}
