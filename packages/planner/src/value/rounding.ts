import { and, equal, folding, less, not, or, when } from '../sql/logic.ts';
import { double, FALSE, int, type Sql, sql, unless } from '../sql/node.ts';
import {
  abs,
  EXACT,
  errorOf,
  isExact,
  isLost,
  isZero,
  least,
  type Num,
  over,
  plus,
  reaches,
  times,
  toDouble,
  wholeNumber,
} from './number.ts';

export type Rounding = 'round' | 'trunc' | 'floor' | 'ceil';

// Spark's floor gives a long, and on Spark 4 in ANSI mode it throws if that overflows. Such a row is in doubt anyway.
const floor = folding('CAST(floor(greatest(least(nanvl($0, 0D), 9e18D), -9e18D)) AS DOUBLE)', (a: number) =>
  double(Math.floor(a)),
);
const fewerPlaces = folding('least($0, $1)', (a: number, b: number) => int(Math.min(a, b)));
const negated = (a: Sql): Sql => times(a, double(-1));

/** `round` takes a half away from zero, as the engine does. */
export function rounded(how: Rounding, x: Num, places: number): Num {
  const unit = 10 ** places;
  const fewer = x.places && fewerPlaces(x.places, int(places));
  if (!x.quotient && x.most.d <= unit && x.most.n < Infinity)
    return { ...x, places: how === 'trunc' ? undefined : fewer };

  if (places === 0 && x.value && !x.quotient) return toWhole(how, x, x.value);

  const common = x.quotient ? double(1) : least(x.d, double(unit));
  const [top, bottom] = [times(x.n, over(double(unit), common)), over(x.d, common)];
  // The floor of a quotient of whole doubles is exact, as long as they are.
  const twice = (a: Sql): Sql => times(a, double(2));
  const up = { round: plus(twice(abs(top)), bottom), trunc: abs(top), floor: top, ceil: negated(top) }[how];
  const down = how === 'round' ? twice(bottom) : bottom;
  const whole = floor(over(up, down));
  const isSigned = how === 'round' || how === 'trunc';
  const n = isSigned ? when(less(x.n, double(0)), negated(whole), whole) : how === 'ceil' ? negated(whole) : whole;

  // A quotient has more places than are asked for, unless rounding changes nothing.
  const written = x.quotient ? unless(equal(times(n, bottom), top), int(places)) : fewer;
  const isOnEdge = and(equal(times(whole, down), up), not(isExact(x)));
  const isBlurred = x.quotient ? less(double(0.1 / unit), times(errorOf(x), x.d)) : FALSE;
  const lost = or(reaches(top, x.most.n * unit, EXACT), reaches(x.d, x.most.d, EXACT));
  return {
    n: unless(or(lost, isOnEdge, isBlurred), n),
    d: double(unit),
    most: { n: Math.min(x.most.n * unit + 1, EXACT - 1), d: unit, value: x.most.value + 1 },
    // The engine may write a zero that it rounded to with a sign.
    places:
      how === 'trunc'
        ? undefined
        : written && unless(or(lost, isBlurred, and(isZero(n), less(x.n, double(0)))), written),
  };
}

/** A double is on the same side of a whole number, and of a half, as its decimal. So this takes any number of digits. */
function toWhole(how: Rounding, { most }: Num, value: Sql): Num {
  const below = floor(abs(value));
  const size =
    how === 'round' ? when(less(plus(abs(value), negated(below)), double(0.5)), below, plus(below, double(1))) : below;
  const signed = when(less(value, double(0)), negated(size), size);
  const n = how === 'floor' ? floor(value) : how === 'ceil' ? negated(floor(negated(value))) : signed;
  const places = unless(and(isZero(n), less(value, double(0))), int(0));
  return { ...wholeNumber(n, most.value + 1), places };
}

/** Splits a double into two halves whose products are exact (Dekker). */
function halves(a: Sql): [Sql, Sql] {
  const high = sql('($0 * 134217729D - ($0 * 134217729D - $0))', a);
  return [high, sql('($0 - $1)', a, high)];
}

/** The double that the engine's number is turned into as it leaves. */
export function resultDouble(x: Num): Sql {
  const value = toDouble(x);
  if (!x.quotient) return value;
  // The engine's quotient is a hair from the true one, so the two round alike unless that is nearly midway between two
  // doubles. This finds what the division dropped, and sees whether a little more would have tipped it (Ziv's test).
  const [[a, b], [c, e]] = [halves(value), halves(x.d)];
  const dropped = sql(
    '(($0 - $1 * $2) - (((($3 * $5 - $1 * $2) + $3 * $6) + $4 * $5) + $4 * $6))',
    x.n,
    value,
    x.d,
    a,
    b,
    c,
    e,
  );
  const isMidway = sql('($0 + $1 / $2 * 1.0001D <> $0)', value, dropped, x.d);
  const isBlurred = less(times(abs(value), double(5e-21)), errorOf(x));
  return unless(or(isLost(x), and(or(isMidway, isBlurred), not(isExact(x)))), value);
}
