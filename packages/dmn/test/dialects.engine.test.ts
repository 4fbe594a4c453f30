import { describe, expect, it } from 'vitest';
import {
  CAMUNDA_7,
  CAMUNDA_8,
  DROOLS,
  decision,
  imported,
  input,
  knowledge,
  literal,
  model,
  table,
  text,
} from './models.ts';

// The answers for Drools and Camunda 7 are those of their engines, which `npm run compare-dmn -- --expressions` asks.

const FAILS = Symbol('fails');
const MARKS = { standard: '', drools: DROOLS, camunda7: CAMUNDA_7, camunda8: CAMUNDA_8 };
const ROWS = [
  ['>= 1', '10'],
  ['>= 2', '10'],
  ['>= 3', '20'],
];
const DEFAULTS = `<outputValues>${text('20, 10, 7')}</outputValues><defaultOutputEntry>${text('7')}</defaultOutputEntry>`;
const hits = (policy: string, inOutput = '') => table(policy, ['x'], ['o'], ROWS, inOutput);
const cell = (test: string) =>
  table(
    'FIRST',
    ['x'],
    ['o'],
    [
      [test, '"yes"'],
      ['-', '"no"'],
    ],
  );

describe('the standard, Drools, Camunda 7 and Camunda 8', () => {
  it.each<[string, string, number | null, unknown[]]>([
    ['UNIQUE with two hits', hits('UNIQUE'), 2, [null, null, FAILS, FAILS]],
    ['ANY with equal hits', hits('ANY'), 2, [10, 10, 10, 10]],
    ['ANY with unequal hits', hits('ANY'), 3, [null, null, FAILS, FAILS]],
    ['COUNT', hits('COLLECT COUNT'), 3, [2, 2, 3, 3]],
    ['COUNT of nothing', hits('COLLECT COUNT'), 0, [0, 0, 0, null]],
    ['SUM', hits('COLLECT SUM'), 3, [40, 40, 40, 40]],
    ['MAX of nothing', hits('COLLECT MAX'), 0, [null, null, null, null]],
    ['COLLECT of nothing', hits('COLLECT'), 0, [null, [], [], null]],
    ['RULE ORDER of nothing', hits('RULE ORDER'), 0, [null, null, [], null]],
    ['a default', hits('FIRST', DEFAULTS), 0, [7, 7, null, 7]],
    ['PRIORITY', hits('PRIORITY', DEFAULTS), 3, [20, 20, 20, 20]],
    ['OUTPUT ORDER', hits('OUTPUT ORDER', DEFAULTS), 3, Array(4).fill([20, 10, 10])],
    ['an output that is not allowed', table('FIRST', ['x'], ['o'], [['-', 'x']], DEFAULTS), 1, [null, null, 1, 1]],
    ['not(< 3) of null', cell('not(< 3)'), null, ['no', 'yes', 'no', 'no']],
    ['not(3) of null', cell('not(3)'), null, ['yes', 'yes', 'yes', 'yes']],
    ['< 3, null of null', cell('< 3, null'), null, ['yes', 'yes', 'yes', 'yes']],
    ['? > 1 of null', cell('? > 1'), null, ['no', null, 'yes', 'no']],
    ['an error inside an expression', literal('if abs(x) > 1 then 1 else 2'), null, [2, null, 2, 2]],
    ['an error that "and" never reaches', literal('x != null and abs(x) > 1'), null, [false, false, false, false]],
    ['null <= null', literal('x <= x'), null, [null, true, null, null]],
    ['a loop over null', literal('some i in x satisfies i > 1'), null, [null, false, FAILS, FAILS]],
    ['the text of a number', literal('string(x * 1.50)'), 0, ['0', '0.00', '0.00', '0.00']],
  ])('on %s', async (_, logic, x, expected) => {
    const answers = [];
    for (const marks of Object.values(MARKS)) {
      const { evaluate } = await imported(model([input('x', 'number'), decision('d', logic, ['x'])], marks));
      answers.push(
        await evaluate({ x }).then(
          ({ d }) => d ?? null,
          ({ message }) => (/DMN: /.test(message) ? FAILS : message),
        ),
      );
    }
    expect(answers).toEqual(expected);
  });

  it.each([
    ['standard', { e: 'none' }],
    ['drools', {}],
  ] as const)('%s, on a decision after an error', async (dialect, expected) => {
    const parts = [
      input('x', 'number'),
      decision('d', hits('UNIQUE'), ['x']),
      decision('e', literal('if d = null then "none" else "some"'), ['d']),
    ];
    expect(await (await imported(model(parts), { dialect })).evaluate({ x: 2 })).toEqual(expected);
  });

  it.each([
    ['standard', {}],
    ['drools', { d: 'text' }],
  ] as const)('%s, on a value of the wrong declared type', async (dialect, expected) => {
    expect(
      await (await imported(model([decision('d', literal('"text"'), [], 'number')]), { dialect })).evaluate(),
    ).toEqual(expected);
  });
});

