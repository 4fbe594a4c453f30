import { squareRoot } from '../feel/arithmetic.ts';
import { ordered } from '../feel/compare.ts';
import { negation } from '../feel/logic.ts';
import type { Dialect } from '../model/dialect.ts';
import { has, isOnly, itemOf, type Kind, listOf, TEMPORAL_KINDS, TRIMMED, typeOf, without } from '../value/type.ts';
import {
  choose,
  filtered,
  is,
  isFalse,
  isTrue,
  itemAt,
  listFrom,
  NO,
  NOTHING,
  number,
  over,
  share,
  shareCode,
  type Value,
  YES,
} from '../value/value.ts';
import { bind, type Code, FALSE, fail, loop, num, TRUE } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import type { Body, Library } from './form.ts';
import { distinct, inOrder } from './lists.ts';

export const allAre = (items: Value, ...kinds: Kind[]): Code =>
  isOnly(itemOf(items.type), ...kinds) ? TRUE : over('all', items, (item) => is(item, ...kinds));

const asNumbers = ({ code }: Value): Value => ({ code, type: listOf(typeOf('number')) });

const ofNumbers = (items: Value, invalid: Value, empty: Value, result: () => Value): Value =>
  choose(zen`len(${items.code}) == 0`, empty, choose(allAre(items, 'number'), result, invalid));

export const total = (items: Value, invalid: Value): Value =>
  ofNumbers(items, invalid, NOTHING, () => number(zen`sum(${items.code})`, itemOf(items.type).places));

/** The item that is `<` or `>` all others. */
export function extreme(operator: '<' | '>', items: Value, dialect: Dialect, invalid: Value): Value {
  const { code, type } = items;
  const numeric = number(operator === '<' ? zen`min(${code})` : zen`max(${code})`, itemOf(type).places);
  const other = (): Value => {
    const winners = filtered(items, (item) =>
      over('all', items, (rival) => isTrue(ordered(`${operator}=`, item, rival, dialect))),
    );
    return shareCode(winners.code, (found) =>
      choose(zen`len(${found}) > 0`, { code: zen`${found}[0]`, type: without(itemOf(type), 'null') }, invalid),
    );
  };
  const hasOthers = has(itemOf(type), 'string', 'boolean', ...TEMPORAL_KINDS);
  const several = choose(allAre(items, 'number'), numeric, hasOthers ? other : invalid);
  // Drools compares nothing when there is one item.
  const isLone = dialect.isDrools && !isOnly(itemOf(type), 'number') ? zen`len(${code}) == 1` : FALSE;
  return choose(zen`len(${code}) == 0`, invalid, choose(isLone, itemAt(items, num(0)), several));
}

/** The engine has no fold, so this joins eight items at a time, five times over. */
export function folded(items: Code, neutral: Code, join: (a: Code, b: Code) => Code): Code {
  let rest = zen`[${items}]`;
  for (let round = 0; round < 5; round++) {
    rest = loop(
      'map',
      rest,
      (all) => {
        const starts = zen`filter(keys(${all}) as i, i % 8 == 0)`;
        const eight = (i: Code): Code =>
          Array.from({ length: 8 }, (_, n) => zen`${all}[${i} + ${n}] ?? ${neutral}`).reduce(join);
        return loop('map', starts, eight, 'i');
      },
      'parts',
    );
  }
  return zen`r = ${rest}[0]; len(r) > 1 ? ${fail('a list of more than 32,768 items is too long to join or multiply')} : r[0] ?? ${neutral}`;
}

/** `all` and `any`: one item can settle the answer, and otherwise a null leaves it unknown. */
const settledBy =
  (settles: typeof isTrue, allows: typeof isTrue, settled: Value, allowed: Value): Body =>
  ({ isDrools, invalid }, items) => {
    const result = choose(over('some', items, settles), settled, choose(over('all', items, allows), allowed, NOTHING));
    return isDrools ? choose(allAre(items, 'boolean', 'null'), result, invalid) : result;
  };

export const aggregates = (): Library => ({
  'count(list: list)': (_, items) => number(zen`len(${items.code})`),
  'min(...list: list)': (call, items) => extreme('<', items, call, call.invalid),
  'max(...list: list)': (call, items) => extreme('>', items, call, call.invalid),
  'sum(...list: list)': ({ invalid }, items) => total(items, invalid),
  'mean(...list: list)': ({ invalid }, items) =>
    ofNumbers(items, invalid, invalid, () => number(zen`avg(${items.code})`, TRIMMED)),
  'median(...list: list)': ({ invalid }, items) =>
    ofNumbers(items, invalid, NOTHING, () => number(zen`median(${items.code})`, TRIMMED)),
  'product(...list: list)': ({ invalid }, items) =>
    ofNumbers(items, invalid, invalid, () =>
      number(
        folded(items.code, num(1), (a, b) => zen`${a} * ${b}`),
        TRIMMED,
      ),
    ),
  'stddev(...list: list)': ({ invalid }, items) =>
    ofNumbers(items, invalid, invalid, () => {
      const variance = zen`m = avg(${items.code}); sum(map(${items.code} as x, (x - m) * (x - m))) / (len(${items.code}) - 1)`;
      return choose(zen`len(${items.code}) == 1`, invalid, number(bind(variance, squareRoot), TRIMMED));
    }),
  'mode(...list: list)': (call, items) =>
    ofNumbers(items, call.invalid, listFrom([]), () => {
      const { code } = items;
      const most = zen`n = map(${code} as x, count(${code} as y, x == y)); m = max(n); map(filter(keys(n) as i, n[i] == m) as i, ${code}[i])`;
      return shareCode(most, (common) =>
        share([distinct(asNumbers(number(common)), call)], (once) =>
          inOrder(once, (i, j) => zen`${once.code}[${i}] < ${once.code}[${j}]`),
        ),
      );
    }),
  'all(...list: list)': settledBy(isFalse, isTrue, NO, YES),
  'any(...list: list)': settledBy(isTrue, isFalse, YES, NO),
  'not(negand)': ({ invalid }, value) => negation(value, invalid),
});
