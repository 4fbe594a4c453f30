// The engine's numbers are decimals of 28 digits. Here a number is a fraction of two whole doubles, which is exact while
// both are under 10^15, and never throws. A part that is too large, or NaN, stays so through every operation, so it is
// enough to look when the number is used.
import { doubtAnyRow } from '../effects.ts';
import { refuse } from '../refusal.ts';
import { and, atMost, cases, equal, folding, less, not, type Operation, opaque, or, when } from '../sql/logic.ts';
import { double, FALSE, int, type Sql, sql, TRUE, unless } from '../sql/node.ts';

export interface Num {
  n: Sql;
  /** Positive. A power of ten, unless there is a `quotient`. */
  d: Sql;
  /** The nearest double, where that takes no division. It holds even for an input that has too many digits for `n`. */
  value?: Sql;
  /** Upper bounds of `n`, of `d` and of the number itself, which spare most checks. */
  most: { n: number; d: number; value: number };
  /** How many sums have had one side unchecked. See `add`. */
  unchecked?: number;
  quotient?: Quotient;
  /** How many decimals the engine writes, trailing zeros included. Unset if that is not known. */
  places?: Sql;
  /** The column of whole numbers that it is, which may be too large for a double. */
  whole?: Sql;
}

/** The engine rounds a quotient, and goes on with the rounded number. */
interface Quotient {
  /** No quotient was rounded, so the engine has exactly `n / d`. */
  isExact: Sql;
  /** Otherwise it is off by no more than this. */
  error: Sql;
  /** How many quotients were multiplied together. */
  factors: number;
}

/** Different decimals of 15 digits are different doubles. */
export const EXACT = 1e15;
/** Twice this, multiplied, is still under the engine's largest number. */
export const LARGE = 1e14;
/** The engine rounds to 28 places, which would cut the digits of a smaller double. */
export const TINY = 1e-11;
const ENGINE_MAX = 7e28;
const MAX_UNCHECKED = 6;

const arithmetic = (template: string, compute: (...values: number[]) => number): Operation =>
  folding(template, (...values: number[]) => double(compute(...values)));

const product = arithmetic('($0 * $1)', (a, b) => a * b);
const sum = arithmetic('($0 + $1)', (a, b) => a + b);
const ratio = arithmetic('($0 / $1)', (a, b) => a / b);
const larger = arithmetic('greatest($0, $1)', Math.max);
const smaller = arithmetic('least($0, $1)', Math.min);
const minus = arithmetic('(- $0)', (a) => -a);
export const abs: Operation = arithmetic('abs($0)', Math.abs);
export const modulo: Operation = arithmetic('($0 % $1)', (a, b) => a % b);
/** To the nearest whole number. No caller depends on which way a half goes. */
export const rint: Operation = arithmetic('rint($0)', Math.round);

export const times = (a: Sql, b: Sql): Sql => (a.value === 1 ? b : b.value === 1 ? a : product(a, b));
export const plus = (a: Sql, b: Sql): Sql => (a.value === 0 ? b : b.value === 0 ? a : sum(a, b));
/** `b` is never zero. */
export const over = (a: Sql, b: Sql): Sql => (b.value === 1 ? a : a === b ? double(1) : ratio(a, b));
export const least = (a: Sql, b: Sql): Sql => (a === b || a.value === 1 ? a : b.value === 1 ? b : smaller(a, b));
const greatest = (a: Sql, b: Sql): Sql => (a === b || b.value === 1 ? a : a.value === 1 ? b : larger(a, b));
export const isZero = (a: Sql): Sql => equal(a, double(0));

/** Spark counts NaN as larger than any number. */
export const reaches = (part: Sql, most: number, limit: number): Sql =>
  most < limit ? FALSE : atMost(double(limit), abs(part));

export function literal(text: string): Num {
  // Without `split`, since QuickJS reads every price of a large table here.
  const plain = text.includes('_') ? text.replaceAll('_', '') : text;
  const exponent = plain.indexOf('e');
  const base = exponent < 0 ? plain : plain.slice(0, exponent);
  const power = exponent < 0 ? 0 : Number(plain.slice(exponent + 1));
  const point = base.indexOf('.');
  const fraction = point < 0 ? '' : base.slice(point + 1);
  let kept = fraction.length;
  while (kept > 0 && fraction[kept - 1] === '0') kept--;
  const digits = Number(point < 0 ? base : base.slice(0, point) + fraction.slice(0, kept));
  const n = digits * 10 ** Math.max(power - kept, 0);
  const d = 10 ** Math.max(kept - power, 0);
  if (!(n < EXACT && d < EXACT)) refuse(`the number ${text} has more than 15 digits`);
  const places = int(Math.max(fraction.length - power, 0));
  return { n: double(n), d: double(d), value: double(n / d), most: { n, d, value: n / d }, places };
}