describe('Camunda', () => {
  const dish = decision('Dish', table('UNIQUE', ['season: string'], ['dish: string'], [['"Winter"', '"Roast"']]));

  it('7 reads a required table by its outputs, and leaves the variable if nothing matches', async () => {
    const drink = decision(
      'Drink',
      table(
        'COLLECT',
        ['dish: string'],
        ['drink: string'],
        [
          ['"Roast"', '"Wine"'],
          ['-', '5'],
        ],
      ),
      ['Dish'],
    );
    const { evaluate } = await imported(model([dish, drink], CAMUNDA_7));
    expect(await evaluate({ season: 'Winter' })).toEqual({ Dish: 'Roast', Drink: ['Wine', '5'] });
    expect(await evaluate({ season: 'Summer' })).toEqual({ Drink: ['5'] });
    expect(await evaluate({ season: 'Summer', dish: 'Roast' })).toEqual({ Drink: ['Wine', '5'] });
  });

  it('8 reads it by its id', async () => {
    const parts = [
      dish.replace('name="Dish"><variable name="Dish"/>', 'name="The dish">'),
      decision('Order', literal('Dish + "!"'), ['Dish']),
    ];
    expect(await (await imported(model(parts, CAMUNDA_8))).evaluate({ season: 'Winter' })).toEqual({
      'The dish': 'Roast',
      Order: 'Roast!',
    });
  });

  it("7 binds a column's variable in its cells, and tests that variable if the column has no expression", async () => {
    const logic = table('FIRST', ['order.total', ''], ['o'], [['total > 5 and total < 9', '"a"', 'true']])
      .replace('<input>', '<input camunda:inputVariable="total">')
      .replace('<input>', '<input camunda:inputVariable="kind">');
    const { evaluate } = await imported(model([decision('d', logic)], CAMUNDA_7));
    const answers = [
      await evaluate({ order: { total: 6 }, kind: 'a' }),
      await evaluate({ order: { total: 9 }, kind: 'a' }),
      await evaluate({ order: { total: 6 } }),
    ];
    expect(answers).toEqual([{ d: true }, {}, {}]);
  });

  it("takes the type of an input's field from its column", async () => {
    const logic = table('FIRST', ['order.buyer.tier: string'], ['at: string'], [['"gold"', 'time("16:00:00")']]);
    const { evaluate, saved } = await imported(model([decision('d', logic)], CAMUNDA_7));
    expect(saved()).toContain('"field": "order.buyer.tier"');
    expect([await evaluate({ order: { buyer: { tier: 'gold' } } }), await evaluate({})]).toEqual([{ d: '16:00' }, {}]);
    await expect(evaluate({ order: { buyer: { tier: 1 } } })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
  });

  it('7 takes a date with a time, and writes it as Java does', async () => {
    const rows = [
      ['< date and time("2020-01-01T00:00:00")', 'at + duration("PT0.5S")'],
      ['-', 'at'],
    ];
    const { evaluate } = await imported(
      model([decision('d', table('FIRST', ['at: date'], ['o: string'], rows))], CAMUNDA_7),
    );
    expect(await evaluate({ at: '2019-12-31T23:59:59' })).toEqual({ d: '2019-12-31T23:59:59.500' });
    expect(await evaluate({ at: new Date('2020-01-01T00:00:00Z') })).toEqual({ d: '2020-01-01T00:00' });
  });

  it.each<[string, object, unknown]>([
    ['a + b * 2', { a: 1 }, 1],
    ["order.kind eq 'x' && !done ? 10 / 4 : -1", { order: { kind: 'x' } }, 2.5],
    ['a < 1 or empty b', { b: [] }, true],
    ['not empty a', { a: '' }, false],
  ])('7 reads the JUEL %s', async (code, given, expected) => {
    const { evaluate } = await imported(
      model([decision('d', literal(`\${${code}}`, 'expressionLanguage="juel"'))], CAMUNDA_7),
    );
    expect(await evaluate(given)).toEqual({ d: expected });
  });

  it('7 fails where JUEL would convert text', async () => {
    const { evaluate } = await imported(
      model([decision('d', literal('a == 1', 'expressionLanguage="juel"'))], CAMUNDA_7),
    );
    await expect(evaluate({ a: '1' })).rejects.toThrow('DMN: JUEL would convert');
  });
});

describe('a table', () => {
  const numbers = [input('x', 'number'), input('y', 'number')];

  it('gives the same answers in a loop, where it is an expression', async () => {
    const parts = [
      knowledge('f', ['x'], hits('COLLECT SUM')),
      decision('d', literal('[f(3), for i in [0, 1, 3] return f(i)]'), ['f']),
    ];
    expect(await (await imported(model(parts))).evaluate()).toEqual({ d: [40, [null, 10, 40]] });
  });

  it('fails, and does not skip a row, when an output overflows', async () => {
    for (const formula of ['x * y', 'x ** 2', 'x / (1 / y)']) {
      const { evaluate } = await imported(
        model([
          ...numbers,
          decision(
            'd',
            table(
              'FIRST',
              ['x'],
              ['o'],
              [
                ['> 0', formula],
                ['-', '0'],
              ],
            ),
            ['x', 'y'],
          ),
        ]),
      );
      expect(await evaluate({ x: 4, y: 4 })).toEqual({ d: 16 });
      await expect(evaluate({ x: 1e15, y: 1e15 })).rejects.toThrow();
    }
  });

  it('does not fail for a row that does not match', async () => {
    const rows = [
      ['1', '> 2 ** x', '2 ** y'],
      ['-', '-', '0'],
    ];
    const { evaluate } = await imported(
      model([...numbers, decision('d', table('FIRST', ['x', 'y'], ['o'], rows), ['x', 'y'])]),
    );
    expect([await evaluate({ x: 0.3, y: 0.3 }), await evaluate({ x: 1, y: 3 })]).toEqual([{ d: 0 }, { d: 8 }]);
    await expect(evaluate({ x: 1, y: 3.3 })).rejects.toThrow('DMN: the engine has no exact power');
  });

  it.each([
    ['<= 5', '>= 5'],
    ['5', '[1..5]'],
    ['not(4)', '5'],
    ['-', '5'],
    ['5.0', '5'],
  ])('sees that the rows %s and %s overlap', async (a, b) => {
    const { evaluate } = await imported(
      model(
        [
          decision(
            'd',
            table(
              'UNIQUE',
              ['x: double'],
              ['o'],
              [
                [a, '1'],
                [b, '2'],
              ],
            ),
          ),
        ],
        CAMUNDA_7,
      ),
    );
    await expect(evaluate({ x: 5 })).rejects.toThrow('DMN: the hit policy is UNIQUE');
  });
});
