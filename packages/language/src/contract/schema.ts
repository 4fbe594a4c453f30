import { type Fields, isFields } from '../graph/model.ts';
import { eitherShape, type Field, JSON_TYPES, type JsonType, type Shape } from './shape.ts';

/** The schema of an input or output node. The engine ignores one that is not JSON. */
export function declaredSchema({ schema }: Fields): Fields | undefined {
  try {
    const parsed: unknown = JSON.parse(schema as string);
    return isFields(parsed) && Object.keys(parsed).length > 0 ? parsed : undefined;
  } catch {
    return undefined;
  }
}

/** As much of a JSON Schema as a shape can say. What it leaves out only makes the shape wider. */
export function shapeOfSchema(schema: unknown, root: unknown = schema, within: readonly unknown[] = []): Shape {
  if (!isFields(schema) || within.includes(schema) || within.length > 30) return {};
  const inner = (part: unknown): Shape => shapeOfSchema(part, root, [...within, schema]);
  const listed = (name: string): Shape[] => (Array.isArray(schema[name]) ? schema[name].map(inner) : []);
  const parts = [
    ownShape(schema, inner),
    ...(typeof schema.$ref === 'string' ? [inner(follow(schema.$ref, root))] : []),
    ...listed('allOf'),
    ...[listed('anyOf'), listed('oneOf')]
      .filter((choices) => choices.length > 0)
      .map((choices) => choices.reduce(eitherShape)),
  ];
  return parts.reduce(bothShapes);
}

function follow(reference: string, root: unknown): unknown {
  if (reference !== '#' && !reference.startsWith('#/')) return undefined;
  const steps = reference
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
  return steps.reduce((outer, step) => (isFields(outer) ? outer[step] : undefined), root);
}

const typeOf = (value: unknown): string => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);

const LIMITS =
  'minimum exclusiveMinimum minLength minItems maximum exclusiveMaximum maxLength maxItems multipleOf pattern format'.split(
    ' ',
  );

function ownShape(schema: Fields, inner: (part: unknown) => Shape): Shape {
  const values = 'const' in schema ? [schema.const] : Array.isArray(schema.enum) ? schema.enum : undefined;
  const implied = schema.properties || schema.required ? ['object'] : undefined;
  const names: unknown[] | undefined =
    schema.type === undefined ? (values?.map(typeOf) ?? implied) : [schema.type].flat();
  if (!names) return {};
  const types = JSON_TYPES.filter((type) => names.includes(type) || (type === 'number' && names.includes('integer')));
  const shape: Shape = { types, ...(names.includes('null') && { isNullable: true }) };
  const limits = {
    ...Object.fromEntries(LIMITS.filter((name) => name in schema).map((name) => [name, schema[name]])),
    ...(values && { enum: values }),
    ...(names.includes('integer') && !names.includes('number') && { integer: true }),
    ...(schema.additionalProperties === false && { additionalProperties: false }),
  };
  if (Object.keys(limits).length > 0) shape.limits = limits;
  if (types.includes('string') && schema.format === 'date-time') shape.isDate = true;
  if (types.includes('array')) shape.item = schema.prefixItems ? {} : inner(schema.items);
  if (!types.includes('object')) return shape;
  const required: unknown[] = Array.isArray(schema.required) ? schema.required : [];
  const properties = new Map(Object.entries(isFields(schema.properties) ? schema.properties : {}));
  shape.fields = [...new Set([...properties.keys(), ...required.map(String)])].map(
    (name): Field => ({
      ...inner(properties.get(name)),
      name,
      presence: required.includes(name) ? 'always' : 'optional',
    }),
  );
  const more = schema.additionalProperties;
  if (schema.patternProperties || (more !== false && (more !== undefined || properties.size === 0)))
    shape.isOpen = true;
  return shape;
}

function bothShapes(a: Shape, b: Shape): Shape {
  if (!a.types || !b.types) return a.types ? a : b;
  const fields = new Map(a.fields?.map((field) => [field.name, field]));
  for (const field of b.fields ?? []) {
    const twin = fields.get(field.name);
    const presence = twin?.presence === 'always' ? twin.presence : field.presence;
    fields.set(field.name, { ...bothShapes(twin ?? {}, field), name: field.name, presence });
  }
  const types = a.types.filter((type: JsonType) => b.types?.includes(type));
  return {
    types,
    ...((a.limits || b.limits) && { limits: { ...a.limits, ...b.limits } }),
    ...(a.isNullable && b.isNullable && { isNullable: true }),
    ...(types.includes('array') && { item: bothShapes(a.item ?? {}, b.item ?? {}) }),
    ...(types.includes('object') && { fields: [...fields.values()], isOpen: Boolean(a.isOpen && b.isOpen) }),
  };
}

export function schemaOfShape({ types, isNullable, item, fields = [] }: Shape): Fields {
  if (!types) return {};
  const names = [...types, ...(isNullable || types.length === 0 ? ['null'] : [])];
  const required = fields.filter(({ presence }) => presence === 'always').map(({ name }) => name);
  return {
    type: names.length === 1 ? names[0] : names,
    ...(item?.types && { items: schemaOfShape(item) }),
    ...(fields.length > 0 && {
      properties: Object.fromEntries(fields.map((field) => [field.name, schemaOfShape(field)])),
    }),
    ...(required.length > 0 && { required }),
  };
}
