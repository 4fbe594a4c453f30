// One of several values, by a choice that is made for each row.
import { and, pick, when } from '../sql/logic.ts';
import { double, FALSE, isConstant, type Sql, TRUE } from '../sql/node.ts';
import { EXACT, errorOf, isExact, type Num } from './number.ts';
import type { Text } from './text.ts';
import { type Contents, KINDS, type Kind, type List, type Obj, of, once, type Value } from './value.ts';

/** Takes one option for each branch of a choice. It is undefined where it does not matter. */
type Chooser = (options: readonly (Sql | undefined)[]) => Sql;
type Options<Content> = readonly (Content | undefined)[];

const defined = <Content>(options: Options<Content>): Content[] => [
  ...new Set(options.filter((one) => one !== undefined)),
];

const chooser =
  (make: (options: Sql[]) => Sql): Chooser =>
  (options) => {
    const some = options.find((one) => one && isConstant(one)) ?? (options.find(Boolean) as Sql);
    return make(options.map((one) => one ?? some));
  };

export const either = (test: Sql, then: Value, otherwise: Value): Value =>
  isConstant(test)
    ? test.value
      ? then
      : otherwise
    : chooseValue(
        chooser(([a, b]) => when(test, a as Sql, b as Sql)),
        [then, otherwise],
      );

/** The value at `index`, which counts from 0. An option that no row takes may be undefined. */
export const choose = (index: Sql, values: Options<Value>): Value =>
  isConstant(index)
    ? (values[index.value as number] ?? {})
    : chooseValue(
        chooser((options) => pick(index, options)),
        values,
      );

export const eitherNumber = (test: Sql, then: Num, otherwise: Num): Num =>
  either(test, of('number', then), of('number', otherwise)).number?.is as Num;

function chooseValue(among: Chooser, values: Options<Value>): Value {
  const distinct = defined(values);
  if (distinct.length === 1) return distinct[0] as Value;
  const chosen: Value = {};
  const chooseKind = <One extends Kind>(kind: One): void => {
    if (!distinct.some((value) => value[kind])) return;
    const contents = values.map((value) => value?.[kind]?.is as Contents[One] | undefined);
    const [only, other] = defined(contents);
    const holds = among(values.map((value) => value && (value[kind]?.when ?? FALSE)));
    Object.assign(chosen, of(kind, other ? CHOOSERS[kind](among, contents) : (only as Contents[One]), holds));
  };
  for (const kind of KINDS) chooseKind(kind);
  return chosen;
}

const CHOOSERS: { [One in Kind]: (among: Chooser, options: Options<Contents[One]>) => Contents[One] } = {
  boolean: (among, options) => among(options),
  number: chooseNumber,
  string: chooseText,
  array: chooseList,
  object: chooseObject,
};

/** A part that every option has. */
function shared<Content>(among: Chooser, options: Options<Content>, partOf: (one: Content) => Sql | undefined) {
  return options.every((one) => !one || partOf(one)) ? among(options.map((one) => one && partOf(one))) : undefined;
}

/** Over one constant denominator where that loses nothing, which spares the arithmetic that follows most of its work. */
function overOneDenominator(options: Options<Num>): Options<Num> {
  const all = defined(options);
  const d = all.reduce((most, x) => Math.max(most, x.most.d), 1);
  const scaleOf = (x: Num): number => d / x.most.d;
  const canScale = (x: Num): boolean =>
    x.d.value === d || (isConstant(x.n) && isConstant(x.d) && x.most.n * scaleOf(x) < EXACT);
  if (!all.every((x) => !x.quotient && canScale(x) && x.d.value === x.most.d)) return options;
  const scaled = once(
    (x: Num): Num => ({
      ...x,
      n: double((x.n.value as number) * scaleOf(x)),
      d: double(d),
      most: { ...x.most, n: x.most.n * scaleOf(x), d },
    }),
  );
  return options.map((x) => (!x || x.d.value === d ? x : scaled(x)));
}

function chooseNumber(among: Chooser, given: Options<Num>): Num {
  const options = overOneDenominator(given);
  const all = defined(options);
  const part = (partOf: (x: Num) => Sql | undefined): Sql | undefined => shared(among, options, partOf);
  const most = (sizeOf: (x: Num) => number | undefined): number =>
    all.reduce((top, x) => Math.max(top, sizeOf(x) ?? 0), 0);
  const factors = most((x) => x.quotient?.factors);
  return {
    n: part((x) => x.n) as Sql,
    d: part((x) => x.d) as Sql,
    value: part((x) => x.value),
    most: { n: most((x) => x.most.n), d: most((x) => x.most.d), value: most((x) => x.most.value) },
    unchecked: most((x) => x.unchecked),
    quotient: factors > 0 ? { isExact: part(isExact) as Sql, error: part(errorOf) as Sql, factors } : undefined,
    places: part((x) => x.places),
    whole: part((x) => x.whole),
  };
}

function chooseText(among: Chooser, options: Options<Text>): Text {
  const [type, other] = new Set(defined(options).map(({ source }) => source?.type));
  const column = other === undefined && shared(among, options, ({ source }) => source?.column);
  return {
    raw: among(options.map((text) => text?.raw)),
    valid: among(options.map((text) => text?.valid)),
    source: type && column ? { type, column } : undefined,
  };
}

/** All of their items, each in the rows where its own list is chosen. */
function chooseList(among: Chooser, options: Options<List>): List {
  return defined(options).flatMap((list) => {
    const isChosen = among(options.map((one) => one && (one === list ? TRUE : FALSE)));
    return list.map((part) => ({ ...part, when: and(isChosen, part.when) })).filter((part) => part.when !== FALSE);
  });
}

function chooseObject(among: Chooser, options: Options<Obj>): Obj {
  const all = defined(options);
  return {
    names: all.every(({ names }) => names) ? [...new Set(all.flatMap(({ names = [] }) => names))] : undefined,
    field: once((name) => {
      const fields = options.map((object) => object?.field(name));
      const value = chooseValue(
        among,
        fields.map((field) => field?.value),
      );
      return { isPresent: among(fields.map((field) => field?.isPresent)), value };
    }),
    order: once<void, ReturnType<Obj['order']>>(() => chooseOrder(among, options)),
    identity: once<void, Sql>(() => among(options.map((object) => object?.identity()))),
    origins: [...new Set(all.flatMap(({ origins }) => origins))],
  };
}

/** One sequence of places in which each option's own come in order. */
function chooseOrder(among: Chooser, options: Options<Obj>): ReturnType<Obj['order']> {
  const places: { name: string; holds: Map<Obj, Sql> }[] = [];
  for (const object of defined(options)) {
    let next = 0;
    for (const { name, when: holds } of object.order()) {
      const found = places.findIndex((place, at) => at >= next && place.name === name);
      if (found < 0) places.splice(next, 0, { name, holds: new Map() });
      else next = found;
      places[next++]?.holds.set(object, holds);
    }
  }
  return places.map(({ name, holds }) => ({
    name,
    when: among(options.map((object) => object && (holds.get(object) ?? FALSE))),
  }));
}
