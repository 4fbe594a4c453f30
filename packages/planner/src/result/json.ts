// A value as the JSON text that Python would write of the engine's result.
import { overItems } from '../sql/lambda.ts';
import { and, cases, equal, folding, less, not, or, when } from '../sql/logic.ts';
import { call, double, isConstant, orEmpty, type Sql, sql, string, TRUE, unless } from '../sql/node.ts';
import { overRun } from '../value/list.ts';
import { abs, isExact, isZero, type Num, rint } from '../value/number.ts';
import { resultDouble } from '../value/rounding.ts';
import { concat, matching, type Text, textOf } from '../value/text.ts';
import { inOrder, isRun, KINDS, type List, namesOf, type Obj, type Run, type Value } from '../value/value.ts';

// Java writes an exponent from 10^7 up and under 0.001, and Python only under 0.0001.
const written = folding(
  "CASE WHEN rint($0) = $0 THEN CAST(try_cast($0 AS BIGINT) AS STRING) WHEN abs($0) BETWEEN 1e-3D AND 9999999D THEN CAST($0 AS STRING) ELSE trim(TRAILING '0' FROM CAST(try_cast($0 AS DECIMAL(38, 22)) AS STRING)) END",
  (value: number) => string(`${value}`),
);
const writtenWhole = folding('CAST(try_cast($0 AS BIGINT) AS STRING)', (value: number) => string(`${value}`));

function number(x: Num): Sql {
  if (x.whole) return sql('CAST($0 AS STRING)', x.whole);
  const value = resultDouble(x);
  if (x.d.value === 1 && !x.quotient) return writtenWhole(value);
  const isTiny = and(less(abs(value), double(1e-4)), not(isZero(value)));
  // A rounded quotient may be a hair from a whole number, which is then written with ".0".
  const isNearlyWhole = x.quotient ? and(equal(rint(value), value), not(isExact(x))) : isTiny;
  return unless(or(isTiny, isNearlyWhole), written(value));
}

const needsCare = matching('["\\\\\\x00-\\x1f\\ufffd]');
const isBeyondCare = matching('[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f\\ufffd]');
const quotedConstant = folding('$0', (text: string) => string(JSON.stringify(text)));

function text({ raw }: Text): Sql {
  if (raw.branches < Infinity && quotedConstant(raw).branches < Infinity) return quotedConstant(raw);
  const escaped = [...'\\"\n\r\t'].reduce(
    (rest, letter) => sql('replace($0, $1, $2)', rest, string(letter), string(JSON.stringify(letter).slice(1, -1))),
    raw,
  );
  return unless(
    and(needsCare(raw), isBeyondCare(raw)),
    concat([string('"'), when(needsCare(raw), escaped, raw), string('"')]),
  );
}

/** `parts` are texts or arrays of texts, and those that are null are left out. */
const enclosed = (open: string, parts: readonly Sql[], close: string): Sql =>
  concat([string(open), parts.length > 0 ? call('concat_ws', [string(','), ...parts]) : string(''), string(close)]);

const onlyWhere = (holds: Sql, one: Sql): Sql => (holds === TRUE ? one : sql('IF($0, $1, NULL)', holds, one));

export function jsonWriter(isLine2: boolean): (value: Value) => Sql {
  const list = (parts: List): Sql => {
    const ofRun = (run: Run): Sql =>
      overRun('transform', run, (item) => onlyWhere(and(run.when, item.when), json(item.value)));
    return enclosed(
      '[',
      inOrder(parts).map((part) => (isRun(part) ? ofRun(part) : onlyWhere(part.when, json(part.value)))),
      ']',
    );
  };

  const entry = (key: Sql, value: Value): Sql => concat([text(textOf(key)), string(':'), json(value)]);

  /** Before 2.x, the keys come sorted by their bytes. */
  const object = (fields: Obj): Sql => {
    if (fields.map) {
      const { column, item } = fields.map;
      const keys = sql('CAST($0 AS ARRAY<STRING>)', orEmpty(sql('map_keys($0)', column)));
      const texts = overItems('transform', isLine2 ? keys : sql('array_sort($0)', keys), (key) =>
        entry(key, item(sql('get(map_values($0), CAST(array_position($1, $2) AS INT) - 1)', column, keys, key))),
      );
      return enclosed('{', [texts], '}');
    }
    const names = namesOf(fields);
    const places = isLine2
      ? fields.order()
      : names.toSorted(byCodePoints).map((name) => ({ name, when: fields.field(name).isPresent }));
    const present = places.filter(({ when: holds }) => !isConstant(holds) || holds.value);
    return enclosed(
      '{',
      present.map(({ name, when: holds }) => onlyWhere(holds, entry(string(name), fields.field(name).value))),
      '}',
    );
  };

  const writers = {
    boolean: (flag: Sql) => when(flag, string('true'), string('false')),
    number,
    string: text,
    array: list,
    object,
  };
  const json = (value: Value): Sql =>
    cases(
      KINDS.flatMap((kind) =>
        value[kind] ? [[value[kind].when, writers[kind](value[kind].is as never)] as const] : [],
      ),
      string('null'),
    );
  return json;
}

function byCodePoints(a: string, b: string): number {
  const [left, right] = [[...a], [...b]].map((letters) => letters.map((one) => one.codePointAt(0) as number)) as [
    number[],
    number[],
  ];
  const at = left.findIndex((code, index) => code !== right[index]);
  return at < 0 ? left.length - right.length : (left[at] as number) - (right[at] ?? -1);
}
