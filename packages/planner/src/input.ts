// Spark's columns as the values that the engine would get, which is what `to_json` writes of them.
import { doubtIf } from './effects.ts';
import { refuse } from './refusal.ts';
import { type SparkType, WHOLE_LIMITS } from './spark-type.ts';
import { overItems } from './sql/lambda.ts';
import { and, anyOf, less, not, or } from './sql/logic.ts';
import { type Constant, double, FALSE, node, orEmpty, type Sql, sql, string, TRUE, unless } from './sql/node.ts';
import { abs, fromDouble, isZero, LARGE, type Num, reaches, rint, TINY, times, wholeNumber } from './value/number.ts';
import { objectOf, ofUnknownIdentity, present } from './value/object.ts';
import type { Text } from './value/text.ts';
import { type Field, NULL, type Obj, of, once, type Value, where } from './value/value.ts';

export interface InputSettings {
  /** The options of `to_json`, as SQL. */
  jsonOptions: string;
  isSpark4: boolean;
}

const WRITTEN_BY_JSON = new Set(['timestamp', 'timestamp_ntz', 'binary', 'interval']);
const columnOf = ({ column }: SparkType): Sql | undefined => (column ? node(column, []) : undefined);

/** Also doubts the rows that the engine would refuse for what they hold, whether or not the decision reads it. */
export function readInput(type: SparkType, settings: InputSettings): Value {
  const column = columnOf(type) ?? TRUE;
  doubtIf(isOdd(column, type));
  const { object } = new Reader(settings).read(column, type, TRUE);
  if (!object) return refuse('`inputs` is neither a mapping, a struct nor a map');
  doubtIf(not(object.when));
  return of('object', object.is);
}

