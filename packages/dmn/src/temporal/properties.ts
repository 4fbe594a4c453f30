import type { TemporalKind } from '../value/type.ts';
import { choose, NOTHING, number, string, type Value } from '../value/value.ts';
import { zen } from '../zen/template.ts';
import { amountOf, clockOf, DAY, floorMod, temporal } from './values.ts';

type Properties = Record<string, (value: Value) => Value>;

const secondsOfDay = (value: Value) => floorMod(amountOf(value), DAY);

const OF_DATES: Properties = {
  year: (value) => number(zen`year(floor(${amountOf(value)}))`),
  month: (value) => number(zen`monthOfYear(floor(${amountOf(value)}))`),
  day: (value) => number(zen`dayOfMonth(floor(${amountOf(value)}))`),
  weekday: (value) => number(zen`dayOfWeek(floor(${amountOf(value)}))`),
};

const OF_TIMES: Properties = {
  hour: (value) => number(zen`floor(${secondsOfDay(value)} / 3600)`),
  minute: (value) => number(zen`floor(${secondsOfDay(value)} % 3600 / 60)`),
  second: (value) => number(zen`floor(${secondsOfDay(value)} % 60)`),
  'time offset': (value) => {
    const { offset } = clockOf(value);
    return choose(zen`${offset} != null`, temporal('dayTime', offset), NOTHING);
  },
  timezone: (value) => {
    const { zone } = clockOf(value);
    return choose(zen`${zone} != null`, string(zone), NOTHING);
  },
};

/** What follows a dot, as in `birthday.year`. */
export const PROPERTIES: Record<TemporalKind, Properties> = {
  date: OF_DATES,
  time: OF_TIMES,
  dateTime: { ...OF_DATES, ...OF_TIMES },
  yearMonth: {
    years: (value) => number(zen`trunc(${amountOf(value)} / 12) + 0`),
    months: (value) => number(zen`${amountOf(value)} % 12`),
  },
  dayTime: {
    days: (value) => number(zen`trunc(${amountOf(value)} / ${DAY}) + 0`),
    hours: (value) => number(zen`trunc(${amountOf(value)} % ${DAY} / 3600) + 0`),
    minutes: (value) => number(zen`trunc(${amountOf(value)} % 3600 / 60) + 0`),
    seconds: (value) => number(zen`trunc(${amountOf(value)} % 60) + 0`),
  },
};
