// The built-in functions that have an exact counterpart in Spark.
import { doubtIf, failIf } from '../effects.ts';
import { refuse } from '../refusal.ts';
import { and, cases, equal, folding, not, or, when } from '../sql/logic.ts';
import { boolean, double, FALSE, int, isConstant, type Sql, sql, string, TRUE, unless } from '../sql/node.ts';
import { either } from '../value/choose.ts';
import { extremeOf, flattened, lengthOf, someItem, sumOf } from '../value/list.ts';
import { absolute, divide, fromDouble, isZero, literal, wholeNumber } from '../value/number.ts';
import { type Rounding, rounded } from '../value/rounding.ts';
import { byteLength, matching, numberText, sidesOf, textOf } from '../value/text.ts';
import { isA, isAnyOf, KINDS, type Kind, NULL, namesOf, of, type Value } from '../value/value.ts';
import { DATE_FUNCTIONS } from './dates.ts';
import { areEqual, need } from './operators.ts';

export type BuiltIn = (...args: Value[]) => Value;

/** What Rust's `trim` removes. */
const SPACES =
  '\t\n\v\f\r \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000';
const withoutSpaces = folding('btrim($0, $1)', (text: string, _: string) =>
  string(text.replace(new RegExp(`^[${SPACES}]+|[${SPACES}]+$`, 'g'), '')),
);
const trimmed = (text: Sql): Sql => withoutSpaces(text, string(SPACES));

const isBeyondAscii = folding('(char_length($0) <> octet_length($0))', (text: string) =>
  boolean(/[^\0-\x7f]/.test(text)),
);
const isPlainNumber = matching('^-?[0-9]{1,9}([.][0-9]{1,6})?$');
const hasNoDigit = matching('^[^0-9]*$');
const parsed = folding('coalesce(try_cast($0 AS DOUBLE), 0D)', (text: string) => double(Number(text) || 0));

const ofText = (text: Sql): Value => of('string', textOf(text));
const failUnless = (kinds: readonly Kind[], value: Value): void => failIf(not(isAnyOf(kinds, value)));

/** The first that applies, for a function of a value that can be of several types. */
const byKind = (value: Value, ways: { [One in Kind]?: (is: NonNullable<Value[One]>['is']) => Value }): Value =>
  KINDS.filter((kind) => value[kind] && ways[kind])
    .map((kind) => [isA(kind, value), ways[kind]?.(value[kind]?.is as never) as Value] as const)
    .reduce<Value | undefined>((rest, [test, made]) => (rest ? either(test, made, rest) : made), undefined) ?? NULL;

const search = (name: string, test: (text: string, part: string) => boolean) => {
  const found = folding(`${name}($0, $1)`, (text: string, part: string) => boolean(test(text, part)));
  return (text: Value, part: Value): Sql =>
    text.string && part.string ? found(...sidesOf(text.string.is, part.string.is)) : FALSE;
};
const containsText = search('contains', (text, part) => text.includes(part));

const affix =
  (found: (text: Value, part: Value) => Sql): BuiltIn =>
  (text = NULL, part = NULL) => {
    need('string', text);
    need('string', part);
    return of('boolean', found(text, part));
  };

/** Beyond ASCII, Spark follows the JVM's version of Unicode and its locale. */
const recased = (name: string, change: (text: string) => string): BuiltIn => {
  const changed = folding(`${name}($0)`, (text: string) => string(change(text)));
  return (value = NULL) => {
    const text = need('string', value).valid;
    return ofText(unless(isBeyondAscii(text), changed(text)));
  };
};

const rounding =
  (how: Rounding): BuiltIn =>
  (value = NULL, given) => {
    const places = given ? given.number?.when === TRUE && given.number.is.value?.value : 0;
    if (typeof places !== 'number' || !Number.isInteger(places) || places < 0 || places > 9)
      refuse(`${how}() is given other places than a number from 0 to 9`);
    return of('number', rounded(how, need('number', value), places));
  };

const entries =
  (part: 'keys' | 'values'): BuiltIn =>
  (value = NULL) => {
    if (part === 'keys' && value.array) refuse('it takes the keys of a list');
    failUnless(['object'], value);
    const object = value.object?.is;
    const places = object && namesOf(object) ? object.order() : [];
    const itemOf = (name: string): Value =>
      part === 'keys' ? ofText(string(name)) : (object?.field(name).value as Value);
    return of(
      'array',
      places.map(({ name, when: holds }) => ({ when: holds, value: itemOf(name) })),
    );
  };

export function toText(value: Value): Sql {
  failIf(isAnyOf(['array', 'object'], value));
  const { boolean: flag, number, string: text } = value;
  return cases(
    [
      [isA('string', value), text?.is.valid ?? FALSE],
      [isA('number', value), number ? numberText(number.is) : FALSE],
      [isA('boolean', value), when(flag?.is ?? FALSE, string('true'), string('false'))],
    ],
    string('null'),
  );
}

