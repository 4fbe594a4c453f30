// A large table as joins. Rows that test the same columns for equality share one small table, with one row for each key.
// It says where that key's candidates are in some lists of constants, which hold their ranges and their rows' numbers.
import { type Expression, ParseError } from '@rulecast/language';
import { doubtIf } from '../effects.ts';
import { overItems } from '../sql/lambda.ts';
import { joined, rowId } from '../sql/layers.ts';
import { allOf, and, atMost, less, not, or, pick, when } from '../sql/logic.ts';
import { boolean, type Constant, double, FALSE, int, type Sql, sql, string } from '../sql/node.ts';
import { literal, toDouble } from '../value/number.ts';
import { isA, type Kind, once } from '../value/value.ts';
import type { Row, Table } from './rows.ts';

type Scalar = Extract<Kind, 'boolean' | 'number' | 'string'>;
type Bound = { at: number; isIncluded: boolean };
type Cell = { kind: Scalar; values: Constant[] } | { kind: 'range'; low: Bound; high: Bound };

/** Beyond any number that the plan is sure of. */
const NO_BOUND = 1e300;
const [NO_LOW, NO_HIGH] = [
  { at: -NO_BOUND, isIncluded: true },
  { at: NO_BOUND, isIncluded: true },
];
const MAX_KEYS_OF_A_ROW = 200;
/** A smaller group is tried in turn. */
const MIN_GROUP = 30;

const constantOf = (value: Constant): Sql =>
  typeof value === 'string' ? string(value) : typeof value === 'number' ? double(value) : boolean(value);

function literalIn(node: Expression): Constant | undefined {
  if (node.kind === 'boolean' || (node.kind === 'string' && !node.value.includes('\ufffd'))) return node.value;
  if (node.kind === 'number') return literal(node.text).value?.value;
  const isNegative = node.kind === 'unary' && node.operator === '-' && node.operand.kind === 'number';
  return isNegative ? 0 - (literalIn(node.operand) as number) : undefined;
}

/** Undefined unless the cell only lists constants of one type, or only bounds a number. */
function cellIn(root: Expression): Cell | undefined {
  const operator =
    root.kind === 'binary' && (root.operator === 'and' || root.operator === 'or') ? root.operator : undefined;
  const tests: (Cell | undefined)[] = [];
  let rest = root;
  for (; rest.kind === 'binary' && rest.operator === operator; rest = rest.left) tests.push(testIn(rest.right));
  const first = testIn(rest);
  if (!first || tests.some((one) => one?.kind !== first.kind)) return undefined;
  if (first.kind !== 'range')
    return operator === 'and'
      ? undefined
      : { kind: first.kind, values: [first, ...(tests as (typeof first)[])].flatMap(({ values }) => values) };
  const [other, more] = tests as (typeof first)[];
  if (!other) return first;
  if (more || operator === 'or') return undefined;
  const [lower, upper] = first.high === NO_HIGH ? [first, other] : [other, first];
  return lower.high === NO_HIGH && upper.low === NO_LOW
    ? { kind: 'range', low: lower.low, high: upper.high }
    : undefined;
}

function testIn(node: Expression): Cell | undefined {
  if (node.kind !== 'binary' || node.left.kind !== 'name' || node.left.name !== '$') return undefined;
  const { operator, right } = node;
  if (operator === 'in' && right.kind === 'range') {
    const [from, to] = [literalIn(right.from), literalIn(right.to)];
    if (typeof from !== 'number' || typeof to !== 'number' || !'(['.includes(right.open) || !')]'.includes(right.close))
      return undefined;
    return {
      kind: 'range',
      low: { at: from, isIncluded: right.open === '[' },
      high: { at: to, isIncluded: right.close === ']' },
    };
  }
  const values = (operator === 'in' && right.kind === 'list' ? right.items : operator === 'in' ? [] : [right]).map(
    literalIn,
  );
  const [value] = values;
  if (value === undefined || values.some((one) => typeof one !== typeof value)) return undefined;
  if (operator === '==' || operator === 'in') return { kind: typeof value as Scalar, values: values as Constant[] };
  if (typeof value !== 'number' || !['<', '<=', '>', '>='].includes(operator)) return undefined;
  const bound = { at: value, isIncluded: operator.length === 2 };
  return operator.startsWith('<')
    ? { kind: 'range', low: NO_LOW, high: bound }
    : { kind: 'range', low: bound, high: NO_HIGH };
}

interface Candidate {
  row: number;
  /** By column. Unset where the cell is empty. */
  cells: (Cell | undefined)[];
}

export interface LookedUp {
  /** For each group, the first of its rows that matches, or the number of rows. */
  hits: Sql[];
  isCovered(row: number): boolean;
}

