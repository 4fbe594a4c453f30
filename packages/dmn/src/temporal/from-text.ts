import type { TemporalKind } from '../value/type.ts';
import { choose, shareCode, type Value } from '../value/value.ts';
import { type Code, call, FALSE, NULL, num, str, TRUE } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import { type Clock, DAY, dateTimeAt, daysIn, midnightAt, temporal } from './values.ts';

// `extract` leaves out a group that took no part, so an optional one is written `(…|)`.
const DATE = '(-?(?:[1-9][0-9]{4,8}|[0-9]{4}))-([0-9]{2})-([0-9]{2})';
const TIME = '([0-9]{2}):([0-9]{2})(:[0-9]{2}(?:[.][0-9]{1,9})?|)([Zz]|[-+][0-9]{2}:[0-9]{2}|@[A-Za-z].*|)';
const YEAR_MONTH = '^(-?)P([0-9]+Y|)([0-9]+M|)$';
const DAY_TIME = '^(-?)P([0-9]+D|)T?([0-9]+H|)([0-9]+M|)([0-9]+(?:[.][0-9]{0,9})?S|)$';

const part = (parts: Code, index: number): Code => zen`number(${parts}[${index}])`;

export function dateFrom(year: Code, month: Code, day: Code, invalid: Value): Value {
  const isValid = zen`abs(${year}) <= 999999999 and ${month} >= 1 and ${month} <= 12 and ${day} >= 1 and ${day} <= ${daysIn(year, month)}`;
  return choose(isValid, temporal('date', midnightAt(year, month, day)), invalid);
}

/** Gives `body` the numbers in the first three groups. */
const withNumbers = (parts: Code, body: (a: Code, b: Code, c: Code) => Value): Value =>
  shareCode(part(parts, 1), (a) => shareCode(part(parts, 2), (b) => shareCode(part(parts, 3), (c) => body(a, b, c))));

function withParts(text: Code, pattern: string, invalid: Value, body: (parts: Code) => Value): Value {
  return shareCode(zen`extract(${text}, ${pattern})`, (parts) => choose(zen`len(${parts}) > 0`, body(parts), invalid));
}

/** Reads the four groups of `TIME`, from group `at` on. */
function withTime(parts: Code, at: number, invalid: Value, body: (seconds: Code, clock: Clock) => Value): Value {
  const [minute, second, rest] = [part(parts, at + 1), zen`${parts}[${at + 2}]`, zen`${parts}[${at + 3}]`];
  const seconds = zen`${second} == "" ? 0 : number(split(${second}, ":")[1])`;
  const offset = zen`
    o = extract(${rest}, "^([-+])(..):([0-5].)$");
    upper(${rest}) == "Z" ? 0 : len(o) == 0 ? null : (o[1] == "-" ? -1 : 1) * (number(o[2]) * 3600 + number(o[3]) * 60)`;
  return shareCode(seconds, (s) =>
    shareCode(zen`${part(parts, at)} * 3600 + ${minute} * 60 + ${s}`, (total) =>
      shareCode(offset, (ahead) =>
        shareCode(zen`extract(${rest}, "^@(.*)")[1]`, (zone) => {
          const isClock = zen`${zone} != null ? d(${zone}).isValid() : ${ahead} != null ? abs(${ahead}) <= 64800 : ${rest} == ""`;
          const isValid = zen`${minute} < 60 and ${s} < 60 and ${total} <= ${DAY} and ${isClock}`;
          return choose(isValid, body(total, { offset: ahead, zone }), invalid);
        }),
      ),
    ),
  );
}

const amount = (parts: Code, index: number): Code =>
  zen`number(extract(${parts}[${index}], "[0-9]+(?:[.][0-9]+)?")[0] ?? "0")`;
const signed = (parts: Code, total: Code): Code => zen`(${parts}[1] == "-" ? -1 : 1) * ${total}`;

