import { refuse } from '../refusal.ts';
import { amountOf, DAY, temporal } from '../temporal/values.ts';
import { match, overload } from '../value/dispatch.ts';
import { ANY, has, isOnly, itemOf, listOf, nullable, typeOf } from '../value/type.ts';
import {
  boolean,
  choose,
  ERROR,
  failure,
  field,
  filtered,
  is,
  isFalse,
  isTrue,
  itemAt,
  listFrom,
  mapped,
  NO,
  NOTHING,
  number,
  over,
  share,
  shareCode,
  soundList,
  unlessError,
  type Value,
  YES,
} from '../value/value.ts';
import { and, type Code, call, fail, local, NULL, node, not, num, or, TRUE } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import { fieldName } from './paths.ts';
import { inline, type Scope, withNames } from './scope.ts';

type Part = (scope: Scope) => Value;

/** One `name in over`, or `name in over..to`. */
export interface Step {
  name: string;
  over: Part;
  to?: Part | undefined;
  /** For `[over..to]`, which can't count down. */
  isRising?: boolean;
}

/** Gives `body` the value as a list, as each engine makes one of what is not. */
function asList(value: Value, { dialect }: Scope, forNull: Value, body: (items: Value) => Value): Value {
  const notList = failure('Camunda fails on a loop or a filter over what is not a list');
  const listed = match(
    value,
    { list: (items) => items, error: () => ERROR, null: () => (dialect.isCamunda ? notList : NOTHING) },
    (other) => (dialect.isCamunda ? notList : listFrom([other])),
  );
  return match(listed, { list: body, null: () => forNull });
}

/** The numbers from 0 to `last`. With a range in it, a deep expression would take the engine hours to load. */
function upTo(last: Code): Value {
  const numbers = (code: Code): Value => ({ code, type: listOf(typeOf('number')) });
  let blanks = zen`[[0]]`;
  for (let power = 0; power < 6; power++)
    blanks = zen`map(${blanks} as l, len(l) > ${last} ? l : flatten([l, l, l, l, l, l, l, l, l, l]))`;
  return numbers(
    zen`${last} >= 1000000 ? ${fail('a loop has more than 1,000,000 steps')} : filter(keys(${blanks}[0]) as i, i <= ${last})`,
  );
}

function counted(from: Value, to: Value, scope: Scope, isRising = false): Value {
  const invalid = scope.dialect.name === 'standard' ? NOTHING : failure('a loop has ends that it cannot count between');
  const steps: typeof either = (a, b, ...rest) =>
    choose(isRising ? zen`${a} <= ${b}` : TRUE, either(a, b, ...rest), invalid);
  const either = (a: Code, b: Code, size: number, make: (amount: Code) => Value): Value =>
    shareCode(zen`abs(${b} - ${a}) / ${size}`, (last) =>
      mapped(
        upTo(last),
        ({ code: i }) =>
          make(
            size === 1
              ? zen`${a} <= ${b} ? ${a} + ${i} : ${a} - ${i}`
              : zen`${a} + ${i} * (${a} <= ${b} ? ${size} : 0 - ${size})`,
          ),
        'i',
      ),
    );
  const isWhole = (a: Value, b: Value): Code => zen`${a.code} == floor(${a.code}) and ${b.code} == floor(${b.code})`;
  return unlessError([from, to], (...ends) =>
    overload(
      ends,
      [
        [
          ['number', 'number'],
          (a, b) => choose(isWhole(a, b), steps(a.code, b.code, 1, number), failure('a loop counts in whole numbers')),
        ],
        [['date', 'date'], (a, b) => steps(amountOf(a), amountOf(b), DAY, (amount) => temporal('date', amount))],
      ],
      () => invalid,
    ),
  );
}

function iterate(
  [step, ...later]: readonly Step[],
  scope: Scope,
  forNull: Value,
  body: Part,
  gather: (results: Value, isInnermost: boolean) => Value,
): Value {
  const { name, over: from, to, isRising } = step as Step;
  const source = to ? counted(from(scope), to(scope), scope, isRising) : from(scope);
  if (has(source.type, 'range'))
    refuse('it loops over a range that is open, or is not written in place. Write "for i in a..b"');
  const each = (item: Value): Value =>
    inline(withNames(scope, [[name, item]]), (inner) =>
      later.length ? iterate(later, inner, forNull, body, gather) : body(inner),
    );
  return asList(source, scope, forNull, (items) =>
    unlessError([soundList(mapped(items, each, name))], (results) => gather(results, later.length === 0)),
  );
}

export function forLoop(steps: readonly Step[], body: Part, scope: Scope): Value {
  const partial = (): Value =>
    scope.find('partial', true) ?? refuse('a loop reads "partial", and the engine has no such loop');
  return iterate(steps, withNames(scope, [['partial', partial]]), NOTHING, body, (results, isInnermost) => {
    if (isInnermost) return results;
    const joined = (all: Value): Value => ({ code: call('flatten', all.code), type: listOf(itemOf(itemOf(all.type))) });
    if (!has(itemOf(results.type), 'null')) return joined(results);
    return share([results], (all) =>
      choose(
        over('some', all, (each) => is(each, 'null')),
        failure('an inner loop is over null'),
        joined(all),
      ),
    );
  });
}

