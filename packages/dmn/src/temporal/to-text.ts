import type { TemporalKind } from '../value/type.ts';
import { string, type Value } from '../value/value.ts';
import { bind, type Code, NULL } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import { amountOf, clockOf, DAY, floorMod } from './values.ts';

const twoDigits = (whole: Code): Code => zen`(${whole} < 10 ? "0" : "") + string(abs(${whole}))`;
const fractionOf = (seconds: Code): Code => zen`extract(string(${seconds}), "[.][0-9]*[1-9]")[0] ?? ""`;

function dateText(seconds: Code): Code {
  return bind(zen`floor(${seconds})`, (time) => {
    const year = zen`y = year(${time}); n = abs(y); (y < 0 ? "-" : "") + (n < 10 ? "000" : n < 100 ? "00" : n < 1000 ? "0" : "") + string(n)`;
    return zen`${year} + "-" + ${twoDigits(zen`monthOfYear(${time})`)} + "-" + ${twoDigits(zen`dayOfMonth(${time})`)}`;
  });
}

const hoursAndMinutes = (seconds: Code): Code =>
  zen`${twoDigits(zen`floor(${seconds} / 3600)`)} + ":" + ${twoDigits(zen`floor(${seconds} % 3600 / 60)`)}`;
const secondsPart = (seconds: Code): Code => zen`":" + ${twoDigits(zen`floor(${seconds} % 60)`)}`;

function timeText(value: Value): Code {
  const { offset, zone } = clockOf(value);
  const time = bind(
    floorMod(amountOf(value), DAY),
    (s) => zen`${hoursAndMinutes(s)} + ${secondsPart(s)} + ${fractionOf(s)}`,
  );
  if (offset === NULL && zone === NULL) return time;
  const size = bind(zen`abs(${offset})`, (s) => zen`${hoursAndMinutes(s)} + (${s} % 60 == 0 ? "" : ${secondsPart(s)})`);
  return zen`${time} + (${zone} != null ? "@" + ${zone} : ${offset} == null ? "" : ${offset} == 0 ? "Z" : (${offset} < 0 ? "-" : "+") + ${size})`;
}

const unit = (whole: Code, letter: string): Code => zen`${whole} == 0 ? "" : string(${whole}) + ${letter}`;

function durationText(amount: Code, zero: string, units: (size: Code) => Code): Code {
  return zen`${amount} == 0 ? ${zero} : (${amount} < 0 ? "-P" : "P") + ${bind(zen`abs(${amount})`, units)}`;
}

const WRITERS: Record<TemporalKind, (value: Value) => Code> = {
  date: (value) => dateText(amountOf(value)),
  time: timeText,
  dateTime: (value) => zen`${dateText(amountOf(value))} + "T" + ${timeText(value)}`,
  yearMonth: (value) =>
    durationText(
      amountOf(value),
      'P0M',
      (n) => zen`${unit(zen`floor(${n} / 12)`, 'Y')} + ${unit(zen`floor(${n} % 12)`, 'M')}`,
    ),
  dayTime: (value) =>
    durationText(amountOf(value), 'PT0S', (n) => {
      const [hours, minutes] = [unit(zen`floor(${n} % ${DAY} / 3600)`, 'H'), unit(zen`floor(${n} % 3600 / 60)`, 'M')];
      const seconds = zen`${n} % 60 == 0 ? "" : string(floor(${n} % 60)) + ${fractionOf(n)} + "S"`;
      return zen`${unit(zen`floor(${n} / ${DAY})`, 'D')} + (${n} % ${DAY} == 0 ? "" : "T" + ${hours} + ${minutes} + ${seconds})`;
    }),
};

/** Arms for `match` that write each temporal kind as ISO 8601 text. */
export const TO_TEXT: Partial<Record<TemporalKind, (value: Value) => Value>> = Object.fromEntries(
  Object.entries(WRITERS).map(([kind, write]) => [kind, (value: Value) => string(write(value))]),
);
