// A value as the type in `returns`. Whatever might not fit goes to the engine, whose side says why it does not.
import { attempt, doubtIf, onlyIf } from '../effects.ts';
import { isDay, isInstant, isWallClock } from '../expression/dates.ts';
import { type SparkType, WHOLE_LIMITS } from '../spark-type.ts';
import { and, equal, not, or } from '../sql/logic.ts';
import { call, double, FALSE, orEmpty, type Sql, sql, string, TRUE } from '../sql/node.ts';
import { eachItem, overRun } from '../value/list.ts';
import { fromDouble, isExact, type Num, over, reaches, rint, times, toDouble } from '../value/number.ts';
import { resultDouble } from '../value/rounding.ts';
import { matching, type Text } from '../value/text.ts';
import {
  inOrder,
  isA,
  isAnyOf,
  isNull,
  isRun,
  KINDS,
  type Kind,
  type List,
  NULL,
  namesOf,
  type Obj,
  type Value,
} from '../value/value.ts';

const isBase64 = matching('^[A-Za-z0-9+/]*={0,2}$');
const isUtc = matching('Z$');

function kindOf({ name }: SparkType): Kind {
  if (name === 'struct' || name === 'map') return 'object';
  if (name === 'array' || name === 'boolean') return name;
  return WHOLE_LIMITS.has(name) || ['float', 'double', 'decimal'].includes(name) ? 'number' : 'string';
}

/** Null where the value is. */
export function typed(value: Value, type: SparkType): Sql {
  const kind = kindOf(type);
  doubtIf(
    or(
      isAnyOf(
        KINDS.filter((other) => other !== kind),
        value,
      ),
      type.isNullable ? FALSE : isNull(value),
    ),
  );
  const holds = isA(kind, value);
  const { result, doubt } = attempt(() => content(value, type));
  doubtIf(and(holds, doubt));
  // Not simplified, since even a null must have its type.
  return holds === TRUE || !type.isNullable ? result : sql('IF($0, $1, NULL)', holds, result);
}

/** Spark must see that a value that may not be null is not. */
function content(value: Value, type: SparkType): Sql {
  const solid = (made: Sql, stand: string): Sql => (type.isNullable ? made : sql(`coalesce($0, ${stand})`, made));
  const ddl = type.name === 'decimal' ? `decimal(${type.precision}, ${type.scale})` : type.name;
  switch (kindOf(type)) {
    case 'boolean':
      return solid(value.boolean?.is ?? FALSE, 'false');
    case 'number':
      return solid(
        value.number ? number(value.number.is, type, ddl) : sql(`CAST(0 AS ${ddl})`),
        // A cast of an int to a narrow decimal counts as nullable.
        ZEROS[type.name] ?? `CAST(${(0).toFixed(type.scale)}BD AS ${ddl})`,
      );
    case 'string':
      return solid(
        value.string ? text(value.string.is, type.name) : sql(BLANKS[type.name] as string),
        BLANKS[type.name] as string,
      );
    case 'array':
      return array(value.array?.is ?? [], type.item as SparkType);
    default:
      return type.fields ? struct(value.object?.is, type.fields) : map(value.object?.is, type.item as SparkType);
  }
}

const ZEROS: Record<string, string> = {
  tinyint: '0Y',
  smallint: '0S',
  int: '0',
  bigint: '0L',
  float: '0F',
  double: '0D',
};
const BLANKS: Record<string, string> = {
  string: "''",
  binary: "X''",
  date: "DATE'2000-01-01'",
  timestamp: "TIMESTAMP_LTZ'2000-01-01'",
  timestamp_ntz: "TIMESTAMP_NTZ'2000-01-01'",
};

