// Small models that try FEEL on every kind of value, most of them wrong for it. That is where the engines part.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

const lines = (text) => text.trim().split(/\s*(?:\n|;)\s*/);

const OF_ANY = lines(`
  x + y; x - y; x * y; x / y; -x; x ** 2; x + 1; "b" + x; x < y; x <= y; x > 1; x >= 1; x = y; x != y; x = 1; x != "a"; x = null
  x and y; x or y; not(x); x and true; x > 1 and y > 1; x > 1 or y = "a"; not(x > 1); if x then 1 else 2; if x > y then x else y
  x.a; x.a.b; x.a = null; x[1]; x[-1]; x[item > 1]; x[a = 1]; x[item = y]; [1, 2][x]; [{a: 1}, {x: 2}][x = 5]; [x] = [y]; {a: x} = {a: y}
  x between 1 and 9; 5 between x and y; x in [1..9]; x in (1, 5); x in [1, 5]; x in > 1; x in y; x in [1, 5] and y = 5; x in (< 2, > 4); x in [1..y]
  x in [1..3] or y; x in (1) and y; [2, x][floor(item) > 1]; x.a + y; x[a = null]; string(x * 1.50)
  for i in [1..x] return i; for i in x..2 return i; string(x / 4); string(x + 0.10)
  for i in x return i; for i in 1..3 return [i, x]; some i in x satisfies i > 1; every i in x satisfies i > 1; every i in [x, y] satisfies i
  some i in [x, y] satisfies i; for i in [1, 2], j in [x, y] return j; x instance of number; x instance of string; x instance of context
  count(x); sum(x); min(x); max(x, y); mean(x); median(x, y); sum([x, y]); product(x, y); mode([x, y, x]); all(x); any([x, y]); all([x, y])
  string(x); string length(x); upper case(x); contains(x, y); starts with(x, "a"); substring(x, 1, 1); substring("abcdef", x); substring before(x, "b")
  substring after(x, y); matches(x, "^a.?$"); replace(x, "a", "-"); split(x, "b"); string join([x, y]); string join(x, "-"); number(x)
  floor(x); ceiling(x); abs(x); decimal(x, 0); modulo(x, y); sqrt(x); odd(x); even(x); round half up(x, 0); round down(x, 0); string(decimal(x, 2))
  list contains(x, y); list contains([1, null], x); index of([1, 5, null], x); append(x, y); flatten([x, [y]]); distinct values([x, y]); reverse(x)
  concatenate(x, [1]); union([x], [y]); sublist(x, 1, 1); remove(x, 1); insert before(x, 1, y); sort([x, y], function(a, b) a < b)
  get value(x, "a"); context put(x, "c", y); context merge([x, y]); date(2020, x, 1); {a: x, b: a}.b; (function(p) [p, 0])(x)
  if string length(x) > 0 then 1 else 2; x != null and abs(x) > 1; [abs(x), 1]; is defined(x); get or else(x, y)
`);
const ANY_VALUES = [
  null,
  1,
  5,
  -2.5,
  0,
  'a',
  'ab',
  '',
  true,
  false,
  [],
  [1],
  [5, 1, null],
  ['a', 'b'],
  { a: 1 },
  { a: { b: 2 } },
  [{ a: 1 }, { b: 2 }],
];

const OF_TEMPORALS = lines(`
  x + y; x - y; x / y; x * 2; x / 2; -x; x < y; x >= y; x = y; string(x); date(x); time(x); date and time(x, y); abs(x); min(x, y)
  x.year; x.month; x.day; x.weekday; x.hour; x.minute; x.second; x.time offset; x.years; x.months; x.days; x.hours; x.minutes; x.seconds
  years and months duration(x, y); day of week(x); day of year(x); week of year(x); month of year(x); x in [x..y]; x between x and y
`);
const TEMPORAL_VALUES = lines(`
  null; date("2020-02-29"); date("2021-01-31"); date("1969-12-31"); time("10:30:00"); time("23:59:59.5"); time("10:30:00+02:00")
  date and time("2020-02-29T10:30:00"); date and time("2021-01-31T09:00:00.25"); date and time("2020-02-29T23:30:00-05:00")
  date and time("2021-03-27T02:30:00@Europe/Paris"); duration("P1D"); duration("-PT25H30M"); duration("P1M"); duration("-P1Y2M")
`);

const CELLS = lines(`
  5; "a"; true; null; < 5; >= 1; [1..5); "a", "ab"; < 0, null; 5, "a"; [1, 5]; y; > y; [y..9]; ? > 1; x = y; contains(?, "a"); ? = null
  not(5); not("a", "ab"); not(null); not(< 3); not([1..3]); not(true); not(y); not(1, null); not(? > 1); list contains(?, 1); < "b"; not(false); true, false
`);
const POLICIES = lines(
  'UNIQUE; ANY; FIRST; PRIORITY; OUTPUT ORDER; RULE ORDER; COLLECT; COLLECT SUM; COLLECT MIN; COLLECT MAX; COLLECT COUNT',
);

