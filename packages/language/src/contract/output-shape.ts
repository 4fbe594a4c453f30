import { eitherShape, type Field, type JsonType, type Shape } from './shape.ts';
import { inputField, inputShape, type Slot } from './slot.ts';
import { ABSENT, BOOLEAN, DATE, NULL, NUMBER, type ObjectValue, RANGE, STRING, UNKNOWN, type Value } from './value.ts';

/** The shape of a result. It drops the nulls at its top, unless it was merged over a list. */
export function resultShape(value: Value, keepsNulls: boolean): Shape {
  const { isNullable: _, ...shape } = outputShape(value);
  if (keepsNulls || !shape.fields) return shape;
  const fields = shape.fields
    .filter(({ types }) => types?.length !== 0)
    .map(
      ({ isNullable, ...field }): Field => (isNullable || !field.types ? { ...field, presence: 'optional' } : field),
    );
  return { ...shape, fields };
}

function outputShape({ kinds, item, object, slots, present, sums }: Value): Shape {
  if (kinds & UNKNOWN) return {};
  const types: JsonType[] = [];
  if (kinds & BOOLEAN) types.push('boolean');
  if (kinds & NUMBER) types.push('number');
  if (kinds & (STRING | DATE | RANGE)) types.push('string');
  const shapes: Shape[] = [
    ...(item ? [{ types: ['array' as const], item: outputShape(item) }] : []),
    ...(object ? [objectShape(object)] : []),
    ...slots.filter(isSent).map((slot) => passed(inputShape(slot))),
    ...present.filter(isSent).map((slot) => ({ ...passed(inputShape(slot)), isNullable: false })),
    ...sums.filter(isSent).map(sumShape),
  ];
  const isNullable = kinds & NULL;
  return shapes.reduce(eitherShape, { types, ...(isNullable && { isNullable: true }) });
}

/** A caller has no reason to send what the decision neither reads nor declares. An item is there if its list is. */
const isSent = (slot: Slot): boolean =>
  slot.isRead || slot.declared !== undefined || (slot.name === null && isSent(slot.parent as Slot));

function sumShape({ types }: Slot): Shape {
  const summable = (['number', 'string'] as const).filter((type) => types?.includes(type));
  return { types: summable.length > 0 ? summable : ['number', 'string'] };
}

/** An input as it comes out again. */
function passed<Given extends Shape>({ isDate: _, isOpen: __, ...shape }: Given): Given {
  const fields = shape.fields?.map(
    ({ node: _node, ...field }): Field => ({
      ...passed(field),
      presence: field.presence === 'always' ? 'always' : 'optional',
      isPassed: true,
    }),
  );
  return {
    ...shape,
    ...(shape.item && { item: passed(shape.item) }),
    ...(fields && { fields, passesInput: true }),
  } as Given;
}

function objectShape({ fields, bases, rest }: ObjectValue): Shape {
  const own = [...fields].map(([name, value]): Field => {
    const mayLack =
      value.kinds & (ABSENT | UNKNOWN) ||
      value.slots.some((slot) => !isSent(slot) || inputField(slot).presence !== 'always');
    return { ...outputShape(value), name, presence: mayLack ? 'optional' : 'always' };
  });
  const others = bases
    .map((base): Shape => ({ types: ['object'], fields: (isSent(base) && passed(inputShape(base)).fields) || [] }))
    .reduce(eitherShape, rest === 0 ? { types: [] } : { types: ['object'], isOpen: Boolean(rest & UNKNOWN) });
  return {
    types: ['object'],
    fields: [...own, ...(others.fields ?? []).filter(({ name }) => !fields.has(name))],
    ...(rest & UNKNOWN && { isOpen: true }),
    ...(bases.length > 0 && { passesInput: true }),
  };
}
