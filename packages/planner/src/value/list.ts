// Lists. Items that the decision lists itself are unrolled, and those of Spark's arrays go through its lambdas.
import { attempt, doubtAnyRow, doubtIf, failIf, onlyIf } from '../effects.ts';
import { refuse } from '../refusal.ts';
import { overItems } from '../sql/lambda.ts';
import { and, anyOf, atMost, equal, less, not, when } from '../sql/logic.ts';
import { double, FALSE, isConstant, type Sql, sql, TRUE } from '../sql/node.ts';
import { either, eitherNumber } from './choose.ts';
import {
  add,
  comparable,
  fromDouble,
  LARGE,
  literal,
  type Num,
  over,
  plus,
  reaches,
  times,
  toDouble,
  wholeNumber,
} from './number.ts';
import { type Item, inOrder, isA, isRun, type List, NULL, type Run, type Value, where } from './value.ts';

const MAX_LENGTH = 2 ** 31;

export const listOf = (values: readonly Value[]): List => values.map((value) => ({ when: TRUE, value }));

/** One of Spark's functions over a run, where `bodyOf` also gets the condition that the item is in the list. */
export const overRun = (name: string, run: Run, bodyOf: (item: Item) => Sql): Sql =>
  overItems(name, run.array, (element) => bodyOf(run.item(element)));

/** `test` has no effects. */
export const someItem = (list: List, test: (value: Value) => Sql): Sql => {
  const holds = (item: Item): Sql => and(item.when, test(item.value));
  return anyOf(list.map((part) => (isRun(part) ? and(part.when, overRun('exists', part, holds)) : holds(part))));
};

/** `change` runs once for each item, and its effects count. It can leave an item out, or replace it. */
export function eachItem(list: List, change: (value: Value) => Item): List {
  const changed = (item: Item): Item => {
    const made = onlyIf(item.when, () => change(item.value), { when: FALSE, value: NULL });
    return { ...item, when: and(item.when, made.when), value: made.value };
  };
  const parts = list.map((part) => {
    if (!isRun(part)) return changed(part);
    const effect = (kind: 'fails' | 'doubt'): Sql =>
      and(
        part.when,
        overRun('exists', part, (item) => attempt(() => changed(item))[kind]),
      );
    failIf(effect('fails'));
    doubtIf(effect('doubt'));
    return { ...part, item: (element: Sql) => attempt(() => changed(part.item(element))).result };
  });
  return parts.filter((part) => part.when !== FALSE);
}

export function lengthOf(list: List): Num {
  const sizeOf = (run: Run): Sql =>
    sql(
      'CAST(size($0) AS DOUBLE)',
      overRun('filter', run, (item) => item.when),
    );
  const counts = list.map((part) => when(part.when, isRun(part) ? sizeOf(part) : double(1), double(0)));
  return wholeNumber(counts.reduce(plus, double(0)), list.some(isRun) ? MAX_LENGTH * list.length : list.length);
}

export function itemAt(list: List, index: number): Value {
  const [run] = inOrder(list);
  if (run && isRun(run) && list.length === 1) {
    const kept = overRun('filter', run, (item) => item.when);
    return where(and(run.when, sql(`(size($0) > ${index})`, kept)), run.item(sql(`get($0, ${index})`, kept)).value);
  }
  if (list.some(isRun)) refuse("it takes an item of a list that is made from an input's list and others");
  const places = (list as Item[]).map((item, at) =>
    and(item.when, equal(lengthOf(list.slice(0, at)).n, double(index))),
  );
  return (list as Item[]).reduceRight((rest, item, at) => either(places[at] as Sql, item.value, rest), NULL);
}

/** The items of the lists in a list, in place of those lists. */
export function flattened(list: List): List {
  return list.flatMap((part): List => {
    if (isRun(part)) {
      if (someItem([part], (value) => isA('array', value)) !== FALSE)
        refuse("it flattens lists within an input's list");
      return [part];
    }
    const { array, ...others } = part.value;
    const inner =
      array?.is.map((one) => ({ isShuffled: part.isShuffled, ...one, when: and(part.when, array.when, one.when) })) ??
      [];
    return [...inner, { ...part, when: and(part.when, not(array?.when ?? FALSE)), value: others }].filter(
      (one) => one.when !== FALSE,
    );
  });
}

function decimalIn({ value }: Item): Num {
  if (value.number?.is.quotient) refuse("it adds up or compares quotients over an input's list");
  return value.number?.is ?? literal('0');
}

function sumOfRun(run: Run): Num {
  let fixed: Sql | undefined;
  const denominators = overRun('transform', run, (item) => {
    const { d } = decimalIn(item);
    fixed = isConstant(d) ? d : undefined;
    return d;
  });
  const d = fixed ?? sql('coalesce(array_max($0), 1D)', denominators);
  const terms = overRun('transform', run, (item) =>
    when(item.when, times(decimalIn(item).n, over(d, decimalIn(item).d)), double(0)),
  );
  const n = sql("aggregate($0, 0D, (a, b) -> IF(abs(a) < 1e15D AND abs(b) < 1e15D, a + b, double('NaN')))", terms);
  doubtAnyRow(reaches(n, Infinity, LARGE));
  return { n, d, most: { n: LARGE, d: (fixed?.value as number | undefined) ?? Infinity, value: LARGE } };
}

const failUnlessNumbers = (list: List): void => failIf(someItem(list, (value) => not(isA('number', value))));

export function sumOf(list: List): Num {
  failUnlessNumbers(list);
  const zero = literal('0');
  const terms = list.map((part) =>
    eitherNumber(part.when, isRun(part) ? sumOfRun(part) : (part.value.number?.is ?? zero), zero),
  );
  return terms.length > 0 ? terms.reduce(add) : zero;
}

/** Among equals, the engine takes the first as the least and the last as the greatest. */
export function extremeOf(which: 'min' | 'max', list: List): Num {
  failUnlessNumbers(list);
  let [best, hasBest] = [literal('0'), FALSE];
  for (const part of list) {
    const found =
      isRun(part) &&
      overRun('transform', part, (item) => sql('IF($0, $1, NULL)', item.when, toDouble(decimalIn(item))));
    const has = found ? someItem([part], () => TRUE) : part.when;
    const next = found
      ? fromDouble(sql(`coalesce(array_${which}($0), 0D)`, found), 1e15)
      : (part as Item).value.number?.is;
    if (!next) continue;
    const [old, candidate] = hasBest === FALSE ? [] : comparable(best, next);
    const isWorse = old && candidate ? (which === 'min' ? atMost(old, candidate) : less(candidate, old)) : FALSE;
    best = hasBest === FALSE ? next : eitherNumber(and(has, not(and(hasBest, isWorse))), next, best);
    hasBest = anyOf([hasBest, has]);
  }
  failIf(not(hasBest));
  return best;
}