export function quantified(kind: 'some' | 'every', steps: readonly Step[], body: Part, scope: Scope): Value {
  const { isDrools } = scope.dialect;
  const [settles, allows] = kind === 'some' ? [isTrue, isFalse] : [isFalse, isTrue];
  const [settled, allowed] = kind === 'some' ? [YES, NO] : [NO, YES];
  // Drools passes over a null, and stops at the first item that settles the answer, before any later error.
  const wrapped: Part = (inner) => {
    const result = body(inner);
    if (!isDrools || isOnly(result.type, 'boolean', 'null')) return result;
    return match(result, { boolean: (same) => same, null: (same) => same }, () => number(num(0)));
  };
  return iterate(steps, scope, isDrools ? allowed : NOTHING, wrapped, (results) =>
    share([results], (all) => {
      if (isDrools && has(itemOf(all.type), 'number')) {
        const first = itemAt(
          filtered(all, (each) => or(settles(each), is(each, 'number'))),
          num(0),
        );
        return share([{ ...first, type: nullable(first.type) }], (found) =>
          choose(is(found, 'number'), scope.dialect.invalid, choose(is(found, 'null'), allowed, settled)),
        );
      }
      const isSettled = over('some', all, settles);
      if (isDrools || isOnly(itemOf(all.type), 'boolean')) return boolean(kind === 'some' ? isSettled : not(isSettled));
      return choose(isSettled, settled, choose(over('all', all, allows), allowed, NOTHING));
    }),
  );
}

/** In a filter, a name is the item's field if the item has it, and otherwise what it is outside. */
function withItem(scope: Scope, item: Value): Scope {
  const outer = withNames(scope, [['item', item]]);
  const find: Scope['find'] = (name, isCall) => {
    const { type } = item;
    const key = fieldName(type, name);
    const isDeclared = type.fields?.has(key);
    if (isCall || !has(type, 'context') || !(isDeclared || type.rest)) return outer.find(name, isCall);
    const own = field(item, key);
    if (isDeclared && type.isExact && isOnly(type, 'context')) return own;
    if (name === 'item' && !isDeclared) return item;
    const other = outer.find(name);
    if (!other) return { ...own, type: nullable(own.type) };
    const hidden = failure('an item has a field that its type lacks, and that hides a name in a filter');
    return choose(
      and(is(item, 'context'), zen`${key} in ${item.code}`),
      isDeclared || !type.fields?.size ? own : hidden,
      other,
    );
  };
  return { ...outer, find };
}

/** From 1, or from the end if it is negative. */
function indexed(items: Value, position: Code, { dialect }: Scope): Value {
  const type = nullable(itemOf(items.type));
  if (position.op === 'number' && /^[1-9]\d{0,8}$/.test(position.text))
    return { ...itemAt(items, num(Number(position.text) - 1)), type };
  const [all, whole] = [items.code, dialect.isCamunda ? zen`floor(${position})` : zen`trunc(${position})`];
  return {
    code: zen`i = ${whole}; i == 0 or abs(i) > len(${all}) ? null : ${all}[i > 0 ? i - 1 : len(${all}) + i]`,
    type,
  };
}

const mentions = (code: Code, name: Code): boolean => code === name || code.args.some((arg) => mentions(arg, name));

/** FEEL's `list[test]`, where the test is a position or a condition. */
export function filter(source: Value, test: Part, scope: Scope): Value {
  return unlessError([source], (sound) =>
    share([sound], (given) => {
      // Drools filters null as a list that holds it.
      const items = asList(
        scope.dialect.isDrools ? match(given, { null: (none) => listFrom([none]) }) : given,
        scope,
        NOTHING,
        (all) => all,
      );
      const item = { code: local('item'), type: itemOf(items.type) };
      const isUnknown = item.type.kinds.length === 0;
      // Drools does not hear of an error in a filter's test.
      const quiet = { ...scope, dialect: { ...scope.dialect, invalid: NOTHING } };
      const result = inline(withItem(quiet, isUnknown ? { ...item, type: ANY } : item), test);
      const kept = ({ code, type }: Value): Value => ({
        code: node('loop', 'filter', [code, isTrue(result)], { local: item.code }),
        type,
      });
      if (!has(result.type, 'number')) return match(items, { list: kept });

      // Whether the test is a position is settled outside the items.
      const outside = mentions(result.code, item.code)
        ? { ...result, code: node('let', '', [NULL, result.code], { local: item.code }) }
        : result;
      return match(outside, { number: ({ code }) => match(items, { list: (all) => indexed(all, code, scope) }) }, () =>
        match(items, { list: kept }),
      );
    }),
  );
}