function number(x: Num, { name, precision = 0, scale = 0 }: SparkType, ddl: string): Sql {
  const limit = WHOLE_LIMITS.get(name);
  if (x.whole && name === 'bigint') return x.whole;
  if (name === 'double' || name === 'float') {
    const value = resultDouble(x);
    if (name === 'float') doubtIf(reaches(value, x.most.value, 2 ** 24));
    // Adding zero turns -0 into the 0 that the engine gives.
    return sql(`CAST($0 + 0D AS ${name})`, value);
  }
  const value = toDouble(x);
  const isWhole = x.d.value === 1 ? TRUE : equal(rint(value), value);
  doubtIf(not(isExact(x)));
  if (limit) {
    doubtIf(or(not(isWhole), limit > 2 ** 53 ? FALSE : reaches(value, x.most.value, limit)));
    return sql(`try_cast($0 AS ${name})`, value);
  }
  // A decimal of 15 digits survives its way out as a double.
  const { n, d } =
    scale > 6 ? fromDouble(value) : { n: rint(times(value, double(10 ** scale))), d: double(10 ** scale) };
  const cast =
    scale > 6
      ? value
      : sql(`(try_cast($0 AS DECIMAL(15, 0)) * ${(10 ** -scale).toFixed(scale)}BD)`, sql('try_cast($0 AS BIGINT)', n));
  const result = sql(`try_cast($0 AS ${ddl})`, cast);
  const isKept = scale > 6 ? sql('(CAST($0 AS DOUBLE) <=> $1)', result, value) : equal(over(n, d), value);
  doubtIf(or(reaches(n, Infinity, 1e15), not(isKept), reaches(value, x.most.value, 10 ** (precision - scale))));
  return result;
}

function text({ valid, raw, source }: Text, type: string): Sql {
  if (type === 'string') return valid;
  if (source?.type === type) return source.column;
  if (type === 'binary') {
    const fits = and(isBase64(raw), sql('(char_length($0) % 4 = 0)', raw));
    doubtIf(not(fits));
    return sql("unbase64(IF($0, $1, ''))", fits, raw);
  }
  const forms =
    { date: isDay(raw), timestamp: isInstant(raw) }[type] ??
    or(isDay(raw), isWallClock(raw), and(isInstant(raw), isUtc(raw)));
  // A setting decides what a plain `timestamp` means in SQL.
  const result = sql(`try_cast(IF($0, $1, NULL) AS ${type === 'timestamp' ? 'timestamp_ltz' : type})`, forms, raw);
  doubtIf(sql('coalesce(year($0) NOT BETWEEN 1001 AND 9998, true)', result));
  return result;
}

function struct(object: Obj | undefined, fields: readonly [string, SparkType][]): Sql {
  return call(
    'named_struct',
    fields.flatMap(([name, type]) => [string(name), typed(object?.field(name).value ?? NULL, type)]),
  );
}

const quietly = (value: Value, type: SparkType): Sql => attempt(() => typed(value, type)).result;
const oneIf = (test: Sql, item: Sql): Sql =>
  test === TRUE ? sql('array($0)', item) : sql('slice(array($0), 1, CAST($1 AS INT))', item, test);
const joinedArrays = (parts: readonly Sql[], sample: () => Sql): Sql =>
  parts.length > 1 ? call('concat', parts) : (parts[0] ?? oneIf(FALSE, sample()));

function array(list: List, type: SparkType): Sql {
  eachItem(list, (value) => {
    typed(value, type);
    return { when: TRUE, value };
  });
  const parts = inOrder(list).map((part) => {
    if (!isRun(part)) return oneIf(part.when, quietly(part.value, type));
    const kept = overRun('filter', part, (item) => and(part.when, item.when));
    return overRun('transform', { ...part, array: kept }, (item) => quietly(item.value, type));
  });
  return joinedArrays(parts, () => quietly(NULL, type));
}

function map(object: Obj | undefined, type: SparkType): Sql {
  if (object?.map) {
    const { column, item } = object.map;
    const values = orEmpty(sql('map_values($0)', column));
    // A row with one key twice goes to the engine, but must not throw here first.
    const keys = sql('array_distinct(CAST($0 AS ARRAY<STRING>))', orEmpty(sql('map_keys($0)', column)));
    const items = array(
      [{ when: TRUE, array: values, item: (element) => ({ when: TRUE, value: item(element) }) }],
      type,
    );
    return sql('map_from_arrays($0, slice($1, 1, size($0)))', keys, items);
  }
  const places = object && namesOf(object) ? object.order() : [];
  const entryOf = (name: string, value: Sql): Sql => sql("named_struct('key', $0, 'value', $1)", string(name), value);
  const entries = places.map(({ name, when }) =>
    oneIf(
      when,
      entryOf(
        name,
        onlyIf(when, () => typed(object?.field(name).value as Value, type), quietly(NULL, type)),
      ),
    ),
  );
  return sql(
    'map_from_entries($0)',
    joinedArrays(entries, () => entryOf('', quietly(NULL, type))),
  );
}
