// The common keywords of a node's JSON Schema. A row that breaks one goes to the engine, which says how.
import { type Fields, isFields } from '@rulecast/language';
import { doubtIf } from '../effects.ts';
import { areEqual, ordered } from '../expression/operators.ts';
import { refuse } from '../refusal.ts';
import { allOf, and, anyOf, atMost, equal, not, or } from '../sql/logic.ts';
import { boolean, double, FALSE, type Sql, sql, string, TRUE } from '../sql/node.ts';
import { lengthOf, someItem } from '../value/list.ts';
import { literal, type Num, negate, rint, toDouble } from '../value/number.ts';
import { textOf } from '../value/text.ts';
import { type Contents, isA, isNull, KINDS, type Kind, NULL, namesOf, of, type Value } from '../value/value.ts';

const NOTES = new Set(['title', 'description', '$comment', 'default', 'examples']);
const DRAFT_7 = 'http://json-schema.org/draft-07/schema#';
const BOUNDS = { minimum: '>=', maximum: '<=', exclusiveMinimum: '>', exclusiveMaximum: '<' } as const;

/** The engine ignores a schema that is not JSON. */
export function checkSchema(text: unknown, value: Value): void {
  if (!text) return;
  if (typeof text !== 'string') refuse('its schema is not text');
  let schema: unknown;
  try {
    schema = JSON.parse(text);
  } catch {
    return;
  }
  doubtIf(not(fits(schema, value)));
}

function fits(schema: unknown, value: Value): Sql {
  if (typeof schema === 'boolean') return boolean(schema);
  if (!isFields(schema)) refuse('its schema is no object');
  return allOf(
    Object.keys(schema).map((keyword) => meets(keyword, schema, value) ?? refuse(`its schema has this "${keyword}"`)),
  );
}

const numberOf = (value: number): Num => (value < 0 ? negate(literal(`${-value}`)) : literal(`${value}`));

function constantOf(value: unknown): Value {
  if (typeof value === 'string') return of('string', textOf(string(value)));
  if (typeof value === 'number') return of('number', numberOf(value));
  return typeof value === 'boolean'
    ? of('boolean', boolean(value))
    : value === null
      ? NULL
      : refuse('its schema lists an object');
}

function hasType(type: unknown, value: Value): Sql {
  if (type === 'null') return isNull(value);
  if (KINDS.includes(type as Kind)) return isA(type as Kind, value);
  if (type !== 'integer') refuse('its schema has an unknown type');
  const number = value.number?.is;
  if (!number || number.quotient) return FALSE;
  return and(isA('number', value), number.d.value === 1 ? TRUE : equal(rint(toDouble(number)), toDouble(number)));
}

/** Undefined for a keyword that is unknown or malformed. */
function meets(keyword: string, schema: Fields, value: Value): Sql | undefined {
  const given = schema[keyword];
  const ifA = <One extends Kind>(kind: One, test: (is: Contents[One]) => Sql): Sql =>
    value[kind] ? or(not(isA(kind, value)), test(value[kind].is as Contents[One])) : TRUE;
  const isSet = Array.isArray(given) && given.length > 0 && new Set(given).size === given.length;
  const count = Number.isSafeInteger(given) && (given as number) >= 0 ? double(given as number) : undefined;
  const within = (size: Sql): Sql =>
    keyword.startsWith('min') ? atMost(count as Sql, size) : atMost(size, count as Sql);

  if (NOTES.has(keyword))
    return keyword === 'default' || (keyword === 'examples' ? Array.isArray(given) : typeof given === 'string')
      ? TRUE
      : undefined;
  switch (keyword) {
    case '$schema':
      return given === DRAFT_7 ? TRUE : undefined;
    case 'type':
      return anyOf((isSet ? given : [given]).map((type) => hasType(type, value)));
    case 'enum':
      return isSet ? anyOf(given.map((one) => areEqual(value, constantOf(one)))) : undefined;
    case 'const':
      return areEqual(value, constantOf(given));
    case 'minimum':
    case 'maximum':
    case 'exclusiveMinimum':
    case 'exclusiveMaximum':
      return typeof given === 'number'
        ? ifA('number', (number) => ordered(BOUNDS[keyword], number, numberOf(given)))
        : undefined;
    case 'minLength':
    case 'maxLength':
      return count && ifA('string', ({ valid }) => within(sql('char_length($0)', valid)));
    case 'minItems':
    case 'maxItems':
      return count && ifA('array', (list) => within(lengthOf(list).n));
    case 'items':
      // Even where there is no item, the engine must be able to read their schema.
      fits(given, NULL);
      return ifA('array', (list) => not(someItem(list, (item) => not(fits(given, item)))));
    case 'required':
      if (!Array.isArray(given) || (!isSet && given.length > 0) || given.some((name) => typeof name !== 'string'))
        return undefined;
      return ifA('object', (object) => allOf(given.map((name) => object.field(name).isPresent)));
    case 'properties':
      if (!isFields(given)) return undefined;
      return allOf(
        Object.entries(given).map(([name, inner]) => {
          // Even a field that no row has must have a schema that the engine can read.
          const holds = fits(inner, value.object?.is.field(name).value ?? NULL);
          return ifA('object', (object) => or(not(object.field(name).isPresent), holds));
        }),
      );
    case 'additionalProperties': {
      const listed = isFields(schema.properties) ? schema.properties : {};
      if (typeof given !== 'boolean') return undefined;
      if (given) return TRUE;
      return ifA('object', (object) =>
        allOf(namesOf(object).map((name) => (Object.hasOwn(listed, name) ? TRUE : not(object.field(name).isPresent)))),
      );
    }
    default:
      return undefined;
  }
}
