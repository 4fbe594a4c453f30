// The engine's older date functions, which count seconds in UTC. `d()` depends on the machine's zone, and is left to it.
import { doubtIf, failIf } from '../effects.ts';
import { refuse } from '../refusal.ts';
import { and, not, when } from '../sql/logic.ts';
import { double, type Sql, sql, TRUE } from '../sql/node.ts';
import { comparable, literal, reaches, wholeNumber } from '../value/number.ts';
import { rounded } from '../value/rounding.ts';
import { matching } from '../value/text.ts';
import { isA, isAnyOf, NULL, of, type Value } from '../value/value.ts';
import type { BuiltIn } from './functions.ts';

const DAY = '[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}';
const CLOCK = '([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]';
const OFFSET = '(Z|[+-](0[0-9]|1[0-4]):[0-5][0-9])';
export const isDay: (text: Sql) => Sql = matching(`^${DAY}$`);
export const isInstant: (text: Sql) => Sql = matching(`^${DAY}T${CLOCK}([.][0-9]{1,6})?${OFFSET}$`);
export const isWallClock: (text: Sql) => Sql = matching(`^${DAY} ${CLOCK}$`);

/** Past the year 9999, and well within what both Spark and the engine can count. */
const MAX_SECONDS = 1e12;

function secondsIn(value: Value): Sql {
  failIf(not(isAnyOf(['string', 'number'], value)));
  const text = value.string?.is;
  if (text?.raw.value === 'now') refuse('it reads the clock');
  let fromText = double(0);
  if (text?.source?.type === 'date') fromText = sql('(unix_date($0) * 86400D)', text.source.column);
  else if (text?.source?.type === 'timestamp') fromText = sql('CAST(unix_seconds($0) AS DOUBLE)', text.source.column);
  else if (text) {
    const seconds = sql(
      "IF($1, unix_date(try_cast($0 AS DATE)) * 86400L, unix_seconds(try_cast(CASE WHEN $2 THEN concat($0, 'Z') WHEN $3 THEN $0 END AS TIMESTAMP_LTZ)))",
      text.raw,
      ...[isDay, isWallClock, isInstant].map((test) => test(text.raw)),
    );
    doubtIf(and(isA('string', value), sql('($0 IS NULL)', seconds)));
    fromText = sql('CAST(coalesce($0, 0L) AS DOUBLE)', seconds);
  }
  if (!value.number) return fromText;
  const [seconds] = comparable(rounded('trunc', value.number.is, 0), literal('0'));
  const isFar = reaches(seconds, value.number.is.most.value, MAX_SECONDS);
  doubtIf(and(value.number.when, isFar));
  return when(text ? value.number.when : TRUE, when(isFar, double(0), seconds), fromText);
}

const part =
  (template: string): BuiltIn =>
  (value = NULL) => {
    const day = sql('date_from_unix_date(CAST(floor($0 / 86400D) AS INT))', secondsIn(value));
    return of('number', wholeNumber(sql(`CAST(${template} AS DOUBLE)`, day), 1e4));
  };

export const DATE_FUNCTIONS: Readonly<Record<string, BuiltIn>> = {
  date: (value = NULL) => of('number', wholeNumber(secondsIn(value), MAX_SECONDS - 1)),
  year: part('year($0)'),
  monthOfYear: part('month($0)'),
  dayOfMonth: part('day($0)'),
  dayOfYear: part('dayofyear($0)'),
  dayOfWeek: part('weekday($0) + 1'),
  weekOfYear: part('weekofyear($0)'),
};
