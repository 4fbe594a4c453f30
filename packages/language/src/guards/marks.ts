// Every text that a guard writes into an expression, with what the author had there. None holds any of the author's
// code, so this one table is the map back for all decisions, in Node, in Python and inside a function.
//
// A guard binds the author's values with a loop over a list of one, which computes each of them once. It has no `and`,
// `or`, braces or backticks, which would not parse in a cell or a template, and nothing that JSON would escape.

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
  return closing(`bool(${isVast})?${IMPOSSIBLE}:${open}${from}..${to}${close}`);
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
const orZero = (part: number): string => `string(#[${part}]==''?'00':#[${part}])`;
const looseAsRfc = `map([extract(${FIRST},'${LOOSE}')],len(#)==0?null:#[1]+'-'+#[2]+'-'+#[3]+'T'+#[4]+':'+#[5]+':'+${orZero(6)}+#[7]+string(#[8]==''?'Z':#[8]+':'+${orZero(9)}))[0]`;
const isRfc = both(`${FIRST}[13]==':'`, `endsWith(upper(${FIRST}),'Z')?true:len(split(${FIRST},':'))==4`);
/** The text as RFC 3339, if it has an offset. */
const withOffset = `type(${FIRST})!='string'?null:len(${FIRST})<14?null:d(${FIRST},'UTC').isValid()?bool(${isRfc})?${FIRST}:null:contains(${FIRST},'T')?${looseAsRfc}:null`;
/** `d` reads the clock's digits and `date` reads the instant, so the gap is the offset. Adding it keeps nanoseconds. */
const instant = `d(#,'UTC').add(date(#)-date(d(#,'UTC').format('%F %T')),'s')`;
const dateEnd = (zone: string, otherwise: string): string =>
  closing(
    `map([${withOffset}],bool(${both('#!=null', "d(#,'UTC').isValid()")})?${instant}.tz(${zone}.offsetName()):${otherwise})[0]`,
  );

type Wrap = { before: string; after: string };

export const WRAPS: Record<'storedRange' | 'date' | 'dateInZone' | 'selfReference', Wrap> = {
  storedRange: { before: opening('list'), after: closing(`bool(${isStoredVast})?${IMPOSSIBLE}:${FIRST}`) },
  date: { before: opening('date'), after: dateEnd('d(0)', FIRST) },
  dateInZone: { before: opening('date'), after: dateEnd(`d(0,${SECOND})`, `d(${FIRST},${SECOND}).tz(${SECOND})`) },
  /** Negating an object is an error. */
  selfReference: { before: opening('self'), after: closing(`type(${FIRST})=='object'?-${FIRST}:${FIRST}`) },
};

/** A guard's text and the author's. */
export const MARKS: readonly [guard: string, original: string][] = [
  ...Object.values(WRAPS).flatMap(({ before, after }): [string, string][] => [
    [before, ''],
    [after, ''],
  ]),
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
