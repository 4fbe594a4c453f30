import { equal } from '../feel/compare.ts';
import { dateFrom, durationFromText, fromText } from '../temporal/from-text.ts';
import {
  amountOf,
  type Clock,
  clockOf,
  DAY,
  dateTimeAt,
  floorMod,
  inZone,
  midnightOf,
  temporal,
} from '../temporal/values.ts';
import { type Case, overload } from '../value/dispatch.ts';
import type { TemporalKind } from '../value/type.ts';
import { boolean, choose, failure, isTrue, number, share, shareCode, string, type Value } from '../value/value.ts';
import { and, type Code, list, NULL, num, str } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import type { Body, Call, Library } from './form.ts';

const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(' ');

const nameAt = (names: readonly string[], position: Code): Value =>
  string(zen`${list(names.map(str))}[${position} - 1]`);
const secondOf = (value: Value): Code => zen`floor(${amountOf(value)})`;
const areWhole = (...values: Value[]): Code => and(...values.map(({ code }) => zen`${code} == floor(${code})`));

/** Camunda reads 30 February as the 29th. */
const badText = ({ isCamunda, invalid }: Call, text: Code): Value =>
  isCamunda
    ? choose(
        zen`matches(${text}, "^[0-9]{4}-02-(29|3[01])|^[0-9]{4}-(0[469]|11)-31")`,
        failure('a date has a day that its month lacks'),
        invalid,
      )
    : invalid;

/** The vendors read forms that the standard lacks, each in its own way. */
const badDuration = ({ name, invalid }: Call, text: Code): Value =>
  name === 'standard'
    ? invalid
    : choose(zen`matches(${text}, "^[-+]?[Pp].")`, failure('a duration is not in the standard form'), invalid);

/** Drools takes the date from a date and time. */
const readDate: Body = (call, { code }) => {
  const isPlain = !call.isDrools || (code.op === 'string' && !code.text.includes('T'));
  const day = isPlain
    ? code
    : zen`extract(${code}, "^(.*)T[0-9]{2}:[0-9]{2}(?::[0-9.]+)?(?:Z|[-+][0-9:]{5})?$")[1] ?? ${code}`;
  return isPlain
    ? fromText('date', day, badText(call, day))
    : shareCode(day, (text) => fromText('date', text, call.invalid));
};

const read =
  (kind: TemporalKind): Body =>
  (call, { code }) =>
    fromText(kind, code, badText(call, code));

const date: Body = ({ invalid }, year, month, day) =>
  choose(
    areWhole(year, month, day),
    dateFrom(year.code, month.code, day.code, invalid),
    failure('date() is given a fraction'),
  );

function time({ invalid }: Call, hour: Value, minute: Value, { code: second }: Value, offset: Code): Value {
  const isValid = zen`${hour.code} >= 0 and ${hour.code} < 24 and ${minute.code} >= 0 and ${minute.code} < 60 and ${second} >= 0 and ${second} < 60 and abs(${offset} ?? 0) <= 64800`;
  const result = temporal('time', zen`${hour.code} * 3600 + ${minute.code} * 60 + ${second}`, { offset, zone: NULL });
  return choose(areWhole(hour, minute), choose(isValid, result, invalid), failure('time() is given a fraction'));
}

const combined: Body = (_, day, clock) =>
  dateTimeAt(zen`${midnightOf(amountOf(day))} + ${amountOf(clock)}`, clockOf(clock));

function now({ scope }: Call): Value {
  const instant = zen`d().timestamp() / 1000`;
  const { timeZone } = scope.run;
  return timeZone ? inZone(instant, str(timeZone)) : temporal('dateTime', instant, { offset: num(0), zone: NULL });
}

/** The whole months between two dates. The time of day plays no part. */
const monthsBetween: Body = (_, from, to) => {
  const position = (value: Value): Code =>
    zen`t = ${secondOf(value)}; (year(t) * 12 + monthOfYear(t)) * 32 + dayOfMonth(t)`;
  return temporal('yearMonth', zen`trunc((${position(to)} - ${position(from)}) / 32) + 0`);
};

const identical: Body = (call, a, b) => {
  const sameClock: Case[1] = (x, y) =>
    boolean(
      zen`${amountOf(x)} == ${amountOf(y)} and ${clockOf(x).offset} == ${clockOf(y).offset} and ${clockOf(x).zone} == ${clockOf(y).zone}`,
    );
  const cases = (['time', 'dateTime'] as const).map((kind): Case => [[kind, kind], sameClock]);
  return overload([a, b], cases, (x, y) => boolean(isTrue(equal(x, y, call))));
};

export const temporals = (): Library => ({
  'date(from: string)': readDate,
  'date(from: date|dateTime)': (_, from) => temporal('date', midnightOf(amountOf(from))),
  'date(year: number, month: number, day: number)': date,
  'time(from: string)': read('time'),
  'time(from: time)': ({ name }, from) => (name === 'standard' ? from : failure('time() is given a time')),
  'time(from: dateTime)': ({ isCamunda }, from) =>
    temporal(
      'time',
      floorMod(amountOf(from), DAY),
      isCamunda ? { offset: clockOf(from).offset, zone: NULL } : timeClock(from),
    ),
  'time(from: date)': () => temporal('time', num(0), { offset: num(0), zone: NULL }),
  'time(hour: number, minute: number, second: number)': (call, hour, minute, second) =>
    time(call, hour, minute, second, NULL),
  'time(hour: number, minute: number, second: number, offset: dayTime|null)': (call, hour, minute, second, offset) =>
    time(call, hour, minute, second, amountOf(offset)),
  'date and time(from: string)': read('dateTime'),
  'date and time(from: date|dateTime)': ({ name, invalid }) =>
    name === 'standard' ? invalid : failure('date and time() is given a date, and no time'),
  'date and time(date: date|dateTime, time: time)': combined,
  'date and time(date: date|dateTime, time: dateTime)': ({ isDrools, invalid }) =>
    isDrools ? failure('date and time() is given a date and time for its time') : invalid,
  'date and time(date: date|dateTime, timezone: string)': ({ isCamunda, invalid }) =>
    isCamunda ? failure('date and time() with a zone for its second argument is not supported') : invalid,
  'date and time(year: number, month: number, day: number, hour: number, minute: number, second: number)': (
    call,
    ...args
  ) => {
    const [, , , hour, minute, second] = args;
    return overload(
      [date(call, ...args), time(call, hour, minute, second, NULL)],
      [[['date', 'time'], (...both) => combined(call, ...both)]],
      () => call.invalid,
    );
  },
  'duration(from: string)': (call, { code }) => durationFromText(code, badDuration(call, code)),
  'years and months duration(from: date|dateTime, to: date|dateTime)': monthsBetween,
  'day of year(date: date|dateTime)': (_, value) => number(zen`dayOfYear(${secondOf(value)})`),
  'week of year(date: date|dateTime)': (_, value) => number(zen`weekOfYear(${secondOf(value)})`),
  'day of week(date: date|dateTime)': (_, value) => nameAt(WEEKDAYS, zen`dayOfWeek(${secondOf(value)})`),
  'month of year(date: date|dateTime)': (_, value) => nameAt(MONTHS, zen`monthOfYear(${secondOf(value)})`),
  'now()': now,
  'today()': (call) => share([now(call)], (moment) => temporal('date', midnightOf(amountOf(moment)))),
  'is(value1, value2)': identical,
});

/** A time in a named zone has no offset, since that depends on the day. */
function timeClock(value: Value): Clock {
  const { offset, zone } = clockOf(value);
  return { offset: zen`${zone} == null ? ${offset} : null`, zone };
}