const text = (code) => `<text>${code.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</text>`;
const literal = (code) => `<literalExpression>${text(code)}</literalExpression>`;
const pairsOf = (values) => values.flatMap((x) => values.map((y) => ({ x, y })));

function table(rows, policy = 'UNIQUE', output = '') {
  const [, name, aggregation] = /^(COLLECT|.*) ?(.*)$/.exec(policy);
  const rules = rows.map(
    ([test, result], row) =>
      `<rule id="r${row}"><inputEntry id="i${row}">${text(test)}</inputEntry><outputEntry id="o${row}">${text(result)}</outputEntry></rule>`,
  );
  return `<decisionTable id="t" hitPolicy="${name}"${aggregation && ` aggregation="${aggregation}"`}>
    <input id="i"><inputExpression id="e">${text('x')}</inputExpression></input><output id="o" name="o">${output}</output>${rules.join('')}
  </decisionTable>`;
}

function model(logic, type = '', result = '') {
  const inputs = ['x', 'y'].map(
    (name) =>
      `<inputData id="${name}" name="${name}"><variable name="${name}"${type && ` typeRef="${type}"`}/></inputData>`,
  );
  const required = ['x', 'y'].map(
    (name) => `<informationRequirement><requiredInput href="#${name}"/></informationRequirement>`,
  );
  return `<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/" id="m" name="m" namespace="urn:m">
    <itemDefinition name="tOne"><typeRef>number</typeRef><allowedValues>${text('20, 10, 7')}</allowedValues></itemDefinition>
    <itemDefinition name="tListed" isCollection="true"><typeRef>number</typeRef><allowedValues>${text('20, 10, 7')}</allowedValues></itemDefinition>
    <itemDefinition name="tMany" isCollection="true"><typeRef>tOne</typeRef></itemDefinition>
    <decision id="d" name="d"><variable name="d"${result && ` typeRef="${result}"`}/>${required.join('')}${logic}</decision>${inputs.join('')}
  </definitions>`;
}

/** Writes the models into `folder`, and gives each one's title, path and inputs. */
export function writeExpressions(folder) {
  const anyPairs = pairsOf(ANY_VALUES);
  const inputsOf = (code, pairs) => (/\by\b/.test(code) ? pairs : pairs.filter(({ y }) => y === pairs[0].y));
  const list = `[${TEMPORAL_VALUES.join(', ')}]`;
  const indexes = pairsOf(TEMPORAL_VALUES.map((_, index) => index + 1));
  const numbers = pairsOf([null, 0, 1, 2, 3, 5]);
  const ordered = `<outputValues>${text('20, 10, 7')}</outputValues><defaultOutputEntry>${text('7')}</defaultOutputEntry>`;
  // A list round each value, and a second row, tell a null from an error that takes the whole decision with it.
  const models = [
    ...OF_ANY.map((code) => [code, model(literal(`[${code}, 0]`)), inputsOf(code, anyPairs)]),
    ...OF_TEMPORALS.map((code) => [
      `temporal ${code}`,
      model(
        literal(
          `{all: ${list}, a: all[x], b: all[y], result: [${code.replace(/\bx\b/g, 'a').replace(/\by\b/g, 'b')}, 0]}.result`,
        ),
        'number',
      ),
      inputsOf(code, indexes),
    ]),
    ...CELLS.flatMap((cell) => [
      [
        `cell ${cell}`,
        model(
          table(
            [
              [cell, '1'],
              ['-', '2'],
            ],
            'COLLECT',
          ),
        ),
        inputsOf(cell, anyPairs),
      ],
      [
        `number cell ${cell}`,
        model(
          table(
            [
              [cell, '1'],
              ['-', '2'],
            ],
            'COLLECT',
          ),
          'number',
        ),
        inputsOf(cell, numbers),
      ],
    ]),
    ...POLICIES.flatMap((policy) => [
      ...['tOne', 'tMany', 'tListed'].map((type) => [
        `${policy} of ${type}`,
        model(
          table(
            [
              ['>= 1', '10'],
              ['>= 2', 'y * 5'],
              ['>= 3', '20'],
            ],
            policy,
          ),
          'number',
          type,
        ),
        numbers,
      ]),
      [
        policy,
        model(
          table(
            [
              ['>= 1', '10'],
              ['>= 2', 'y * 5'],
              ['>= 3', '20'],
            ],
            policy,
          ),
          'number',
        ),
        numbers,
      ],
      [
        `${policy} with blanks`,
        model(
          table(
            [
              ['1, 3', 'null'],
              ['>= 2', '10 / y'],
              ['>= 3', ''],
            ],
            policy,
          ),
          'number',
        ),
        numbers,
      ],
      [
        `${policy} with a default`,
        model(
          table(
            [
              ['>= 1', '10'],
              ['>= 2', 'y * 5'],
              ['>= 3', '20'],
            ],
            policy,
            ordered,
          ),
          'number',
        ),
        numbers,
      ],
    ]),
  ];
  return models.map(([title, xml, inputs], index) => {
    const path = join(folder, `${index}.dmn`);
    writeFileSync(path, xml);
    return { title, path, inputs };
  });
}
