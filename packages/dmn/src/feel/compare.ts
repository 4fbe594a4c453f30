import type { Dialect } from '../model/dialect.ts';
import { amountOf, instantOf } from '../temporal/values.ts';
import { type Case, direct, overload } from '../value/dispatch.ts';
import { ANY, has, isOnly, itemOf, type Kind, TEMPORAL_KINDS, type Type } from '../value/type.ts';
import {
  boolean,
  choose,
  failure,
  field,
  indexesOf,
  is,
  isTrue,
  itemAt,
  NOTHING,
  narrowed,
  over,
  shareCode,
  unlessError,
  type Value,
  YES,
} from '../value/value.ts';
import { and, binary, type Code, loop, member, NULL, num, or } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import { MIXED_CLOCKS, shareClock } from './arithmetic.ts';
import { negation } from './logic.ts';
import { RANGE_PARTS, rangePart } from './ranges.ts';
import type { Comparison } from './tree.ts';
import { unlessTemporalText, unlessUntypedText } from './untyped.ts';

const SCALARS: Kind[] = ['boolean', 'number', 'string'];

/** The standard and Drools compare times to the second. */
export const comparable = (seconds: Code, { isCamunda }: Dialect): Code =>
  isCamunda ? seconds : zen`floor(${seconds})`;

function temporalCases(operator: string, dialect: Dialect): Case[] {
  const mixed = dialect.isCamunda ? NOTHING : MIXED_CLOCKS;
  const byInstant = (a: Value, b: Value): Value =>
    choose(
      shareClock(a, b),
      boolean(binary(operator, comparable(instantOf(a), dialect), comparable(instantOf(b), dialect))),
      mixed,
    );
  const byAmount = (a: Value, b: Value): Value => boolean(binary(operator, amountOf(a), amountOf(b)));
  return TEMPORAL_KINDS.map((kind) => [[kind, kind], kind === 'time' || kind === 'dateTime' ? byInstant : byAmount]);
}

const ofOtherKinds = (a: Value, b: Value): Value =>
  choose(
    is(a, ...TEMPORAL_KINDS),
    unlessUntypedText([b], NOTHING),
    choose(is(b, ...TEMPORAL_KINDS), unlessUntypedText([a], NOTHING), NOTHING),
  );

/** For `equal` where no engine takes a list of one for its item. */
export const strictly = (dialect: Dialect): Dialect => ({ ...dialect, isDrools: false });

/** FEEL's `=`. Values of two kinds are neither equal nor unequal, unless one is null. */
export const equal = (a: Value, b: Value, dialect: Dialect): Value => equalAt(a, b, dialect, 0);

/** `depth` counts the levels of lists and contexts that were entered with no type on either side. */
function equalAt(left: Value, right: Value, dialect: Dialect, depth: number): Value {
  const same = (a: Value, b: Value): Value => boolean(binary('==', a.code, b.code));
  if (right.code === NULL) return same(left, right);
  if (left.code === NULL) return same(right, left);
  if (SCALARS.some((kind) => [left, right].every(({ type }) => isOnly(type, kind, 'null')))) return same(left, right);

  const deeper = depth + Number(isBottomless(left.type) && isBottomless(right.type));
  const inner = (a: Value, b: Value): Code => isTrue(equalAt(a, b, strictly(dialect), deeper));
  const nested = (compare: (a: Value, b: Value) => Code): Case[1] =>
    deeper > 1
      ? () => failure('lists or contexts with no type are compared only one level deep. Give them a type')
      : (a, b) => boolean(compare(a, b));
  const cases: Case[] = [
    ...SCALARS.map((kind): Case => [[kind, kind], same]),
    ...temporalCases('==', dialect),
    [
      ['list', 'list'],
      nested((a, b) =>
        and(
          zen`len(${a.code}) == len(${b.code})`,
          over('all', indexesOf(a), (i) => inner(itemAt(a, i.code), itemAt(b, i.code))),
        ),
      ),
    ],
    [['context', 'context'], nested((a, b) => sameEntries(a, b, inner))],
    [
      ['range', 'range'],
      (a, b) => boolean(and(...RANGE_PARTS.map((part) => inner(rangePart(a, part), rangePart(b, part))))),
    ],
    [['function', 'function'], () => failure('functions are not compared')],
  ];
  return overload([left, right], cases, (a, b) => {
    const unlike = choose(or(is(a, 'null'), is(b, 'null')), same(a, b), ofOtherKinds(a, b));
    if (!dialect.isDrools) return unlike;
    // Drools takes a list of one for its item.
    const unwrapped = (items: Value, other: Value, otherwise: Value): Value =>
      choose(
        and(is(items, 'list'), is(other, ...SCALARS), zen`len(${items.code}) == 1`),
        () => equalAt(itemAt(items, num(0)), narrowed(other, ...SCALARS), strictly(dialect), 1),
        otherwise,
      );
    return unwrapped(a, b, unwrapped(b, a, unlike));
  });
}