const READERS: Record<TemporalKind, (text: Code, invalid: Value) => Value> = {
  date: (text, invalid) =>
    withParts(text, `^${DATE}$`, invalid, (parts) => withNumbers(parts, (y, m, d) => dateFrom(y, m, d, invalid))),
  time: (text, invalid) =>
    withParts(text, `^T?${TIME}$`, invalid, (parts) =>
      withTime(parts, 1, invalid, (seconds, clock) => temporal('time', zen`${seconds} % ${DAY}`, clock)),
    ),
  dateTime: (text, invalid) =>
    withParts(zen`contains(${text}, ":") ? ${text} : ${text} + "T00:00"`, `^${DATE}T${TIME}$`, invalid, (parts) =>
      withNumbers(parts, (y, m, d) =>
        choose(
          zen`${m} >= 1 and ${m} <= 12 and ${d} >= 1 and ${d} <= ${daysIn(y, m)}`,
          withTime(parts, 4, invalid, (seconds, clock) => dateTimeAt(zen`${midnightAt(y, m, d)} + ${seconds}`, clock)),
          invalid,
        ),
      ),
    ),
  yearMonth: (text, invalid) =>
    withParts(zen`endsWith(${text}, "P") ? "" : ${text}`, YEAR_MONTH, invalid, (parts) =>
      temporal('yearMonth', signed(parts, zen`${amount(parts, 2)} * 12 + ${amount(parts, 3)}`)),
    ),
  dayTime: (text, invalid) =>
    withParts(zen`matches(${text}, "D$|T.*[HMS]$") ? ${text} : ""`, DAY_TIME, invalid, (parts) => {
      const [days, hours, minutes, seconds] = [2, 3, 4, 5].map((index) => amount(parts, index)) as [
        Code,
        Code,
        Code,
        Code,
      ];
      return temporal('dayTime', signed(parts, zen`${days} * ${DAY} + ${hours} * 3600 + ${minutes} * 60 + ${seconds}`));
    }),
};

/** Reads ISO 8601 text. `text` must be shared. */
export function fromText(kind: TemporalKind, text: Code, invalid: Value): Value {
  return (text.op === 'string' && readable(kind, text.text)) || READERS[kind](text, invalid);
}

export function durationFromText(text: Code, invalid: Value): Value {
  const hasMonths = '^[^T]*[YM]';
  const isYearMonth =
    text.op === 'string' ? (new RegExp(hasMonths).test(text.text) ? TRUE : FALSE) : zen`matches(${text}, ${hasMonths})`;
  return choose(
    isYearMonth,
    () => fromText('yearMonth', text, invalid),
    () => fromText('dayTime', text, invalid),
  );
}

/** The value of `@"text"`, whose form tells its kind. */
export function fromLiteral(text: string, invalid: Value): Value {
  if (/^-?P/.test(text)) return durationFromText(str(text), invalid);
  return fromText(/^-?\d+-/.test(text) ? (text.includes(':') ? 'dateTime' : 'date') : 'time', str(text), invalid);
}

/** The usual literals keep their text, in the engine's own `date` and `time`, so that a table's cell can be read. */
function readable(kind: TemporalKind, text: string): Value | undefined {
  if (kind === 'dayTime' || kind === 'yearMonth') {
    const form =
      kind === 'dayTime' ? /^P(\d{1,9}D)?(?:T(?=\d)(\d{1,9}H)?(\d{1,9}M)?(\d{1,9}S)?)?$/ : /^P(\d{1,9}Y)?(\d{1,9}M)?$/;
    const [, ...amounts] = (text !== 'P' && form.exec(text)) || [];
    const units = kind === 'dayTime' ? [DAY, 3600, 60, 1] : [12, 1];
    const total = amounts.reduce(
      (sum, each = '0', index) => sum + Number.parseInt(each, 10) * (units[index] as number),
      0,
    );
    return amounts.length ? temporal(kind, num(total)) : undefined;
  }
  const whole = { date: `${text}T00:00:00`, time: `1970-01-01T${text}`, dateTime: text }[kind];
  const [, shown, offset] = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(Z|[-+](?:0\d|1[0-4]):[0-5]\d)?$/.exec(whole) ?? [];
  const time = Date.parse(`${shown}Z`);
  if (!shown || Number.isNaN(time) || !new Date(time).toISOString().startsWith(shown)) return undefined;
  const ahead = offset ? num((time - Date.parse(whole)) / 1000) : NULL;
  const seconds =
    kind === 'time'
      ? call('time', str(shown.slice(11)))
      : call('date', str(kind === 'date' ? text : shown.replace('T', ' ')));
  return temporal(kind, seconds, { offset: ahead, zone: NULL });
}
