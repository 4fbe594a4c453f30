import type { Shape } from '@rulecast/language/contract';

/** The places where a value does not fit a shape. Any input may be null or hold more; a result may only if it says so. */
export function misfits(shape: Shape, value: unknown, side: 'input' | 'output', path = '$'): string[] {
  const { types, fields, item } = shape;
  if (!types) return [];
  if (value === null) return side === 'input' || shape.isNullable || types.length === 0 ? [] : [`${path} is null`];
  const type = Array.isArray(value) ? 'array' : typeof value;
  if (!types.includes(type as 'array')) return [`${path} is ${type}`];
  if (Array.isArray(value)) return value.flatMap((each) => misfits(item ?? {}, each, side, `${path}[]`));
  if (type !== 'object' || !fields) return [];
  const given = new Map(Object.entries(value as object));
  const isClosed = side === 'output' && !shape.isOpen && !shape.passesInput;
  const unforeseen = [...given.keys()].filter((key) => isClosed && !fields.some(({ name }) => name === key));
  return [
    ...unforeseen.map((name) => `${path}.${name} is not foreseen`),
    ...fields.flatMap((field) => {
      if (given.has(field.name)) return misfits(field, given.get(field.name), side, `${path}.${field.name}`);
      return field.presence === 'always' ? [`${path}.${field.name} is missing`] : [];
    }),
  ];
}

/** The values in a result that the decision computes, and does not only pass on. */
export function computedIn(shape: Shape): Shape[] {
  const inner = [...(shape.fields ?? []).filter(({ isPassed }) => !isPassed), ...(shape.item ? [shape.item] : [])];
  return shape.fields?.length || shape.item ? inner.flatMap(computedIn) : [shape];
}
