import { refuse } from '../refusal.ts';
import { folding, less, type Operation, or, when } from '../sql/logic.ts';
import { boolean, call, double, int, isConstant, type Sql, sql, string, unless } from '../sql/node.ts';
import { abs, type Num, toDouble } from './number.ts';

export interface Text {
  /** Spark lets a string hold bytes that are not UTF-8, which the engine gets replaced. They equal no author's text. */
  raw: Sql;
  /** The same, doubted where it has such bytes. */
  valid: Sql;
  /** The date, time or binary column that it was written from. */
  source?: { type: string; column: Sql };
}

export const textOf = (valid: Sql): Text => ({ raw: valid, valid });

const pair = folding('concat($0, $1)', (a: string, b: string) => string(a + b));

export function concat(parts: readonly Sql[]): Sql {
  const kept: Sql[] = [];
  for (const part of parts.flatMap((one) => (one.op.startsWith('concat($') ? one.args : [one]))) {
    const joined = kept.length > 0 && pair(kept.at(-1) as Sql, part);
    if (joined && joined.branches < Infinity) kept[kept.length - 1] = joined;
    else if (part.value !== '') kept.push(part);
  }
  return kept.length > 1 ? call('concat', kept) : (kept[0] ?? string(''));
}

/** The two sides of a test. Against a constant, bytes that are not UTF-8 give the same answer as their replacement. */
export function sidesOf(a: Text, b: Text): [Sql, Sql] {
  const isSafe = ({ raw }: Text): boolean => isConstant(raw) && !(raw.value as string).includes('\ufffd');
  return isSafe(b) ? [a.raw, b.raw] : [a.valid, b.valid];
}

const utf8Length = (text: string): number => encodeURIComponent(text).replace(/%../g, '.').length;
export const byteLength: Operation = folding('CAST(octet_length($0) AS DOUBLE)', (text: string) =>
  double(utf8Length(text)),
);

/** A test against a pattern that Java and JavaScript read alike. */
export function matching(pattern: string): (text: Sql) => Sql {
  const expression = new RegExp(pattern);
  // In Java, `$` also matches before a final line break.
  const test = folding('($0 RLIKE $1)', (text: string, _: string) => boolean(expression.test(text)));
  return (text) => test(text, string(pattern.replace(/\$$/, '\\z')));
}

const fixed = folding(
  "concat(IF($0 < 0, '-', ''), regexp_extract(CAST(try_cast(abs($0) AS DECIMAL(38, 15)) AS STRING), concat('^[0-9]+', IF($1 > 0, concat('[.][0-9]{', least($1, 15), '}'), '')), 0))",
  (value: number, places: number) => string(value.toFixed(places)),
);
const hasManyDigits = folding('($0 * power(10D, $1) >= 1e15D)', (size: number, places: number) =>
  boolean(size * 10 ** places >= 1e15),
);
const wholeText = folding('CAST(coalesce(try_cast($0 AS BIGINT), 0L) AS STRING)', (value: number) =>
  string(`${value}`),
);

/** As `string()` writes it. */
export function numberText(x: Num): Sql {
  // Even a column of whole numbers may have places, where it was written over its equal.
  if (x.whole) return unless(less(int(0), x.places ?? int(0)), sql('CAST($0 AS STRING)', x.whole));
  if (!x.places) refuse('it turns a number into text, and its trailing zeros are not known. Round it first');
  const value = toDouble(x);
  if (x.places.value === 0) return wholeText(value);
  const size = abs(value);
  // Spark writes a smaller decimal with an exponent.
  const isTiny = when(less(double(0), size), less(size, double(1e-6)), less(double(0), x.places));
  const isLong = hasManyDigits(size, x.places);
  const text = when(less(double(0), x.places), fixed(value, x.places), wholeText(value));
  return text.branches < Infinity
    ? unless(isLong, text)
    : unless(or(isTiny, isLong, less(double(15), x.places)), sql("coalesce($0, '')", text));
}