function fieldOf(struct: Sql, holder: SparkType, name: string, type: SparkType): Sql {
  if (name.startsWith('$') || name.includes(':')) refuse(`the input has a field named "${name}"`);
  const own = columnOf(type);
  if (own || type.isSpread) return own ?? TRUE;
  const isAmbiguous = holder.fields?.some(([other]) => other !== name && other.toLowerCase() === name.toLowerCase());
  // Spark fills in `${...}` even in a name.
  if (isAmbiguous || name.includes('$')) refuse(`SQL can't name the input's field "${name}"`);
  // A setting makes a name in backticks a pattern.
  if (/^\w+$/.test(name)) return sql(`$0['${name}']`, struct);
  return sql(`$0.\`${name.replaceAll('`', '``')}\``, struct);
}

/** The engine gives these keys a meaning. A struct's fields are checked by name. */
const RESERVED_KEYS = ['$', '$nodes', '$serde_json::private::Number'];

const mayBeOdd = ({ name, precision = 0, scale = 0, item, fields = [] }: SparkType): boolean =>
  ['double', 'float', 'map'].includes(name) ||
  precision - scale > 14 ||
  (item ? mayBeOdd(item) : fields.some(([, inner]) => mayBeOdd(inner)));

/** Where it holds NaN, a large number, a reserved key, or one key twice, as a map from a file or `from_json` can. */
function isOdd(column: Sql, type: SparkType): Sql {
  if (!mayBeOdd(type)) return FALSE;
  const { fields, key, item } = type;
  if (fields) return anyOf(fields.map(([name, inner]) => isOdd(fieldOf(column, type, name, inner), inner)));
  if (!item) return sql(`coalesce(abs($0) >= ${LARGE}D, false)`, column);
  const arrayOf = (inner: SparkType): SparkType => ({ name: 'array', isNullable: true, item: inner });
  if (key) {
    const hasKey = (name: string): Sql =>
      sql('coalesce(array_contains(map_keys($0), $1), false)', column, string(name));
    return or(
      ...(key.name === 'string' ? RESERVED_KEYS.map(hasKey) : []),
      sql('coalesce(size(array_distinct(map_keys($0))) < size($0), false)', column),
      isOdd(sql('map_values($0)', column), arrayOf(item)),
    );
  }
  // Each field of an array of structs is an array too, which needs no lambda.
  if (item.fields)
    return anyOf(item.fields.map(([name, inner]) => isOdd(fieldOf(column, item, name, inner), arrayOf(inner))));
  if (!item.item) return or(isOdd(sql('array_min($0)', column), item), isOdd(sql('array_max($0)', column), item));
  return sql(
    'coalesce($0, false)',
    overItems('exists', column, (element) => isOdd(element, item)),
  );
}

class Reader {
  readonly #settings: InputSettings;

  constructor(settings: InputSettings) {
    this.#settings = settings;
  }

  /** `holder` says that what it is a part of is not null. */
  read(column: Sql, type: SparkType, holder: Sql): Value {
    const { name } = type;
    if (name === 'void') return NULL;
    const has = type.isSpread ? column : !type.isNullable && holder === TRUE ? TRUE : sql('($0 IS NOT NULL)', column);
    if (has !== TRUE && holder !== TRUE && has !== holder) has.implies = holder;
    const filled = (value: Sql, stand: Constant): Sql => {
      // Spark pads what a bare `char` column is compared with.
      if (has === TRUE) return name === 'string' ? sql("coalesce($0, '')", value) : value;
      const made = sql(
        'coalesce($0, $1)',
        value,
        typeof stand === 'string' ? string(stand) : stand === false ? FALSE : double(stand as number),
      );
      made.filled = { with: stand, unless: has };
      return made;
    };

    if (name === 'boolean') return of('boolean', filled(column, false), has);
    if (name === 'struct') return of('object', this.#struct(column, type, has), has);
    if (name === 'map') return of('object', this.#map(column, type), has);
    if (name === 'array') {
      const array = has === TRUE ? column : orEmpty(column);
      const item = (element: Sql) => ({ when: TRUE, value: this.#item(element, type) });
      // Once, to refuse a type that can't be read even if no item is.
      item(sql('get($0, 0)', array));
      return of('array', [{ when: TRUE, array, item }], has);
    }
    const text = this.#text(column, type, (value) => filled(value, ''));
    return text
      ? of('string', text, has)
      : of(
          'number',
          numberIn(column, type, (value) => filled(value, 0)),
          has,
        );
  }

  /** It may be null, as past the end. */
  #item(element: Sql, { item }: SparkType): Value {
    return ofUnknownIdentity(this.read(element, { ...(item as SparkType), isNullable: true }, TRUE));
  }

  #struct(column: Sql, type: SparkType, has: Sql): Obj {
    const fields = (type.fields ?? []).map(([name, inner]): [string, Field] => [
      name,
      present(this.read(fieldOf(column, type, name, inner), inner, has)),
    ]);
    if (new Map(fields).size < fields.length) refuse('the input has two fields of one name');
    return objectOf(new Map(fields));
  }

  #map(column: Sql, type: SparkType): Obj {
    const { name, isCollated } = type.key as SparkType;
    const isWhole = WHOLE_LIMITS.has(name);
    if ((name !== 'string' && !isWhole) || isCollated) refuse(`the input has a map with keys of the type ${name}`);
    const item = (element: Sql): Value => this.#item(element, type);
    item(sql('get(map_values($0), 0)', column));
    const field = once((key: string): Field => {
      if (key.includes('\ufffd')) refuse('it reads a key that has a replacement character in it');
      const keys = isWhole ? sql('CAST(map_keys($0) AS ARRAY<STRING>)', column) : sql('map_keys($0)', column);
      const place = sql('CAST(coalesce(array_position($0, $1), 0L) AS INT)', keys, string(key));
      const isPresent = sql('($0 > 0)', place);
      return { isPresent, value: where(isPresent, item(sql('get(map_values($0), $1 - 1)', column, place))) };
    });
    return { ...objectOf(new Map()), names: undefined, field, map: { column, item } };
  }

  #text(column: Sql, { name, isCollated }: SparkType, filled: (value: Sql) => Sql): Text | undefined {
    const { jsonOptions, isSpark4 } = this.#settings;
    if (name === 'string') {
      const raw = filled(isCollated ? sql("collate($0, 'UTF8_BINARY')", column) : column);
      const isBroken = sql(isSpark4 ? '(NOT is_valid_utf8($0))' : "(decode(CAST($0 AS BINARY), 'UTF-8') <> $0)", raw);
      return { raw, valid: unless(isBroken, raw) };
    }
    if (name !== 'date' && !WRITTEN_BY_JSON.has(name)) return undefined;
    const written =
      name === 'date'
        ? sql('CAST($0 AS STRING)', column)
        : sql(`get(split(to_json(array($0), ${jsonOptions}), '"'), 1)`, column);
    // Spark, Python and the engine each have their own way with years that lack four digits.
    const isFar =
      name === 'binary' || name === 'interval'
        ? FALSE
        : sql('coalesce(year($0) NOT BETWEEN 1001 AND 9998, false)', column);
    const raw = unless(isFar, filled(written));
    const stand = { date: "DATE'2000-01-01'", timestamp: "TIMESTAMP_LTZ'2000-01-01'" }[name];
    const source = unless(isFar, stand ? sql(`coalesce($0, ${stand})`, column) : column);
    return { raw, valid: raw, source: { type: name, column: source } };
  }
}

function numberIn(column: Sql, type: SparkType, filled: (value: Sql) => Sql): Num {
  const { name, precision = 0, scale = 0 } = type;
  const limit = WHOLE_LIMITS.get(name);
  if (!limit && !['double', 'float', 'decimal'].includes(name)) refuse(`the input has a value of the type ${name}`);
  // A float's digits are those of its own text, and not those of the double that holds it.
  const asDouble =
    name === 'double'
      ? column
      : sql(name === 'float' ? 'CAST(CAST($0 AS STRING) AS DOUBLE)' : 'CAST($0 AS DOUBLE)', column);
  const value = filled(asDouble);
  if (limit) {
    const whole = sql('coalesce(CAST($0 AS BIGINT), 0L)', column);
    // The bound of the number itself holds even in a row that is doubted for it.
    return {
      ...wholeNumber(unless(reaches(value, limit, LARGE), value), Math.min(limit, LARGE)),
      most: { n: Math.min(limit, LARGE), d: 1, value: limit },
      whole,
    };
  }
  if (name !== 'decimal')
    return withPlaces(fromDouble(unless(and(less(abs(value), double(TINY)), not(isZero(value))), value)));

  const places = Math.min(scale, 6);
  const hasMore =
    scale > places
      ? sql(`(NOT try_cast(round($0, ${places}) AS DECIMAL(${precision}, ${scale})) <=> $0)`, column)
      : FALSE;
  const most = Math.min(10 ** (precision - scale), LARGE);
  const sure = unless(or(reaches(value, most * 0.999, 10 ** (15 - places)), hasMore), value);
  if (scale > 2) return withPlaces(fromDouble(sure, most));
  const d = 10 ** scale;
  return withPlaces({
    n: scale ? rint(times(sure, double(d))) : sure,
    d: double(d),
    value: sure,
    most: { n: Math.min(most * d, 1e15 - 1), d, value: most },
  });
}

/** An input reaches the engine without trailing zeros, if the decision could tell. */
function withPlaces(x: Num): Num {
  const digits = sql('CAST(coalesce(try_cast($0 AS BIGINT), 0L) AS STRING)', x.n);
  const places = sql(
    "IF($0 = '0', 0, greatest(CAST(rint(log10($1)) AS INT) - char_length($0) + char_length(trim(TRAILING '0' FROM $0)), 0))",
    digits,
    x.d,
  );
  return { ...x, places: unless(reaches(x.n, x.most.n, 1e15), places) };
}