const isBottomless = (type: Type): boolean =>
  itemOf(type) === ANY || (has(type, 'context') && type.rest === ANY && !type.fields?.size);

function sameEntries(a: Value, b: Value, equalValues: (a: Value, b: Value) => Code): Code {
  const names = [...new Set([a, b].flatMap(({ type }) => [...(type.fields?.keys() ?? [])]))];
  const hasSameKeys = zen`len(keys(${a.code})) == len(keys(${b.code})) and all(keys(${a.code}) as key, key in ${b.code})`;
  const known = names.map((name) => equalValues(field(a, name), field(b, name)));
  if (!a.type.rest || !b.type.rest) return and(hasSameKeys, ...known);
  const other = ({ code, type }: Value, key: Code): Value => ({ code: member(code, key), type: type.rest as Type });
  const others = loop('all', zen`keys(${a.code})`, (key) =>
    or(...names.map((name) => zen`${key} == ${name}`), equalValues(other(a, key), other(b, key))),
  );
  return and(hasSameKeys, ...known, others);
}

const ASCII = `\t\n\r${String.fromCharCode(...Array.from({ length: 95 }, (_, index) => index + 32))}`;

/** The engine can't order text, so this finds the first letters that differ, and looks up their places. */
function orderText(operator: string, a: Code, b: Code): Value {
  const letters = zen`
    x = split(${a}, ""); y = split(${b}, "");
    i = filter(keys(x) as i, x[i] != y[i])[0];
    i == null ? ["", ""] : [x[i], y[i] ?? ""]`;
  const placeOf = (letter: Code): Code =>
    zen`${letter} == "" ? -1 : contains(${ASCII}, ${letter}) ? len(split(${ASCII}, ${letter})[0]) : null`;
  return shareCode(loop('map', letters, placeOf, 'letter'), (places) =>
    choose(
      zen`${places}[0] == null and ${places}[1] == null`,
      failure('texts that first differ in two letters beyond ASCII have no order in the engine'),
      boolean(binary(operator, zen`${places}[0] ?? 128`, zen`${places}[1] ?? 128`)),
    ),
  );
}

/** FEEL's `<`, `<=`, `>` and `>=`. `otherwise` is for values that have no order between them. */
export function ordered(
  operator: string,
  left: Value,
  right: Value,
  dialect: Dialect,
  otherwise: typeof ofOtherKinds = ofOtherKinds,
): Value {
  const cases: Case[] = [
    [['number', 'number'], direct((a: Value, b: Value) => boolean(binary(operator, a.code, b.code)))],
    [['string', 'string'], (a, b) => unlessTemporalText(a, b, orderText(operator, a.code, b.code))],
    ...temporalCases(operator, dialect),
  ];
  if (dialect.isDrools) {
    cases.push([
      ['boolean', 'boolean'],
      (a, b) => boolean(binary(operator, zen`number(${a.code})`, zen`number(${b.code})`)),
    ]);
  }
  return overload([left, right], cases, otherwise);
}

export function compare(operator: Comparison, left: Value, right: Value, dialect: Dialect): Value {
  return unlessError([left, right], (x, y) => {
    if (operator === '=') return equal(x, y, dialect);
    if (operator === '!=') return negation(equal(x, y, dialect));
    if (!dialect.isDrools || !operator.endsWith('=')) return ordered(operator, x, y, dialect);
    // For Drools, `a <= b` is `a < b or a = b`, and so `null <= null`.
    return ordered(operator, x, y, dialect, (a, b) =>
      choose(
        or(is(a, 'list'), is(b, 'list'), and(is(a, 'context'), is(b, 'context'))),
        failure('a list or a context has no order'),
        choose(and(is(a, 'null'), is(b, 'null')), YES, ofOtherKinds(a, b)),
      ),
    );
  });
}