export const wholeNumber = (value: Sql, most: number): Num => ({
  n: value,
  d: double(1),
  value,
  most: { n: most, d: 1, value: most },
  places: int(0),
});

const fitted = (value: Sql, d: Sql): Sql =>
  sql("IF(rint($0 * $1) / $1 = $0 AND abs($0 * $1) < 1e15D, rint($0 * $1), double('NaN'))", value, d);

/** The decimal that Spark writes for a double. With more than 15 digits or 9 decimals, it can only be compared. */
export function fromDouble(value: Sql, most: number = LARGE): Num {
  const fits = (d: Sql): Sql => equal(over(rint(times(value, d)), d), value);
  const d = opaque(
    cases(
      [1, 100, 1e4, 1e6].map(double).map((one) => [fits(one), one] as const),
      double(1e9),
    ),
  );
  const n = fitted(value, d);
  return { n, d, value, most: { n: Infinity, d: 1e9, value: most } };
}

/** Where `n` or `d` is no longer exact. */
export const isLost = ({ n, d, most }: Num): Sql => or(reaches(n, most.n, EXACT), reaches(d, most.d, EXACT));

export const toDouble = (x: Num): Sql => x.value ?? unless(isLost(x), over(x.n, x.d));

export const isExact = (x: Num): Sql => x.quotient?.isExact ?? TRUE;
export const errorOf = (x: Num): Sql => x.quotient?.error ?? double(0);
const sizeOf = (x: Num): Sql => abs(x.value ?? over(x.n, x.d));

/** Past its largest number the engine fails, even where nothing uses the result. This rules that out. */
function capped(x: Num): Num {
  if (x.most.value <= LARGE) return x;
  doubtAnyRow(x.value ? reaches(x.value, Infinity, LARGE) : atMost(times(x.d, double(LARGE)), abs(x.n)));
  return { ...x, most: { ...x.most, value: LARGE } };
}

/** `result` with the engine's error: what its operands' errors come to, and one more rounding. */
function withError(result: Num, operands: readonly Num[], factors: number, carried: () => Sql): Num {
  if (factors === 0) return result;
  const rounding = times(plus(sizeOf(result), double(1)), double(1e-28));
  // Each exact quotient may add six decimals, and the engine has room for 28 digits.
  const exact = factors > 2 ? FALSE : and(...operands.map(isExact));
  return { ...result, quotient: { isExact: exact, error: plus(carried(), rounding), factors } };
}

const factorsOf = (x: Num): number => x.quotient?.factors ?? 0;
const scaledError = (x: Num, by: Num): Sql => (x.quotient ? times(x.quotient.error, sizeOf(by)) : double(0));

const morePlaces = folding('greatest($0, $1)', (a: number, b: number) => int(Math.max(a, b)));
const allPlaces = folding('($0 + $1)', (a: number, b: number) => int(a + b));

export function negate(x: Num): Num {
  const places = x.places && unless(isZero(x.n), x.places);
  return { ...x, n: minus(x.n), value: x.value && minus(x.value), places, whole: undefined };
}

export const absolute = (x: Num): Num => ({ ...x, n: abs(x.n), value: x.value && abs(x.value), whole: undefined });

/** The two numerators over one denominator. */
export function aligned(a: Num, b: Num): { left: Num; right: Num } {
  const isDecimal = !a.quotient && !b.quotient;
  const d = isDecimal || a.d === b.d ? greatest(a.d, b.d) : times(a.d, b.d);
  const mostD = isDecimal || a.d === b.d ? Math.max(a.most.d, b.most.d) : a.most.d * b.most.d;
  const scaled = (x: Num, other: Num): Num => ({
    ...x,
    n: times(x.n, isDecimal || a.d === b.d ? over(d, x.d) : other.d),
    d,
    most: { ...x.most, n: (x.most.n * mostD) / ((x.d.value as number | undefined) ?? 1), d: mostD },
  });
  return { left: scaled(a, b), right: scaled(b, a) };
}

export function add(first: Num, second: Num): Num {
  const [a, b] = first.most.value + second.most.value > ENGINE_MAX ? [capped(first), capped(second)] : [first, second];
  const { left, right } = aligned(a, b);
  // A side is inexact only past 9 * 10^15. If the other is under 10^15, the sum is still too large to pass for exact,
  // even after six such sums.
  const [loose, checked] = left.most.n >= right.most.n ? [left, right] : [right, left];
  const count = loose.most.n < EXACT ? 0 : (loose.unchecked ?? 0) + 1;
  const lost = (count > MAX_UNCHECKED ? [loose, checked] : [checked]).map((x) => reaches(x.n, x.most.n, EXACT));
  const places = (x: Sql, y: Sql): Sql => when(isZero(a.n), y, when(isZero(b.n), x, morePlaces(x, y)));
  const result = {
    n: unless(or(...lost), plus(left.n, right.n)),
    d: left.d,
    most: { n: left.most.n + right.most.n, d: left.most.d, value: a.most.value + b.most.value },
    unchecked: count > MAX_UNCHECKED ? 0 : count,
    places: a.places && b.places && unless(or(isLost(a), isLost(b)), places(a.places, b.places)),
  };
  return withError(result, [a, b], Math.max(factorsOf(a), factorsOf(b)), () => plus(errorOf(a), errorOf(b)));
}

