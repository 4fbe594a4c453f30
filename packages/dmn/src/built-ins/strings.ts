import { refuse } from '../refusal.ts';
import { TO_TEXT } from '../temporal/to-text.ts';
import { match } from '../value/dispatch.ts';
import { listOf, TRIMMED, typeOf } from '../value/type.ts';
import { boolean, choose, failure, number, shareCode, string, type Value } from '../value/value.ts';
import { type Code, NULL, str } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import { allAre, folded } from './aggregates.ts';
import type { Body, Call, Library } from './form.ts';
import { numberText } from './numbers.ts';
import { type Pattern, patternOf } from './pattern.ts';

/** The engine's `len` and slices count bytes. */
const lengthOf = (text: Code): Code => zen`len(split(${text}, "")) - 2`;
const lettersOf = (text: Code): Code => zen`filter(split(${text}, "") as letter, letter != "")`;

export function joined(texts: Code, separator: Code): Code {
  const isBare = separator.op === 'string' && separator.text === '';
  const parts = isBare ? texts : zen`map(keys(${texts}) as i, i == 0 ? ${texts}[i] : ${separator} + ${texts}[i])`;
  return folded(parts, str(''), (a, b) => zen`${a} + ${b}`);
}

function substring({ invalid, isCamunda }: Call, text: Code, start: Code, length?: Code): Value {
  const outside = isCamunda ? failure('substring() is given a position outside its text') : invalid;
  return shareCode(lengthOf(text), (size) =>
    shareCode(zen`p = trunc(${start}); p > 0 ? p - 1 : ${size} + p`, (from) => {
      const taken = length ? zen`".{0," + string(min([trunc(${length}), ${size}])) + "}"` : str('.*');
      const result = string(zen`extract(${text}, "(?s)^.{" + string(${from}) + "}(" + ${taken} + ")")[1]`);
      const fits =
        length && isCamunda
          ? zen`${length} >= 0 and ${from} + ${length} <= ${size}`
          : length
            ? zen`${length} >= 0`
            : zen`true`;
      // Camunda counts a letter beyond U+FFFF as two.
      const isCounted = isCamunda ? zen`all(split(${text}, "") as letter, len(letter) < 4)` : zen`true`;
      return choose(zen`${from} >= 0 and ${from} < ${size} and ${fits} and ${isCounted}`, result, outside);
    }),
  );
}

const written = ({ code }: Value, what: string): string =>
  code === NULL
    ? ''
    : code.op === 'string'
      ? code.text
      : refuse(`${what} must be written out, so that it can be checked`);

function withPattern(call: Call, pattern: Value, flags: Value | undefined, body: (pattern: Pattern) => Value): Value {
  const letters = flags ? written(flags, 'the flags of a regular expression') : '';
  if (!/^[smix]*$/.test(letters))
    return call.name === 'standard' && !letters.includes('q')
      ? call.invalid
      : refuse(`the flags "${letters}" are not supported`);
  return body(patternOf(written(pattern, 'a regular expression'), letters, call.isCamunda ? 'java' : 'xpath'));
}

const ONLY_SIMPLE = 'the engine can replace, or split at, only plain text or one class of letters such as [0-9]';

/** The stretches of a text between the matches. */
function between(text: Code, { literal, isOneLetter, source }: Pattern): Code {
  if (literal) return zen`split(${text}, ${literal})`;
  if (!isOneLetter) refuse(ONLY_SIMPLE);
  // U+FFFF is no letter, and XML can't hold it.
  const marked = zen`map(${lettersOf(text)} as letter, matches(letter, ${source}) ? ${'\uffff'} : letter)`;
  return zen`split(${joined(marked, str(''))}, ${'\uffff'})`;
}

const matches: Body = (call, input, pattern, flags) =>
  withPattern(call, pattern, flags, ({ source }) => boolean(zen`matches(${input.code}, ${source})`));

const replace: Body = (call, input, pattern, replacement, flags) =>
  withPattern(call, pattern, flags, (read) => {
    const by = replacement.code;
    const groups = 'a replacement with "$" or "\\" in it is not supported';
    if (by.op === 'string' && /[$\\]/.test(by.text)) refuse(groups);
    const result = string(joined(between(input.code, read), by));
    return by.op === 'string'
      ? result
      : choose(zen`contains(${by}, "$") or contains(${by}, ${'\\'})`, failure(groups), result);
  });

const join: Body = ({ invalid }, items, separator) => {
  const texts = zen`filter(${items.code} as text, text != null)`;
  return choose(
    allAre(items, 'string', 'null'),
    string(joined(texts, separator ? zen`${separator.code} ?? ""` : str(''))),
    invalid,
  );
};

const textOf: Body = ({ name }, value) =>
  match(
    value,
    {
      null: (same) => same,
      string: ({ code }) => string(code),
      boolean: ({ code }) => string(zen`string(${code})`),
      number: (n) => numberText(name === 'standard' ? number(n.code, TRIMMED) : n),
      ...TO_TEXT,
    },
    () => failure('each engine has its own string() of a list or a context'),
  );

export const strings = (): Library => ({
  'string(from)': textOf,
  'string length(string: string)': ({ isCamunda }, { code }) =>
    number(isCamunda ? zen`${lengthOf(code)} + count(split(${code}, "") as letter, len(letter) == 4)` : lengthOf(code)),
  'upper case(string: string)': (_, text) => string(zen`upper(${text.code})`),
  'lower case(string: string)': (_, text) => string(zen`lower(${text.code})`),
  'contains(string: string, match: string)': (_, text, part) => boolean(zen`contains(${text.code}, ${part.code})`),
  'starts with(string: string, match: string)': (_, text, part) => boolean(zen`startsWith(${text.code}, ${part.code})`),
  'ends with(string: string, match: string)': (_, text, part) => boolean(zen`endsWith(${text.code}, ${part.code})`),
  'substring(string: string, start position: number)': (call, text, start) => substring(call, text.code, start.code),
  'substring(string: string, start position: number, length: number)': (call, text, start, length) =>
    substring(call, text.code, start.code, length.code),
  'substring(string: string, start position: number, length: null)': (call, text, start) =>
    call.isCamunda ? call.invalid : substring(call, text.code, start.code),
  'substring before(string: string, match: string)': (_, { code: text }, { code: part }) =>
    string(zen`contains(${text}, ${part}) ? split(${text}, ${part})[0] : ""`),
  'substring after(string: string, match: string)': (_, { code: text }, { code: part }) => {
    const skipped = lengthOf(zen`split(${text}, ${part})[0] + ${part}`);
    return string(zen`contains(${text}, ${part}) ? extract(${text}, "(?s)^.{" + string(${skipped}) + "}(.*)")[1] : ""`);
  },
  'matches(input: string, pattern: string)': matches,
  'matches(input: string, pattern: string, flags: string|null)': matches,
  'replace(input: string, pattern: string, replacement: string)': replace,
  'replace(input: string, pattern: string, replacement: string, flags: string|null)': replace,
  'split(string: string, delimiter: string)': (call, text, delimiter) =>
    withPattern({ ...call, isCamunda: call.name !== 'standard' }, delimiter, undefined, (pattern) => ({
      code: between(text.code, pattern),
      type: listOf(typeOf('string')),
    })),
  'string join(list: list)': join,
  'string join(list: list, delimiter: string|null)': join,
});
