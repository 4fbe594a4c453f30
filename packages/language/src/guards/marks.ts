// Every text that a guard writes into an expression, with what the author had there. None holds any of the author's
// code, so this one table is the map back for all decisions, in Node, in Python and inside a function.
//
// A guard binds the author's values with a loop over a list of one, which computes each of them once. It has no `and`,
// `or`, braces or backticks, which would not parse in a cell or a template, and nothing that JSON would escape.
// A policy's type checker must pass it too, which is what the `string()` round a string and the `??` are for.

/** The most numbers that an expression such as `map([1..months], ...)` may count through. */
export const MAX_RANGE = 1_000_000;
/** No list can be this long, so the engine panics, which fails the call. An error in a cell would only skip its row. */
const IMPOSSIBLE = '[0..1000000000000000000]';

const opening = (name: string): string => `map([['rulecast:${name}',`;
const closing = (body: string): string => `]] as rulecast,${body})[0]`;
const [FIRST, SECOND] = ['rulecast[1]', 'rulecast[2]'];
const both = (...tests: string[]): string => tests.reduceRight((rest, test) => `${test}?${rest}:false`);

const rangeEnd = (open: string, close: string): string => {
  const [from, to] = [FIRST, 'rulecast[3]'];
  const isVast = both(`type(${from})=='number'`, `type(${to})=='number'`, `${to}-${from}>${MAX_RANGE}`);
  return `${closing(`bool(${isVast})?${IMPOSSIBLE}:${open}${from}..${to}${close}`)}??[0..0]`;
};

export const RANGE: { start(open: string): string; dots: string; end(open: string, close: string): string } = {
  start: (open) => opening(open === '[' ? 'from' : 'after'),
  dots: ",'rulecast:to',",
  end: rangeEnd,
};

/** A range gives no way to read its bounds, so one that was stored is asked whether it holds two far-apart numbers. */
const holdsBoth = both(`# in ${FIRST}`, `#+${MAX_RANGE + 1} in ${FIRST}`);
const isStoredVast = both(
  `type(${FIRST})=='interval'`,
  `some([-${MAX_RANGE + 1},0,1,1000,1000000,1000000000],${holdsBoth})`,
);

/** ISO 8601 with an offset, in the forms that RFC 3339 leaves out: no seconds, no separators, `+0500` or `+05`. */
const [YEAR, TWO] = ['([0-9][0-9][0-9][0-9])', '([0-9][0-9])'];
const moment = (dash: string, colon: string): string =>
  `${YEAR}${dash}${TWO}${dash}${TWO}T${TWO}${colon}${TWO}(?:${colon}${TWO}([.][0-9]+|)|()())`;
const LOOSE = `^(?:${moment('-', ':')}|${moment('', '')})(?:Z()()|([+-][0-9][0-9])(?::?${TWO}|()))$`;
const part = (number: number): string => `string(#[${number}])`;
const orZero = (number: number): string => `string(#[${number}]==''?'00':#[${number}])`;
const rfcParts = [part(1), "'-'", part(2), "'-'", part(3), "'T'", part(4), "':'", part(5), "':'", orZero(6), part(7)];
const rfcOffset = `string(#[8]==''?'Z':${part(8)}+':'+${orZero(9)})`;
// From here on, `#` is the text of the date.
const looseAsRfc = `string(map([extract(#,'${LOOSE}')],len(#)==0?'':${rfcParts.join('+')}+${rfcOffset})[0])`;
const isRfc = both("#[13]==':'", "endsWith(upper(#),'Z')?true:len(split(#,':'))==4");
/** As RFC 3339 if it has an offset, and otherwise empty. */
const withOffset = `len(#)<14?'':d(#,'UTC').isValid()?bool(${isRfc})?#:'':contains(#,'T')?${looseAsRfc}:''`;
/** `d` reads the clock's digits and `date` reads the instant, so the gap is the offset. Adding it keeps nanoseconds. */
const instant = `d(#,'UTC').add(date(#)-date(d(#,'UTC').format('%F %T')),'s')`;

function date(inZone: boolean): Wrap {
  const zone = inZone ? `,string(${SECOND})` : '';
  const asRfc = `map([type(${FIRST})=='string'?string(${FIRST}):''],${withOffset})`;
  const isInstant = both("#!=''", "d(#,'UTC').isValid()");
  const otherwise = inZone
    ? `type(${FIRST})=='date'?d(${FIRST}).tz(string(${SECOND})):d(${FIRST}${zone})`
    : `d(${FIRST})`;
  const body = `map(${asRfc},bool(${isInstant})?${instant}.tz(d(0${zone}).offsetName()):${otherwise})[0]`;
  return { before: `d(${opening('date')}`, after: `${closing(body)})` };
}

type Wrap = { before: string; after: string };

export const WRAPS: Record<
  'storedRange' | 'date' | 'dateInZone' | 'week' | 'copy' | 'selfReference' | 'selfReferenceInCell',
  Wrap
> = {
  storedRange: { before: opening('list'), after: closing(`bool(${isStoredVast})?${IMPOSSIBLE}:${FIRST}`) },
  date: date(false),
  dateInZone: date(true),
  /** Moves a date to noon on its week's Sunday. */
  week: { before: '', after: ".startOf('week').add(['rulecast:week',156][1],'h')" },
  /** A new object with the same fields. */
  copy: { before: opening('copy'), after: closing(`type(${FIRST})=='object'?merge([${FIRST}]):${FIRST}`) },
  selfReferenceInCell: {
    before: opening('self'),
    after: closing(`type(${FIRST})=='object'?map(${IMPOSSIBLE},1):${FIRST}`),
  },
  /** Negating an object is an error. */
  selfReference: { before: opening('self'), after: closing(`type(${FIRST})=='object'?-${FIRST}:${FIRST}`) },
};

/** A guard's text and the author's. */
export const MARKS: readonly [guard: string, original: string][] = [
  ...Object.values(WRAPS).flatMap(({ before, after }): [string, string][] =>
    [before, after].filter(Boolean).map((guard) => [guard, '']),
  ),
  [RANGE.dots, '..'],
  ...['[', '('].flatMap((open): [string, string][] => [
    [RANGE.start(open), open],
    [RANGE.end(open, ']'), ']'],
    [RANGE.end(open, ')'), ')'],
  ]),
];

export const idSuffix = (hash: string): string => `~rulecast:${hash.slice(0, 16)}`;
/** As a regular expression. */
export const ID_SUFFIX = '~rulecast:[0-9a-f]{16}';

/** Gives the text of a trace or an error its authors' expressions and ids back. */
export function withoutGuards(text: string): string {
  if (!text.includes('rulecast:')) return text;
  const restored = MARKS.reduce((rest, [guard, original]) => rest.replaceAll(guard, original), text);
  return restored.replace(new RegExp(ID_SUFFIX, 'g'), '');
}