export const subtract = (a: Num, b: Num): Num => add(a, { ...negate(b), places: b.places });

export function multiply(first: Num, second: Num): Num {
  const [a, b] = first.most.value * second.most.value > ENGINE_MAX ? [capped(first), capped(second)] : [first, second];
  const n = times(a.n, b.n);
  const result = {
    n,
    d: times(a.d, b.d),
    // NaN times zero is NaN, so no bound may come to zero.
    most: { n: (a.most.n || 1) * (b.most.n || 1), d: a.most.d * b.most.d, value: a.most.value * b.most.value },
    unchecked: Math.max(a.unchecked ?? 0, b.unchecked ?? 0),
    places: a.places && b.places && when(isZero(n), int(0), allPlaces(a.places, b.places)),
  };
  return withError(result, [a, b], factorsOf(a) + factorsOf(b), () => plus(scaledError(a, b), scaledError(b, a)));
}

/** One over a constant such as 100 or 4, if that is a short decimal. */
function reciprocalOf({ n, d, quotient }: Num): Num | undefined {
  if (typeof n.value !== 'number' || typeof d.value !== 'number' || quotient || n.value <= 0) return undefined;
  const [top, bottom] = [d.value, n.value];
  const places = [0, 1, 2, 3, 4, 5, 6].find((one) => top < 1e9 && (top * 10 ** one) % bottom === 0);
  return places === undefined ? undefined : literal(`${(top * 10 ** places) / bottom}e-${places}`);
}

/** Where `b` is zero, it is some other number. */
export function divide(a: Num, b: Num): Num {
  const reciprocal = reciprocalOf(b);
  if (reciprocal) return { ...multiply(a, reciprocal), places: undefined };

  const common = a.quotient || b.quotient ? double(1) : least(a.d, b.d);
  const top = times(a.n, over(b.d, common));
  const n = when(less(b.n, double(0)), minus(top), top);
  const d = times(over(a.d, common), larger(abs(b.n), double(1)));
  const mostInverse = b.most.n < Infinity ? b.most.d : Math.max(b.most.d, 1 / TINY);
  const most = {
    n: (a.most.n || 1) * b.most.d,
    d: a.most.d * (b.most.n || 1),
    value: (a.most.value || 1) * mostInverse,
  };
  const result: Num = { n, d, most, unchecked: Math.max(a.unchecked ?? 0, b.unchecked ?? 0) };
  if (most.value > ENGINE_MAX) doubtAnyRow(isLost(result));

  // Whether `b` is zero decides the result's type, so that must be sure for every row.
  if (!b.value) doubtAnyRow(isLost(b));
  if (b.quotient) doubtAnyRow(or(and(isZero(b.n), not(isExact(b))), less(double(1e-3), times(errorOf(b), b.d))));
  const endsSoon = and(less(d, double(9e9)), isZero(modulo(times(modulo(n, d), double(1e6)), d)));
  const carried = (): Sql =>
    a.quotient || b.quotient
      ? over(times(plus(errorOf(a), scaledError(b, result)), double(2)), larger(sizeOf(b), double(1e-15)))
      : double(0);
  const { error } = withError(result, [], 1, carried).quotient as Quotient;
  const quotient = { isExact: and(isExact(a), isExact(b), endsSoon), error, factors: 1 };
  return { ...result, most: { ...most, value: most.value > ENGINE_MAX ? EXACT : most.value }, quotient };
}

/** Its sign is `a`'s. Where `b` is zero, the two engine lines differ. */
export function remainder(a: Num, b: Num): Num {
  if (a.quotient || b.quotient) refuse('it takes the remainder of a quotient');
  const { left, right } = aligned(a, b);
  const n = modulo(left.n, when(isZero(right.n), double(1), right.n));
  const most = { n: Math.min(right.most.n, EXACT - 1), d: left.most.d, value: b.most.value };
  return { n: unless(or(isLost(left), isLost(right)), n), d: left.d, most };
}

/** Doubles in the order that the engine would find. */
export function comparable(a: Num, b: Num): [Sql, Sql] {
  const [left, right] = [toDouble(a), toDouble(b)];
  if (!a.quotient && !b.quotient) return [left, right];
  const slack = plus(times(abs(left), double(1e-15)), plus(errorOf(a), errorOf(b)));
  const cross = times(a.n, b.d);
  const isTie = and(isExact(a), isExact(b), equal(cross, times(b.n, a.d)), less(abs(cross), double(9e15)));
  return [unless(and(atMost(abs(plus(left, minus(right))), slack), not(isTie)), left), right];
}