function toBoolean(value: Value): Sql {
  const { boolean: flag, number, string: text } = value;
  const isTrue = text && or(equal(trimmed(text.is.valid), string('true')), equal(text.is.raw, string('')));
  return or(
    and(isA('boolean', value), flag?.is ?? FALSE),
    and(isA('number', value), number ? not(areEqual(value, of('number', literal('0')))) : FALSE),
    and(isA('string', value), isTrue ?? FALSE),
    isAnyOf(['array', 'object'], value),
  );
}

/** Text that has a digit in it and is no plain number is left to the engine. */
function isNumeric({ string: text }: Value): Sql {
  if (!text) return FALSE;
  doubtIf(and(text.when, not(isPlainNumber(text.is.raw)), not(hasNoDigit(text.is.raw))));
  return and(text.when, isPlainNumber(text.is.raw));
}

const TYPE_NAMES = { boolean: 'bool', number: 'number', string: 'string', array: 'array', object: 'object' };

export const FUNCTIONS: ReadonlyMap<string, BuiltIn> = new Map<string, BuiltIn>(
  Object.entries<BuiltIn>({
    abs: (value = NULL) => of('number', absolute(need('number', value))),
    round: rounding('round'),
    trunc: rounding('trunc'),
    floor: rounding('floor'),
    ceil: rounding('ceil'),
    min: (list = NULL) => of('number', extremeOf('min', need('array', list))),
    max: (list = NULL) => of('number', extremeOf('max', need('array', list))),
    sum: (list = NULL) => of('number', sumOf(need('array', list))),
    avg: (list = NULL) => {
      const items = need('array', list);
      failIf(isZero(lengthOf(items).n));
      return of('number', divide(sumOf(items), lengthOf(items)));
    },
    len: (value = NULL) => {
      failUnless(['string', 'array'], value);
      return byKind(value, {
        string: ({ valid }) => of('number', wholeNumber(byteLength(valid), 2 ** 31)),
        array: (list) => of('number', lengthOf(list)),
      });
    },
    contains: (whole = NULL, part = NULL) => {
      failIf(not(or(isA('array', whole), and(isA('string', whole), isA('string', part)))));
      return byKind(whole, {
        string: () => of('boolean', containsText(whole, part)),
        array: (list) =>
          of(
            'boolean',
            someItem(list, (item) => areEqual(item, part)),
          ),
      });
    },
    startsWith: affix(search('startswith', (text, part) => text.startsWith(part))),
    endsWith: affix(search('endswith', (text, part) => text.endsWith(part))),
    upper: recased('upper', (text) => text.toUpperCase()),
    lower: recased('lower', (text) => text.toLowerCase()),
    trim: (text = NULL) => ofText(trimmed(need('string', text).valid)),
    split: (text = NULL, at = NULL) => {
      const separator = need('string', at).valid;
      if (!isConstant(separator) || !/^[ -~]+$/.test(separator.value as string))
        refuse('split() is given a separator that is not plain text');
      const pattern = string((separator.value as string).replace(/[^\w ]/g, '\\$&'));
      const array = sql('split($0, $1)', need('string', text).valid, pattern);
      return of('array', [
        { when: TRUE, array, item: (element) => ({ when: TRUE, value: ofText(sql("coalesce($0, '')", element)) }) },
      ]);
    },
    flatten: (list = NULL) => of('array', flattened(need('array', list))),
    keys: entries('keys'),
    values: entries('values'),
    type: (value = NULL) =>
      ofText(
        cases(
          KINDS.map((kind) => [isA(kind, value), string(TYPE_NAMES[kind])] as const),
          string('null'),
        ),
      ),
    string: (value = NULL) => ofText(toText(value)),
    bool: (value = NULL) => of('boolean', toBoolean(value)),
    isNumeric: (value = NULL) => of('boolean', or(isA('number', value), isNumeric(value))),
    number: (value = NULL) => {
      failIf(not(or(isAnyOf(['number', 'boolean'], value), isNumeric(value))));
      return byKind(value, {
        boolean: (flag) => of('number', wholeNumber(when(flag, double(1), double(0)), 1)),
        number: (number) => of('number', number),
        string: ({ raw }) =>
          of('number', { ...fromDouble(when(isPlainNumber(raw), parsed(raw), double(0)), 1e9), places: placesIn(raw) }),
      });
    },
    ...DATE_FUNCTIONS,
  }),
);

const decimalsIn = folding("IF(instr($0, '.') = 0, 0, char_length($0) - instr($0, '.'))", (text: string) =>
  int(text.split('.')[1]?.length ?? 0),
);
const isNegativeZero = matching('^-[0.]*$');
const placesIn = (text: Sql): Sql => unless(isNegativeZero(text), decimalsIn(text));
