import { equal, strictly } from '../feel/compare.ts';
import { invoke } from '../feel/functions.ts';
import { inline } from '../feel/scope.ts';
import type { Dialect } from '../model/dialect.ts';
import { match } from '../value/dispatch.ts';
import { ANY, has, itemOf, listOf, union, without } from '../value/type.ts';
import {
  boolean,
  choose,
  failure,
  filtered,
  indexesOf,
  is,
  isTrue,
  itemAt,
  listFrom,
  mapped,
  number,
  over,
  share,
  shareCode,
  type Value,
} from '../value/value.ts';
import { and, type Code, call, loop, not, TRUE } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import type { Call, Library } from './form.ts';

const picked = (items: Value, indexes: Value): Value => mapped(indexes, (i) => itemAt(items, i.code), 'i');
const where = (items: Value, test: (i: Code) => Code): Value =>
  picked(
    items,
    filtered(indexesOf(items), (i) => test(i.code)),
  );

const isSame = (a: Value, b: Value, dialect: Dialect): Code => isTrue(equal(a, b, strictly(dialect)));

export const distinct = (items: Value, dialect: Dialect): Value =>
  where(items, (i) =>
    not(
      over(
        'some',
        indexesOf(items),
        ({ code: j }) => zen`${j} < ${i} and ${isSame(itemAt(items, j), itemAt(items, i), dialect)}`,
      ),
    ),
  );

/** A stable sort. The engine has none, so each item's place is the count of those that come before it. */
export function inOrder(items: Value, precedes: (i: Code, j: Code) => Code): Value {
  const indexes = indexesOf(items).code;
  const comesFirst = (j: Code, i: Code): Code =>
    zen`${precedes(j, i)} == ${precedes(i, j)} ? ${j} < ${i} : ${precedes(j, i)}`;
  const places = loop('map', indexes, (i) => loop('count', indexes, (j) => comesFirst(j, i), 'j'), 'i');
  const unordered = failure('the function that sort() is given does not put the items in an order');
  return shareCode(places, (all) =>
    mapped(indexesOf(items), ({ code: place }) =>
      shareCode(zen`filter(keys(${all}) as i, ${all}[i] == ${place})[0]`, (i) =>
        choose(zen`${i} == null`, unordered, itemAt(items, i)),
      ),
    ),
  );
}

function joinedLists(parts: Value): Value {
  const inner = itemOf(parts.type);
  return { code: call('flatten', parts.code), type: listOf(union(itemOf(inner), without(inner, 'list'))) };
}

function flattened(items: Value, levelsWithNoType = 0): Value {
  const item = itemOf(items.type);
  if (!has(item, 'list')) return items;
  if (levelsWithNoType < 8) return flattened(joinedLists(items), levelsWithNoType + Number(itemOf(item) === ANY));
  return share([items], (all) =>
    choose(
      over('some', all, (each) => is(each, 'list')),
      failure('flatten() goes only 8 levels into a list with no type'),
      { code: all.code, type: listOf(without(item, 'list')) },
    ),
  );
}

/** Gives `body` the index from 0 of a position that counts from 1, or from the end. */
function atPosition(items: Value, position: Value, { invalid }: Call, body: (index: Code) => Value): Value {
  const length = zen`len(${items.code})`;
  return shareCode(zen`p = trunc(${position.code}); p > 0 ? p - 1 : ${length} + p`, (index) =>
    choose(zen`${index} >= 0 and ${index} < ${length}`, body(index), invalid),
  );
}

/** Camunda gives some list for a position outside the list, where the standard has an error. */
const bounded = (call: Call): Call =>
  call.isCamunda ? { ...call, invalid: failure('a position is outside its list') } : call;

function called(callee: Value, args: readonly Value[], { scope }: Call, purpose: string): Code {
  const result = inline(scope, (inner) => invoke(callee, args, undefined, inner));
  return match(result, { boolean: (same) => same }, () =>
    failure(`the function that ${purpose} is given does not give a boolean`),
  ).code;
}

const concatenated = (call: Call, parts: readonly Value[]): Value =>
  choose(
    call.isCamunda ? TRUE : and(...parts.map((part) => not(is(part, 'null')))),
    joinedLists(listFrom(parts)),
    call.invalid,
  );

export const lists = (): Library => ({
  'list contains(list: list, element)': (call, items, element) =>
    boolean(over('some', items, (item) => isTrue(equal(item, element, call)))),
  'index of(list: list, match)': (call, items, wanted) =>
    mapped(
      filtered(indexesOf(items), (i) => isSame(itemAt(items, i.code), wanted, call)),
      (i) => number(zen`${i.code} + 1`),
      'i',
    ),
  'distinct values(list: list)': (call, items) => distinct(items, call),
  'flatten(list: list)': (_, items) => flattened(items),
  'reverse(list: list)': (_, items) =>
    mapped(indexesOf(items), (i) => itemAt(items, zen`len(${items.code}) - 1 - ${i.code}`), 'i'),
  'sublist(list: list, start position: number)': (call, items, start) =>
    atPosition(items, start, bounded(call), (from) => where(items, (i) => zen`${i} >= ${from}`)),
  'sublist(list: list, start position: number, length: number)': (call, items, start, { code: length }) =>
    atPosition(items, start, bounded(call), (from) =>
      choose(
        call.isCamunda ? zen`${length} >= 0` : zen`${length} >= 0 and ${from} + ${length} <= len(${items.code})`,
        where(items, (i) => zen`${i} >= ${from} and ${i} < ${from} + trunc(${length})`),
        bounded(call).invalid,
      ),
    ),
  'remove(list: list, position: number)': (call, items, position) =>
    atPosition(items, position, bounded(call), (index) => where(items, (i) => zen`${i} != ${index}`)),
  'insert before(list: list, position: number, newItem)': (call, items, position, added) =>
    atPosition(items, position, bounded(call), (index) =>
      joinedLists(
        listFrom([
          where(items, (i) => zen`${i} < ${index}`),
          listFrom([added]),
          where(items, (i) => zen`${i} >= ${index}`),
        ]),
      ),
    ),
  'list replace(list: list, position: number, newItem)': (call, items, position, added) =>
    atPosition(items, position, call, (index) =>
      mapped(indexesOf(items), (i) => choose(zen`${i.code} == ${index}`, added, itemAt(items, i.code)), 'i'),
    ),
  'list replace(list: list, match: function, newItem)': (call, items, test, added) =>
    mapped(items, (item) => choose(called(test, [item, added], call, 'list replace()'), added, item)),
  'sort(list: list, precedes: function)': (call, items, precedes) => {
    const table = mapped(
      items,
      (a) => mapped(items, (b) => boolean(called(precedes, [a, b], call, 'sort()')), 'b'),
      'a',
    );
    const sorted = shareCode(table.code, (before) => inOrder(items, (i, j) => zen`${before}[${i}][${j}]`));
    return choose(zen`len(${items.code}) < 2`, items, sorted);
  },
  'append(list: list, item...)': (_, items, ...added) => joinedLists(listFrom([items, listFrom(added)])),
  'concatenate(list...)': (call, ...parts) => concatenated(call, parts),
  'union(list...)': (call, ...parts) => share([joinedLists(listFrom(parts))], (all) => distinct(all, call)),
});
