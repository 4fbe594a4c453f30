import type { TemporalKind, Type } from '../value/type.ts';
import { choose, failure, shareCode, tagged, type Value } from '../value/value.ts';
import { bind, type Code, loop, member, NULL } from '../zen/code.ts';
import { zen } from '../zen/template.ts';

// Each holds one number, its `value`: the seconds since 1970 or since midnight as its own clock shows them, or a
// duration's seconds or months. The engine's own dates would lose offsets, and use the machine's zone.

export const DAY = 86_400;

/** The seconds ahead of UTC, and the zone's name. A local time has neither, and a time in a zone has no offset. */
export interface Clock {
  offset: Code;
  zone: Code;
}

const LOCAL: Clock = { offset: NULL, zone: NULL };

export function temporal(kind: TemporalKind, value: Code, { offset, zone }: Clock = LOCAL): Value {
  const type: Type = { kinds: [kind], hasOffset: offset !== NULL, hasZone: zone !== NULL };
  return { code: tagged(kind, { value, ...(type.hasOffset && { offset }), ...(type.hasZone && { zone }) }), type };
}

export const amountOf = ({ code }: Value): Code => member(code, 'value');

export const clockOf = ({ code, type }: Value): Clock => ({
  offset: type.hasOffset ? member(code, 'offset') : NULL,
  zone: type.hasZone ? member(code, 'zone') : NULL,
});

export function isLocal(value: Value): Code {
  const { offset, zone } = clockOf(value);
  return zen`${offset} == null and ${zone} == null`;
}

export function instantOf(value: Value): Code {
  const { offset } = clockOf(value);
  return offset === NULL ? amountOf(value) : zen`${amountOf(value)} - (${offset} ?? 0)`;
}

export const floorMod = (a: Code, b: number): Code => zen`(${a} % ${b} + ${b}) % ${b}`;
export const midnightOf = (seconds: Code): Code => zen`floor(${seconds} / ${DAY}) * ${DAY}`;

export const midnightAt = (year: Code, month: Code, day: Code): Code => zen`
  y = ${month} <= 2 ? ${year} - 1 : ${year};
  (365 * y + floor(y / 4) - floor(y / 100) + floor(y / 400) + floor((153 * ((${month} + 9) % 12) + 2) / 5) + ${day} - 719469) * ${DAY}`;

export const daysIn = (year: Code, month: Code): Code => zen`
  ${month} == 2 ? (${year} % 4 == 0 and (${year} % 100 != 0 or ${year} % 400 == 0) ? 29 : 28) : ${month} in [4, 6, 9, 11] ? 30 : 31`;

/** A day that the month lacks becomes its last. */
export const plusMonths = (seconds: Code, months: Code): Code =>
  bind(zen`year(floor(${seconds})) * 12 + monthOfYear(floor(${seconds})) - 1 + ${months}`, (total) =>
    bind(zen`floor(${total} / 12)`, (year) =>
      bind(zen`${total} - ${year} * 12 + 1`, (month) => {
        const day = zen`min([dayOfMonth(floor(${seconds})), ${daysIn(year, month)}])`;
        return zen`${midnightAt(year, month, day)} + ${floorMod(seconds, DAY)}`;
      }),
    ),
  );

const offsetAt = (instant: Code, zone: Code): Code =>
  zen`t = floor(${instant}); date(d(t * 1000, ${zone}).format("%Y-%m-%d %H:%M:%S")) - t`;

/** The engine's table of zones has no daylight saving from 2100 on. */
const LAST_ZONED_SECOND = 4_102_000_000;

export function inZone(instant: Code, zone: Code): Value {
  return shareCode(instant, (time) =>
    choose(
      zen`${time} > ${LAST_ZONED_SECOND}`,
      failure('a named time zone is known only up to the year 2099'),
      shareCode(offsetAt(time, zone), (offset) => temporal('dateTime', zen`${time} + ${offset}`, { offset, zone })),
    ),
  );
}

/** As in Java, a time that a zone has twice is the earlier, and one that it skips moves forward. */
export function dateTimeAt(seconds: Code, { offset, zone }: Clock): Value {
  return shareCode(seconds, (shown) =>
    choose(zen`${zone} == null`, temporal('dateTime', shown, { offset, zone: NULL }), () => {
      const around = loop('map', zen`[${shown} - ${DAY}, ${shown} + ${DAY}]`, (time) => offsetAt(time, zone));
      const chosen = bind(around, (offsets) => {
        const fitting = loop('filter', offsets, (each) => zen`${offsetAt(zen`${shown} - ${each}`, zone)} == ${each}`);
        return zen`${fitting}[0] ?? ${offsets}[0]`;
      });
      return inZone(zen`${shown} - ${chosen}`, zone);
    }),
  );
}
