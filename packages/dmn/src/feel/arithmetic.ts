import type { Dialect } from '../model/dialect.ts';
import { quoted, refuse } from '../refusal.ts';
import {
  amountOf,
  clockOf,
  DAY,
  dateTimeAt,
  floorMod,
  instantOf,
  inZone,
  isLocal,
  midnightOf,
  plusMonths,
  temporal,
} from '../temporal/values.ts';
import { type Case, direct, overload } from '../value/dispatch.ts';
import { has, type Kind, placesOf, TEMPORAL_KINDS, TRIMMED } from '../value/type.ts';
import { choose, failure, is, NOTHING, number, string, unlessError, type Value } from '../value/value.ts';
import { and, binary, bool, type Code, FALSE, fail, not, num } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import type { Arithmetic } from './tree.ts';
import { unlessTemporalText, unlessUntypedText } from './untyped.ts';

const DURATIONS = ['dayTime', 'yearMonth'] as const;

/** Written out with no exponent, and with the decimals that its author gave it. */
export function numberLiteral(text: string): Value {
  const [, sign = '', whole = '', fraction = '', power = '0'] = /^(-?)(\d*)\.?(\d*)(?:e([-+]?\d+))?$/i.exec(text) ?? [];
  const tooLong = `the number ${quoted(text)} needs more than the engine's 28 digits. Round it`;
  if (Math.abs(Number(power)) > 100) refuse(tooLong);
  const point = whole.length + Number(power);
  const digits = '0'.repeat(Math.max(-point, 0)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(point, 0)).replace(/^0+/, '');
  let after = digits.slice(Math.max(point, 0));
  if (before.length + after.length > 28) after = after.replace(/0+$/, '');
  if (before.length + after.length > 28) refuse(tooLong);
  return number(num(`${/[1-9]/.test(digits) ? sign : ''}${before || '0'}${after && `.${after}`}`), {
    fewest: after.length,
    isTrimmed: false,
  });
}

const numbers = (operator: string): Case => [
  ['number', 'number'],
  direct((a: Value, b: Value) =>
    number(binary(operator, a.code, b.code), placesOf(a.type, b.type, operator === '*' ? (x, y) => x + y : Math.max)),
  ),
];

/** Each temporal kind moved by a duration. */
function shifts(operator: '+' | '-'): Case[] {
  const moved = (amount: Code, by: Value): Code => binary(operator, amount, amountOf(by));
  const months = (at: Value, by: Value): Code =>
    plusMonths(amountOf(at), operator === '+' ? amountOf(by) : zen`-${amountOf(by)}`);
  return [
    ...DURATIONS.map((kind): Case => [[kind, kind], (a, b) => temporal(kind, moved(amountOf(a), b))]),
    [['date', 'dayTime'], (a, b) => temporal('date', midnightOf(moved(amountOf(a), b)))],
    [['date', 'yearMonth'], (a, b) => temporal('date', months(a, b))],
    [['time', 'dayTime'], (a, b) => temporal('time', floorMod(moved(amountOf(a), b), DAY), clockOf(a))],
    [['dateTime', 'yearMonth'], (a, b) => dateTimeAt(months(a, b), clockOf(a))],
    [
      ['dateTime', 'dayTime'],
      (a, b) =>
        choose(zen`${clockOf(a).zone} == null`, temporal('dateTime', moved(amountOf(a), b), clockOf(a)), () =>
          inZone(moved(instantOf(a), b), clockOf(a).zone),
        ),
    ],
  ];
}

const swapped = ([[a, b], result]: Case): Case => [[b as Kind, a as Kind], (x, y, ...rest) => result(y, x, ...rest)];

export const MIXED_CLOCKS: Value = failure(
  'a local time meets one with an offset or a zone. Give both an offset, or neither',
);

/** Whether two times are measured from the same midnight, or from UTC's. One in a named zone has no offset. */
export function shareClock(a: Value, b: Value): Code {
  const [x, y] = [clockOf(a), clockOf(b)];
  const hasOffsets = zen`${x.offset} != null and ${y.offset} != null`;
  return zen`${and(isLocal(a), isLocal(b))} or ${hasOffsets} or (${x.zone} != null and ${x.zone} == ${y.zone})`;
}

function differences({ name, invalid }: Dialect): Case[] {
  const between = (a: Value, b: Value): Value => temporal('dayTime', zen`${instantOf(a)} - ${instantOf(b)}`);
  const isStandard = name === 'standard';
  const mixed = isStandard ? NOTHING : MIXED_CLOCKS;
  // The standard takes a date for midnight in UTC.
  const withDate = (a: Value, b: Value, moment: Value): Value =>
    choose(isLocal(moment), invalid, name === 'camunda' ? NOTHING : between(a, b));
  return [
    [['date', 'date'], between],
    [['date', 'dateTime'], (a, b) => withDate(a, b, b)],
    [['dateTime', 'date'], (a, b) => withDate(a, b, a)],
    [['dateTime', 'dateTime'], (a, b) => choose(shareClock(a, b), between(a, b), mixed)],
    [['time', 'time'], (a, b) => choose(shareClock(a, b), between(a, b), mixed)],
  ];
}