export function lookUp(table: Table, rows: readonly Row[]): LookedUp {
  const read = once((source: string): Cell | undefined => {
    const tree = table.context.parse(source, 'unary');
    return tree instanceof ParseError ? undefined : cellIn(tree);
  });
  // A join can't be made inside a loop, and a quotient needs more care than a key gets.
  const isPlain = once((column: number): boolean => {
    if (!table.inputs[column]?.field) return false;
    const { result, fails } = table.subject(column);
    const parts = [
      fails,
      ...Object.values(result).map(({ when: holds }) => holds),
      result.number?.is.n,
      result.string?.is.raw,
      result.boolean?.is,
    ];
    return !result.number?.is.quotient && parts.every((part) => !part?.variables);
  });

  const groups = new Map<string, Candidate[]>();
  for (const [at, row] of rows.entries()) {
    const cells = row.inputs.map((source, column) => (source && isPlain(column) ? read(source) : undefined));
    if (cells.some((cell, column) => !cell && row.inputs[column]) || !cells.some(Boolean)) continue;
    const keys = cells.reduce((count, cell) => count * (cell && cell.kind !== 'range' ? cell.values.length : 1), 1);
    const { fails, doubt } = table.output(row);
    if (keys > MAX_KEYS_OF_A_ROW || fails !== FALSE || doubt !== FALSE) continue;
    const shape = cells.map((cell) => (cell?.kind === 'range' ? '' : cell?.kind)).join();
    (groups.get(shape) ?? groups.set(shape, []).get(shape))?.push({ row: at, cells });
  }
  const large = [...groups.values()].filter((group) => group.length >= MIN_GROUP);
  const covered = new Set(large.flatMap((group) => group.map(({ row }) => row)));
  return { hits: large.map((group) => firstIn(table, group, rows.length)), isCovered: (row) => covered.has(row) };
}

function firstIn(table: Table, group: readonly Candidate[], none: number): Sql {
  const columns = [...table.inputs.keys()];
  const kindAt = (column: number): Cell['kind'] | undefined =>
    group.find(({ cells }) => cells[column])?.cells[column]?.kind;
  const keyed = columns.filter((column) => kindAt(column) && kindAt(column) !== 'range');
  const ranged = columns.filter((column) => kindAt(column) === 'range');
  const subjectOf = (column: number, kind: Scalar): { has: Sql; value: Sql } => {
    const { result, fails } = table.subject(column);
    const values = {
      boolean: result.boolean?.is,
      number: result.number && toDouble(result.number.is),
      string: result.string?.is.raw,
    };
    const has = and(not(fails), isA(kind, result));
    // Strict leaves to the engine all that could make one of these cells fail.
    if (table.context.isStrict)
      doubtIf(or(fails, kindAt(column) === 'range' ? not(has) : or(isA('array', result), isA('object', result))));
    return { has, value: values[kind] ?? constantOf({ boolean: false, number: 0, string: '' }[kind]) };
  };

  const byKey = new Map<string, { key: Constant[]; candidates: Candidate[] }>();
  for (const candidate of group) {
    let keys: Constant[][] = [[]];
    for (const column of keyed)
      keys = keys.flatMap((key) =>
        (candidate.cells[column] as { values: Constant[] }).values.map((value) => [...key, value]),
      );
    for (const key of keys) {
      const text = JSON.stringify(key);
      (byKey.get(text) ?? byKey.set(text, { key, candidates: [] }).get(text))?.candidates.push(candidate);
    }
  }
  const entries = [...byKey.values()];
  const probes = keyed.map((column) => subjectOf(column, kindAt(column) as Scalar));
  const keys = keyed.map((_, at) =>
    pick(
      rowId(),
      entries.map(({ key }) => constantOf(key[at] as Constant)),
    ),
  );
  const found =
    keyed.length > 0
      ? sql(
          `coalesce($0, ${entries.length})`,
          joined(
            entries.length,
            probes.map(({ value }) => value),
            keys,
          ),
        )
      : int(0);
  const entry = when(allOf(probes.map(({ has }) => has)), found, int(entries.length));
  const ofEntry = (values: readonly number[]): Sql => pick(entry, values.map(int));
  if (ranged.length === 0) return ofEntry([...entries.map(({ candidates }) => candidates[0]?.row as number), none]);

  // A row with no key gets one candidate, which has no ranges and stands for no row.
  const lists = [...entries.map(({ candidates }) => candidates), [{ row: none, cells: [] }]];
  const all: Candidate[] = lists.flat();
  const lasts: number[] = [];
  for (const { length } of lists) lasts.push((lasts.at(-1) ?? -1) + length);
  const places = sql(
    'sequence($0, $1)',
    ofEntry(lasts.map((last, at) => last + 1 - (lists[at]?.length ?? 0))),
    ofEntry(lasts),
  );
  const subjects = ranged.map((column) => subjectOf(column, 'number'));
  const fits = (place: Sql): Sql =>
    allOf(
      ranged.map((column, at) => {
        const { has, value } = subjects[at] as (typeof subjects)[number];
        const ranges = all.map(({ cells }) => cells[column] as Extract<Cell, { kind: 'range' }> | undefined);
        const side = (name: 'low' | 'high'): Sql => {
          const bounds = ranges.map((range) => range?.[name] ?? NO_LOW);
          const bound = pick(
            place,
            bounds.map((one) => double(one.at)),
          );
          const [a, b] = name === 'low' ? [bound, value] : [value, bound];
          return when(
            pick(
              place,
              bounds.map(({ isIncluded }) => boolean(isIncluded)),
            ),
            atMost(a, b),
            less(a, b),
          );
        };
        return or(
          pick(
            place,
            ranges.map((range) => boolean(!range)),
          ),
          and(has, side('low'), side('high')),
        );
      }),
    );
  const first = sql(`coalesce(get($0, 0), ${all.length - 1})`, overItems('filter', places, fits));
  return pick(
    first,
    all.map(({ row }) => int(row)),
  );
}
