import { type Fields, isFields } from '@rulecast/language';
import type { Domain } from './domain.ts';
import { type Literal, placesOf } from './literals.ts';

/** A step of a path that stands for any item of a list. */
export const EACH_ITEM = '[]';

const MOST_DEPTH = 16;

/** What an input node's JSON Schema lets through at a path. */
export function schemaDomain(text: string, path: readonly string[]): Domain {
  const root = parseSchema(text);
  let schemas = expand(root, root, new Set());
  for (const step of path) {
    schemas = schemas.flatMap(({ items, properties }) =>
      expand(step === EACH_ITEM ? items : isFields(properties) ? properties[step] : undefined, root, new Set()),
    );
  }
  return Object.assign({}, ...schemas.map(domainOf));
}

/** A schema that can't be read has an error of its own. */
function parseSchema(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A schema and those that it takes in. A choice counts only where it is the usual way to write "or null". */
function expand(schema: unknown, root: unknown, seen: Set<unknown>): Fields[] {
  if (!isFields(schema) || seen.has(schema) || seen.size > MOST_DEPTH) return [];
  seen.add(schema);
  const { $ref, allOf, anyOf, oneOf } = schema;
  const steps = typeof $ref === 'string' && $ref.startsWith('#') ? $ref.split('/').slice(1) : undefined;
  const target = steps?.reduce((at, step) => (isFields(at) ? at[step] : undefined), root);
  const choices = [anyOf ?? oneOf].flat().filter((choice) => isFields(choice) && choice.type !== 'null');
  const parts = [target, allOf, choices.length === 1 ? choices : []].flat();
  return [schema, ...parts.flatMap((part) => expand(part, root, seen))];
}

function domainOf(schema: Fields): Domain {
  const domain: Domain = {};
  const { type, multipleOf, minimum, maximum, exclusiveMinimum, exclusiveMaximum } = schema;
  const types = [type ?? []].flat();
  if (types.length > 0) domain.types = types.map((name) => (name === 'integer' ? 'number' : String(name)));
  if (types.includes('integer') && !types.includes('number')) domain.step = 1;
  if (typeof multipleOf === 'number' && (!domain.step || placesOf(multipleOf) === 0)) domain.step = multipleOf;
  const values = 'const' in schema ? [schema.const] : schema.enum;
  if (Array.isArray(values)) domain.values = values.filter((value): value is Literal => Object(value) !== value);
  if (typeof minimum === 'number') domain.low = { value: minimum, isIn: true };
  if (typeof maximum === 'number') domain.high = { value: maximum, isIn: true };
  if (typeof exclusiveMinimum === 'number') domain.low = { value: exclusiveMinimum, isIn: false };
  if (typeof exclusiveMaximum === 'number') domain.high = { value: exclusiveMaximum, isIn: false };
  return domain;
}