const scaled = (kind: (typeof DURATIONS)[number], amount: Code): Value =>
  temporal(kind, kind === 'yearMonth' ? zen`trunc(${amount})` : zen`trunc(${amount}, 9)`);

const isZero = (code: Code): Code => (code.op === 'number' ? bool(Number(code.text) === 0) : zen`${code} == 0`);

/** The engine gives null for a quotient that is too large. */
function quotient(a: Code, b: Code): Code {
  const cannotGrow = b.op === 'number' && Math.abs(Number(b.text)) >= 1;
  return cannotGrow ? zen`${a} / ${b}` : zen`(${a} / ${b}) ?? ${fail('a quotient is too large for the engine')}`;
}

/** Two steps of Newton's method give the digits that the engine's own root lacks on 0.54. */
export const squareRoot = (n: Code): Code =>
  zen`${n} == 0 ? 0 : (a = ${n} ^ 0.5; b = (a + ${n} / a) / 2; c = (b + ${n} / b) / 2; r = round(c, 13); r * r == ${n} ? r : c)`;

function power(base: Value, exponent: Value, invalid: Value): Value {
  const [a, b] = [base.code, exponent.code];
  const whole = number(zen`${a} ^ ${b}`, TRIMMED);
  if (b.op === 'number' && /^\d+$/.test(b.text)) return whole;
  const root = choose(zen`${a} < 0`, invalid, number(squareRoot(a), TRIMMED));
  const fractional = choose(
    zen`${b} == 0.5`,
    root,
    failure('the engine has no exact power with a fraction for its exponent'),
  );
  return choose(zen`${b} != floor(${b})`, fractional, choose(zen`${a} == 0 and ${b} < 0`, invalid, whole));
}

function casesOf(operator: Arithmetic, dialect: Dialect): Case[] {
  const divide = (by: Code, result: () => Value): Value => choose(isZero(by), dialect.invalid, result);
  // Camunda divides one duration by another in whole numbers.
  const whole = (ratio: Code): Code => (dialect.isCamunda ? zen`trunc(${ratio}) + 0` : ratio);
  switch (operator) {
    case '+': {
      const joined = (a: Value, b: Value): Value => unlessTemporalText(a, b, string(zen`${a.code} + ${b.code}`));
      return [numbers('+'), [['string', 'string'], joined], ...shifts('+'), ...shifts('+').slice(2).map(swapped)];
    }
    case '-':
      return [numbers('-'), ...shifts('-'), ...differences(dialect)];
    case '*': {
      const times = DURATIONS.map(
        (kind): Case => [[kind, 'number'], (a, b) => scaled(kind, zen`${amountOf(a)} * ${b.code}`)],
      );
      return [numbers('*'), ...times, ...times.map(swapped)];
    }
    case '/':
      return [
        [
          ['number', 'number'],
          (a, b) =>
            divide(b.code, () =>
              number(quotient(a.code, b.code), { ...placesOf(a.type, b.type, (x, y) => x - y), isTrimmed: true }),
            ),
        ],
        ...DURATIONS.flatMap((kind): Case[] => [
          [[kind, 'number'], (a, b) => divide(b.code, () => scaled(kind, quotient(amountOf(a), b.code)))],
          [
            [kind, kind],
            (a, b) => divide(amountOf(b), () => number(whole(quotient(amountOf(a), amountOf(b))), TRIMMED)),
          ],
        ]),
      ];
    case '**':
      return [[['number', 'number'], (a, b) => power(a, b, dialect.invalid)]];
  }
}

export function arithmetic(operator: Arithmetic, left: Value, right: Value, dialect: Dialect): Value {
  const mismatch = (a: Value, b: Value): Value => {
    const droolsErrors: Partial<Record<Arithmetic, Code>> = {
      '+': and(not(is(a, 'null', 'number', 'string')), not(is(b, 'null'))),
      '-': and(is(a, 'date', 'time', 'dateTime'), is(b, 'date', 'time', 'dateTime', 'yearMonth')),
    };
    const result = choose(droolsErrors[operator] ?? FALSE, dialect.invalid, NOTHING);
    const mayBeTemporal = [a, b].some(({ type }) => has(type, ...TEMPORAL_KINDS));
    if (mayBeTemporal) return unlessUntypedText([a, b], result);
    const areUntyped = operator === '-' && a.type.isUntyped && b.type.isUntyped;
    return areUntyped ? choose(and(is(a, 'string'), is(b, 'string')), unlessUntypedText([a], result), result) : result;
  };
  return unlessError([left, right], (a, b) => overload([a, b], casesOf(operator, dialect), mismatch));
}

export function negated(operand: Value, { invalid, isCamunda }: Dialect): Value {
  const cases = (isCamunda ? [] : DURATIONS).map(
    (kind): Case => [[kind], (a) => temporal(kind, zen`0 - ${amountOf(a)}`)],
  );
  const minus: Case = [['number'], direct((a: Value) => number(zen`0 - ${a.code}`, a.type.places))];
  return unlessError([operand], (value) =>
    overload([value], [minus, ...cases], (other) => choose(is(other, 'string'), invalid, NOTHING)),
  );
}
