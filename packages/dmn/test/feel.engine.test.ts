import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { feel } from './models.ts';

const SEEDED = { seed: 16, numRuns: 40 };
const DAY = 86_400_000;

describe('FEEL on inputs that have no type', () => {
  it.each<[string, unknown, unknown, unknown]>([
    ['x + y', 1, null, null],
    ['x + y', 'a', 'b', 'ab'],
    ['(x + 1) * y', 0.1, 3, 3.3],
    ['x / y', 1, 0, null],
    ['x = y', 1, '1', null],
    ['x = y', [1, null], [1, null], true],
    ['x != y', { a: 1 }, { a: 2 }, true],
    ['x and y', null, false, false],
    ['x or y', null, false, null],
    ['not(x > y)', null, 1, null],
    ['if x > y then 1 else 2', null, 1, 2],
    ['x in [1, 5] and y = 2', 5, 2, true],
    ['x[y]', [1, 2, 3], -1, 3],
    ['x[a > y].a', [{ a: 1 }, null, { a: 3 }], 1, [3]],
    ['for i in x..y return i', 12, 10, [12, 11, 10]],
    ['count(for i in x..y return i)', 1, 1234, 1234],
    ['modulo(x, y)', -7, 3, 2],
    ['decimal(x, y)', 2.665, 2, 2.66],
    ['decimal(x, y)', 250, -2, 200],
    ['x ** y', 2, -2, 0.25],
    ['sqrt(x)', 2, null, Math.SQRT2],
    ['substring(x, y, 2)', 'ß😀éa', 2, '😀é'],
    ['string length(x)', 'ß😀', null, 2],
    ['replace(x, "[^0-9]", y)', 'a1 2', '', '12'],
    ['string join(x, y)', Array(100).fill('a'), '-', Array(100).fill('a').join('-')],
    ['sort(x, function(a, b) a >= b)', [2, 3, 2, 10], null, [10, 3, 2, 2]],
    ['{a: x, "b.c": null, d: {e: y}}', 1, null, { a: 1, 'b.c': null, d: { e: null } }],
    [`x + "\\"'\${y}\`\\n"`, '', null, `"'\${y}\`\n`],
    ['string(date(x) + duration(y))', '2020-01-31', 'P1M', '2020-02-29'],
  ])('%s of %j and %j', async (code, x, y, expected) => {
    expect(await (await feel(code, { x: '', y: '' }))({ x, y })).toEqual(expected);
  });

  it.each<[string, unknown, RegExp]>([
    ['x > date("2020-01-01")', '2021-01-01', /DMN: an input with no type is text/],
    ['x.year', '2021-01-01', /DMN: an input with no type is text/],
    ['(x - date("2020-01-01")) = null', '2021-01-01', /DMN: an input with no type is text/],
    ['2 ** x', 0.3, /DMN: the engine has no exact power/],
    ['x = x', [[1]], /DMN: lists or contexts with no type/],
    ['x < "é"', 'ü', /DMN: texts that first differ/],
    ['date and time(x) < date and time("2020-01-01T00:00:00Z")', '2020-01-01T00:00:00', /DMN: a local time meets/],
    ['1 / x', 1e-28, /past|DMN: a quotient/],
  ])('%s of %j fails, and says why', async (code, x, reason) => {
    await expect((await feel(code, { x: '' }))({ x })).rejects.toThrow(reason);
  });

  it('orders ASCII text as JavaScript does', async () => {
    const isBefore = await feel('x < y', { x: 'string', y: 'string' });
    const words = fc.string({ unit: fc.constantFrom(...'aAb "\'~0'), maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(words, words, async (x, y) => (await isBefore({ x, y })) === x < y),
      SEEDED,
    );
  });
});

describe('dates and times', () => {
  const instants = fc
    .integer({ min: -30_000, max: 40_000 })
    .chain((day) => fc.integer({ min: 0, max: 86_399 }).map((second) => day * DAY + second * 1000));
  const iso = (time: number): string => new Date(time).toISOString().slice(0, 19);

  it('agree with the calendar', async () => {
    const run = await feel('[x + y, date(x), x.weekday, (x + y) - x = y]', {
      x: 'date and time',
      y: 'dayTimeDuration',
    });
    const property = fc.asyncProperty(instants, fc.integer({ min: -9999, max: 9999 }), async (time, hours) => {
      const given = { x: `${iso(time)}+05:30`, y: `${hours < 0 ? '-' : ''}PT${Math.abs(hours)}H` };
      const expected = [
        `${iso(time + hours * 3_600_000)}+05:30`,
        iso(time).slice(0, 10),
        new Date(time).getUTCDay() || 7,
        true,
      ];
      expect(await run(given)).toEqual(expected);
    });
    await fc.assert(property, SEEDED);
  });

  it('follow a named zone through its changes of clock', async () => {
    const run = await feel('[x + duration("PT1H"), x.time offset]', { x: 'dateTime' });
    expect(await run({ x: '2021-03-28T01:30:00@Europe/Paris' })).toEqual(['2021-03-28T03:30:00@Europe/Paris', 'PT1H']);
    expect(await run({ x: '2021-10-31T02:30:00@Europe/Paris' })).toEqual(['2021-10-31T02:30:00@Europe/Paris', 'PT2H']);
    expect(await run({ x: '2099-07-01T00:00:00@Europe/Paris' })).toEqual(['2099-07-01T01:00:00@Europe/Paris', 'PT2H']);
    await expect(run({ x: '2150-07-01T00:00:00@Europe/Paris' })).rejects.toThrow('only up to the year 2099');
  });

  it.each([
    ['date', '2021-02-29'],
    ['date', '2021-02-01T00:00:00Z'],
    ['time', '25:00:00'],
    ['dateTime', '2021-02-01 10:00'],
    ['yearMonthDuration', 'P1D'],
  ])('fail on a %s of %s', async (type, x) => {
    await expect((await feel('x', { x: type }))({ x })).rejects.toThrow('DMN: an input is not a');
  });

  it.each([
    [undefined, 0],
    ['pacific/kiritimati', 14],
    ['Pacific/Pago_Pago', -11],
  ])('read the clock in the zone %s', async (timeZone, hours) => {
    const run = await feel('[today(), now().time offset / duration("PT1H")]', {}, { timeZone });
    const today = (): string => iso(Date.now() + hours * 3_600_000).slice(0, 10);
    const [before, [day, offset], after] = [today(), (await run()) as unknown[], today()];
    expect([before, after]).toContain(day);
    expect(offset).toBe(hours);
  });
});
