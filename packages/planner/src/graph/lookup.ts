// A large table as joins. Rows that test the same columns for equality share one small table, with one row for each key.
// It says where that key's candidates are in some lists of constants, which hold their ranges and their rows' numbers.
import { ParseError } from '@rulecast/language';
import { doubtIf } from '../effects.ts';
import { overItems } from '../sql/lambda.ts';
import { joined, rowId } from '../sql/layers.ts';
import { allOf, and, atMost, cases, not, opaque, or, pick, when } from '../sql/logic.ts';
import { boolean, type Constant, double, FALSE, int, type Sql, sql, string } from '../sql/node.ts';
import { toDouble } from '../value/number.ts';
import { isA, once } from '../value/value.ts';
import { type Cell, cellIn, NO_BOUND, type Range, type Scalar } from './plain-cell.ts';
import type { Row, Table } from './rows.ts';

const MAX_KEYS_OF_A_ROW = 200;
/** A smaller group is tried in turn. */
const MIN_GROUP = 30;
/** Up to this many candidates are tried without a lambda, which Spark would interpret. */
const MAX_UNROLLED = 12;

const constantOf = (value: Constant): Sql =>
  typeof value === 'string' ? string(value) : typeof value === 'number' ? double(value) : boolean(value);

interface Candidate {
  row: number;
  /** By column. Unset where the cell is empty. */
  cells: (Cell | undefined)[];
}

type Ranges = (Range | undefined)[];

/** A column's value, and where it has the type of the cells. */
interface Subject {
  has: Sql;
  value: Sql;
}

export interface LookedUp {
  /** For each group, the first of its rows that matches, or the number of rows. */
  hits: Sql[];
  /** By row, whether it is in a group. */
  isCovered: boolean[];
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
      result.number && toDouble(result.number.is),
      result.string?.is.raw,
      result.boolean?.is,
    ];
    return !result.number?.is.quotient && parts.every((part) => !part?.variables);
  });

  const groups = new Map<string, Candidate[]>();
  rows.forEach((row, at) => {
    const cells: Candidate['cells'] = [];
    let shape = '';
    let keys = 0;
    for (const source of row.inputs) {
      const cell = source && isPlain(cells.length) ? read(source) : undefined;
      if (source && !cell) return;
      cells.push(cell);
      if (cell) keys = (keys || 1) * (cell.kind === 'range' ? 1 : cell.values.length);
      shape += cell && cell.kind !== 'range' ? cell.kind : ',';
    }
    if (keys === 0 || keys > MAX_KEYS_OF_A_ROW) return;
    const { fails, doubt } = table.effects(row);
    if (fails !== FALSE || doubt !== FALSE) return;
    (groups.get(shape) ?? groups.set(shape, []).get(shape))?.push({ row: at, cells });
  });
  const large = [...groups.values()].filter((group) => group.length >= MIN_GROUP);
  const isCovered = rows.map(() => false);
  for (const group of large) for (const { row } of group) isCovered[row] = true;
  return { hits: large.map((group) => firstIn(table, group, rows.length)), isCovered };
}

function firstIn(table: Table, group: readonly Candidate[], none: number): Sql {
  const columns = [...table.inputs.keys()];
  const kindAt = (column: number): Cell['kind'] | undefined =>
    group.find(({ cells }) => cells[column])?.cells[column]?.kind;
  const keyed = columns.filter((column) => kindAt(column) && kindAt(column) !== 'range');
  const ranged = columns.filter((column) => kindAt(column) === 'range');
  const subjectOf = (column: number, kind: Scalar): Subject => {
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
  const lists = [...entries.map(({ candidates }) => candidates), []];
  if (ranged.length === 0) return ofEntry(lists.map(([first]) => first?.row ?? none));

  const rangesOf = ({ cells }: Candidate): Ranges => ranged.map((column) => cells[column] as Range | undefined);
  const subjects = ranged.map((column) => subjectOf(column, 'number'));
  const offset = firstFitting(
    entry,
    lists.map((list) => list.map(rangesOf)),
    subjects,
  );
  // Each key's rows, and after them the number that stands for none.
  const rows = lists.flatMap((list) => [...list.map(({ row }) => int(row)), int(none)]);
  return pick(sql('($0 + $1)', ofEntry(startsOf(lists)), offset), rows);
}

/** Where each list starts, if each is followed by one more item. */
function startsOf(lists: readonly (readonly unknown[])[]): number[] {
  const starts = [0];
  for (const { length } of lists.slice(0, -1)) starts.push((starts.at(-1) as number) + length + 1);
  return starts;
}

/** The place in the list at `index` of the first ranges that hold the subjects, or else that list's length. */
function firstFitting(index: Sql, lists: readonly Ranges[][], subjects: readonly Subject[]): Sql {
  // Most keys of a real table have the same bands.
  const texts = lists.map((list) => list.map((ranges) => ranges.map((one) => one && [one.low, one.high])).join(';'));
  const distinct = new Map(texts.map((text, at) => [text, lists[at] as Ranges[]]));
  const patterns = [...distinct.values()];
  const starts = startsOf(patterns);
  const startOf = new Map([...distinct.keys()].map((text, at) => [text, int(starts[at] as number)]));
  const start = opaque(
    pick(
      index,
      texts.map((text) => startOf.get(text) as Sql),
    ),
  );
  const length = opaque(
    pick(
      index,
      lists.map((list) => int(list.length)),
    ),
  );

  const all = patterns.flatMap((list): Ranges[] => [...list, []]);
  const tests = subjects.map(({ has, value }, column) => {
    const ranges = all.map((one) => one[column]);
    const lows = ranges.map((range) => double(range?.low ?? -NO_BOUND));
    const highs = ranges.map((range) => double(range?.high ?? NO_BOUND));
    const blanks = ranges.map((range) => boolean(!range));
    return (place: Sql): Sql =>
      or(pick(place, blanks), and(has, atMost(pick(place, lows), value), atMost(value, pick(place, highs))));
  });
  // The item after a list's last has no ranges, so it always fits.
  const fits = (offset: Sql): Sql =>
    allOf(tests.map((test) => test(sql('($0 + least($1, $2))', start, offset, length))));
  const longest = lists.reduce((most, list) => Math.max(most, list.length), 0);
  if (longest > MAX_UNROLLED) return sql('get($0, 0)', overItems('filter', sql('sequence(0, $0)', length), fits));
  const offsets = Array.from({ length: longest }, (_, at) => int(at));
  return opaque(
    cases(
      offsets.map((offset) => [fits(offset), offset] as const),
      length,
    ),
  );
}
