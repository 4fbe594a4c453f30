import fc from 'fast-check';

/** What the generated expressions read. No date here has an offset, and no range is vast. */
export const FACTS = {
  a: 3,
  b: 2.5,
  n: 4,
  yes: true,
  s: 'abc',
  day: '2024-02-29 10:30',
  list: [1, 2, 3],
  o: { k: 1, in: 2, list: [4, 5] },
};

const gap = fc.constantFrom('', '', ' ', ' ', '\n', '\t ');
const space = fc.constantFrom(' ', ' ', '\n', '  ');
const pick = fc.constantFrom;
type Part = string | fc.Arbitrary<string>;

/** Its parts one after another, with odd spaces between them. */
export const text = (...parts: Part[]): fc.Arbitrary<string> =>
  fc
    .tuple(...parts.flatMap((part) => [typeof part === 'string' ? fc.constant(part) : part, gap]))
    .map((all) => all.join(''));
const word = (...words: string[]) => fc.tuple(space, pick(...words), space).map((all) => all.join(''));
const either = (leaf: fc.Arbitrary<string>, ...others: fc.Arbitrary<string>[]) =>
  fc.oneof({ maxDepth: 4, depthIdentifier: 'expression', depthSize: 'medium' }, leaf, ...others);

type Kind = 'number' | 'boolean' | 'string' | 'list' | 'range' | 'date' | 'any';

/** Mostly of the right types, and without brackets round operands, so that precedence decides their values. */
export const expressions = fc.letrec<Record<Kind, string>>((of) => ({
  number: either(
    pick('1', '2', '0', '7', '1.5', '1_0', '2e1', '3.', 'a', 'b', 'n', 'o.k', 'o.in', 'list[1]', "o['k']", '$root.a'),
    text(of('number'), pick('+', '-', '*', '/'), of('number')),
    text(of('number'), pick('+', '-', '*', '/'), of('number')),
    text(of('number'), pick('% 3', '^ 2', '^ 1 ^ 2', '?? 9')),
    text(pick('-', '+', 'missing ??'), of('number')),
    text('(', of('number'), ')'),
    text(of('boolean'), '?', of('number'), ':', of('number')),
    text(pick('abs(', 'round(', 'ceil('), of('number'), pick(')', ',)')),
    text(pick('sum(', 'len('), of('list'), ')'),
    text('count(', of('range'), ', # >', of('number'), ')'),
    text(of('date'), pick('.day()', '.hour()', '.diff(day)', ".diff('2024-01-01', 'd')")),
    text('(t =', of('number'), '; t * t)'),
  ),
  boolean: either(
    pick('true', 'false', 'yes'),
    text(of('number'), pick('==', '!=', '<', '<=', '>', '>='), of('number')),
    text(of('boolean'), word('and', 'or', '=='), of('boolean')),
    text(pick('not ', '!'), of('boolean')),
    text(of('number'), pick(' in ', ' not in '), fc.oneof(of('list'), of('range'), pick(']1..3[', ')1..3('))),
    text(
      pick('some(', 'all(', 'one(', 'none('),
      fc.oneof(of('list'), of('range')),
      ', # > 1',
      word('and', 'or'),
      of('boolean'),
      ')',
    ),
    text('(', of('boolean'), ')'),
    text(of('date'), pick('.isBefore(day)', '.isSameOrAfter(s)', '.isValid()')),
  ),
  string: either(
    pick('s', '"map([1..n], d(day))"', "'é } ` $root'", 's[1:]', 's[:1]', '`d(day) $ {`'),
    text(of('string'), '+', of('string')),
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is ZEN's template
    text('`[1..n]${', of('number'), '}', pick('`', '${s}`')),
    text('string(', of('number'), ')'),
  ),
  range: text(
    pick('[', '('),
    pick('0', '-a', 'o.k', 'list[0]', 'b'),
    '..',
    fc.oneof(pick('n', '5'), text('min([9,', of('number'), '])')),
    pick(']', ')'),
  ),
  list: either(
    pick('list', 'o.list', '[]', '[1, 2,]', 'list[1:2]'),
    text('[', of('number'), ',', of('number'), ']'),
    text('map(', fc.oneof(of('list'), of('range')), pick(', # *', ' as x, x -'), of('number'), ')'),
    text('filter(', of('range'), ', # !=', of('number'), ')'),
    text('flatMap(', of('boolean'), '?', of('range'), ':', of('list'), ', map([1..min([#, 3])], # + 1))'),
  ),
  date: either(
    pick('d(day)', "d('2023-10-15')", 'd(86400000)', "d(day, 'Asia/Tokyo')", 'd (s)', "d('2023-10-15 14:30:45',)"),
    text(of('date'), pick(".add('1d')", ".startOf('month')", ".tz('UTC')")),
  ),
  any: fc.oneof(
    ...(['number', 'number', 'boolean', 'string', 'list', 'date'] as const).map((kind) => of(kind)),
    text('{k:', of('number'), ', [', of('string'), ']:', of('list'), '}'),
    text('u.v =', of('number'), '; w = u.v', pick('', ';')),
  ),
}));

const test = fc.oneof(
  text(pick('', '', '>', '<=', '!=', '=='), expressions.number),
  text(pick('', 'in ', 'not in '), fc.oneof(expressions.list, expressions.range)),
  expressions.boolean,
  text('some([1..$], # ==', expressions.number, ')'),
  pick('bool($)', 'isNumeric($)', '-[1]', 'yes ? [3] : 3', 'yes ? [3] : [4]', 'a ?? 3', 'max(list)', 'null'),
);

/** For a table's column whose field is a number. */
export const cells = fc.oneof(
  test,
  text(test, word(',', 'and', 'or'), test),
  text(test, word('or'), test, word('and'), test),
);

const PIECES = `( ) [ ] { } ( ) [ ] , , : ; . .. .. ? ?? = == < ! + - * ^ a o k d len map year as $ $root # null true not and in 1 2. 1e 1e29 "s" 's \` \${ é \r`;

/** Tokens in any order. */
export const soup = fc
  .array(fc.tuple(pick(...PIECES.split(' ')), gap), { minLength: 1, maxLength: 7 })
  .map((all) => all.flat().join(''));

/** A good expression with a few characters cut out and a token put in their place. */
export const damaged = fc
  .tuple(fc.oneof(expressions.any, cells), fc.nat(), fc.nat(3), pick('', ...PIECES.split(' ')))
  .map(
    ([source, place, cut, piece]) =>
      source.slice(0, place % source.length) + piece + source.slice((place % source.length) + cut),
  );
