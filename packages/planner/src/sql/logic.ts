// Conditions and choices. They simplify as they are built, since most of what a decision asks about types is known.
import { bare, boolean, type Constant, FALSE, int, isConstant, node, type Sql, sql, TRUE, unless } from './node.ts';

/** A choice among this many constants is computed here, and not for each row. */
const MAX_BRANCHES = 8;

export function not(test: Sql): Sql {
  if (test.op === 'not') return test.args[0] as Sql;
  return test.op === 'pick' || isConstant(test) ? mapChoice(test, (one) => boolean(!one.value)) : node('not', [test]);
}

export const and = (...tests: Sql[]): Sql => allOf(tests);
export const or = (...tests: Sql[]): Sql => anyOf(tests);
export const allOf = (tests: Iterable<Sql>): Sql => join('and', TRUE, FALSE, tests);
export const anyOf = (tests: Iterable<Sql>): Sql => join('or', FALSE, TRUE, tests);

function join(op: 'and' | 'or', neutral: Sql, decisive: Sql, tests: Iterable<Sql>): Sql {
  const parts = new Set<Sql>();
  for (const test of tests) {
    if (test === decisive) return decisive;
    if (test.op === op && test.args.length <= 4) for (const inner of test.args) parts.add(inner);
    else if (test !== neutral) parts.add(test);
  }
  if (parts.size < 2) return parts.values().next().value ?? neutral;

  const picks = new Map<Sql, Sql>();
  for (const part of [...parts]) {
    if (part.op === 'not' && parts.has(part.args[0] as Sql)) return decisive;
    if (op === 'and') for (let known = part.implies; known; known = known.implies) parts.delete(known);
    if (part.op !== 'pick') continue;
    const [index, ...options] = part.args as [Sql, ...Sql[]];
    const earlier = picks.get(index);
    const both = options.map((one, at) => (earlier?.args[at + 1] === decisive ? decisive : one));
    const merged = earlier ? pick(index, both) : part;
    if (merged === decisive) return decisive;
    if (earlier) {
      parts.delete(earlier);
      parts.delete(part);
      parts.add(merged);
    }
    picks.set(index, merged);
  }
  return parts.size === 1 ? (parts.values().next().value as Sql) : node(op, [...parts]);
}

export const when = (test: Sql, then: Sql, otherwise: Sql): Sql => cases([[test, then]], otherwise);

/** The value of the first test that holds. */
export function cases(branches: Iterable<readonly [test: Sql, value: Sql]>, otherwise: Sql): Sql {
  const kept = new Map<Sql, Sql>();
  let last = otherwise;
  for (const [test, value] of branches) {
    if (test === TRUE) {
      last = value;
      break;
    }
    if (test !== FALSE && !kept.has(test)) kept.set(test, value);
  }
  const list = [...kept];
  while (list.at(-1)?.[1] === last) list.pop();
  if (list.length === 0) return last;

  if (list.length === 1) {
    const [test, value] = list[0] as [Sql, Sql];
    if (value.op === 'boolean') return value.value ? or(test, last) : and(not(test), last);
    if (last.op === 'boolean') return last.value ? or(not(test), value) : and(test, value);
    if (test.op === 'pick' && isConstant(value) && isConstant(last))
      return mapChoice(test, (one) => (one.value ? value : last));
  }
  const count = list.reduce((sum, [, value]) => sum + value.branches, last.branches);
  return node('case', [...list.flat(), last], { branches: count });
}

/** The option at `index`, which counts from 0 and is always in range. */
export function pick(index: Sql, options: readonly Sql[]): Sql {
  if (index.branches <= MAX_BRANCHES) return mapChoice(index, ({ value }) => options[value as number] as Sql);
  const distinct = [...new Set(options)];
  if (distinct.length === 1) return distinct[0] as Sql;
  if (distinct.every(isConstant)) return node('pick', [index, ...options], { branches: 1 });

  // Through a second, shorter index, since each test of a long one would have to list its rows.
  const isLong = options.length > 2 * distinct.length && distinct.length > MAX_BRANCHES;
  const places = new Map(distinct.map((option, at) => [option, int(at)]));
  const short = isLong
    ? opaque(
        pick(
          index,
          options.map((option) => places.get(option) as Sql),
        ),
      )
    : index;
  const among = isLong ? distinct : options;
  const isAt = (option: Sql): Sql =>
    pick(
      short,
      among.map((one) => boolean(one === option)),
    );
  return cases(
    distinct.slice(0, -1).map((option) => [isAt(option), option] as const),
    distinct.at(-1) as Sql,
  );
}

/** Keeps a choice whole, so that it is made once for each row, and not again in all that depends on it. */
export const opaque = (choice: Sql): Sql =>
  (choice.op === 'case' && choice.branches <= 2) || isConstant(choice) ? choice : sql('$0', choice);

/** The same choice, with each constant replaced. */
function mapChoice(choice: Sql, replace: (constant: Sql) => Sql): Sql {
  if (isConstant(choice)) return replace(choice);
  const { op, args } = choice;
  if (op === 'pick') {
    const replaced = new Map([...new Set(args.slice(1))].map((one) => [one, replace(one)]));
    return pick(
      args[0] as Sql,
      args.slice(1).map((one) => replaced.get(one) as Sql),
    );
  }
  const branches: [Sql, Sql][] = [];
  for (let at = 0; at < args.length - 1; at += 2)
    branches.push([args[at] as Sql, mapChoice(args[at + 1] as Sql, replace)]);
  return cases(branches, mapChoice(args.at(-1) as Sql, replace));
}

/** An operation in SQL, and the same here for arguments that are constants or choices among them. */
export function folding<Values extends Constant[]>(
  template: string,
  compute: (...values: Values) => Sql,
): (...args: { [At in keyof Values]: Sql }) => Sql {
  const apply = (...args: Sql[]): Sql => {
    const open = args.filter((arg) => !isConstant(arg));
    const valuesWith = (value?: Constant): Values => args.map((arg) => arg.value ?? value) as Values;
    const [first] = open;
    if (!first) return compute(...valuesWith());
    if (open.every((arg) => arg === first) && first.branches <= MAX_BRANCHES)
      return mapChoice(first, ({ value }) => compute(...valuesWith(value)));
    if (
      open.every(({ op, args: own }) => op === 'pick' && own[0] === first.args[0] && own.length === first.args.length)
    ) {
      const at = (place: number): Values => args.map((arg) => arg.value ?? arg.args[place + 1]?.value) as Values;
      return pick(
        first.args[0] as Sql,
        first.args.slice(1).map((_, place) => compute(...at(place))),
      );
    }
    const doubted = open.find((arg) => arg.op === 'unless' && bare(arg).branches <= MAX_BRANCHES);
    if (doubted) {
      const [inner, doubt] = doubted.args as [Sql, Sql];
      return unless(doubt, apply(...args.map((arg) => (arg === doubted ? inner : arg))));
    }
    const made = sql(template, ...args);
    const filled = open.length === 1 && bare(first).filled;
    if (filled && compute(...valuesWith(filled.with)) === FALSE) made.implies = filled.unless;
    return made;
  };
  return apply as (...args: { [At in keyof Values]: Sql }) => Sql;
}

const equality = folding('($0 = $1)', (a: Constant, b: Constant) => boolean(a === b));
export const equal = (a: Sql, b: Sql): Sql => (a === b ? TRUE : equality(a, b));

export type Operation = (...args: Sql[]) => Sql;

export const less: Operation = folding('($0 < $1)', (a: number, b: number) => boolean(a < b));
export const atMost: Operation = folding('($0 <= $1)', (a: number, b: number) => boolean(a <= b));
