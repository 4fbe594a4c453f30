// One SQL expression can't name a value, so written out whole a plan would grow exponentially. Each value that is used
// more than once becomes a column, in the first layer that can compute it.
import { refuse } from '../refusal.ts';
import { bare, node, type Sql } from './node.ts';
import { print } from './print.ts';

export type Layer =
  /** Columns to add, by name. */
  | { add: Record<string, string> }
  /** A left join with a small table, whose `columns` are computed from the `id`s of a range. No two rows share a key. */
  | { rows: number; columns: Record<string, string>; on: string };

export interface Layered {
  layers: Layer[];
  /** For each root, SQL over the layers' columns. */
  roots: string[];
}

/** A repeated value is written out again if that adds less than this. More layers take longer to plan. */
const REPEATED = 14;
/** Spark's parser and analyser recurse. */
const MAX_HEIGHT = 24;
/** The JVM never compiles a method of 8,000 bytes, and Spark puts a whole run of layers in one. This much fits. */
const METHOD_WEIGHT = 190;
const MAX_WEIGHT = 30_000;
const MAX_LAYERS = 120;

/** The `id` of the row whose keys equal `probes`, or null. `keys` are computed from `ROW_ID`. */
export const joined = (rows: number, probes: readonly Sql[], keys: readonly Sql[]): Sql =>
  node(`join ${rows}`, [...probes, ...keys]);
export const rowId = (): Sql => node('CAST(id AS INT)', []);

const isJoin = ({ op }: Sql): boolean => op.startsWith('join ');

function operandsOf(sql: Sql): Sql[] {
  const count = sql.op === 'pick' ? 1 : isJoin(sql) ? sql.args.length / 2 : sql.args.length;
  return sql.args.slice(0, count).map(bare);
}

/** Roughly in proportion to the code that Spark generates for it. */
function ownWeight({ op, args }: Sql): number {
  if (args.length === 0 || op === '$0') return 0;
  if (op === 'pick') return 2;
  if (op === 'case' || op === 'and' || op === 'or') return args.length - 1;
  return op.split('(').length - 1 || 1;
}

/** How often each node is written, if every node above it is written once. Operands come before what uses them. */
function countUses(roots: readonly Sql[]): [Sql, number][] {
  const uses = new Map<Sql, number>();
  const use = (sql: Sql, times: number): void => void uses.set(sql, (uses.get(sql) ?? 0) + times);
  for (const root of roots) use(root, 1);
  for (const [sql] of uses) for (const [at, operand] of operandsOf(sql).entries()) use(operand, timesOf(sql, at));
  return [...uses].sort(([a], [b]) => a.id - b.id);
}

const timesOf = ({ op, args }: Sql, at: number): number =>
  args.length > 9 ? 1 : Math.max(op.split(`$${at}`).length - 1, 1);

interface Written {
  text: string;
  weight: number;
  height: number;
  /** How many layers it needs before it. */
  level: number;
}

interface Level {
  add: Record<string, string>;
  weight: number;
  joins: Layer[];
}

/** Each of `columns` is computed for every row, and the first is a condition. `rare` is left for its user to compute. */
export function layered(columns: readonly Sql[], rare: Sql, prefix: string): Layered {
  const roots = [...columns, rare].map(bare);
  const written = new Map<Sql, Written>();
  const levels: Level[] = [];
  const writtenOf = (sql: Sql): Written => written.get(bare(sql)) as Written;
  const levelAt = (at: number): Level => (levels[at] ??= { add: {}, weight: 0, joins: [] });

  for (const [sql, uses] of countUses(roots)) {
    const operands = operandsOf(sql).map(writtenOf);
    const level = operands.reduce((most, one) => Math.max(most, one.level), 0);
    const height = operands.reduce((most, one) => Math.max(most, one.height + 1), 0);
    const weight = operands.reduce((sum, one, at) => sum + one.weight * timesOf(sql, at), ownWeight(sql));
    if (weight > MAX_WEIGHT) refuse('its plan would be too large');
    const name = `${prefix}${written.size}`;
    const column = { text: name, weight: 0, height: 0, level: level + 1 };
    if (isJoin(sql)) {
      levelAt(level).joins.push(joinOf(sql, name, operands));
      written.set(sql, column);
      continue;
    }
    const text = print(sql, (arg) => writtenOf(arg).text);
    const isWorthNaming = (uses - 1) * weight >= (level === 0 ? 1 : REPEATED) || (uses > 1 && text.length > 2000);
    if (
      sql.variables === 0 &&
      weight > 0 &&
      (isWorthNaming || height >= MAX_HEIGHT || roots.slice(0, -1).includes(sql))
    ) {
      levelAt(level).add[name] = text;
      levelAt(level).weight += weight;
      written.set(sql, column);
    } else written.set(sql, { text, weight, height, level });
  }
  if (levels.length > MAX_LAYERS || levels.reduce((sum, { weight }) => sum + weight, 0) > MAX_WEIGHT)
    refuse('its plan would be too large');

  const [first, ...others] = roots.map((root) => writtenOf(root).text);
  const breaks = breakUp(levels, prefix);
  return {
    layers: levels.flatMap(({ add, joins }) => [...(Object.keys(add).length > 0 ? [{ add }] : []), ...joins]),
    roots: [[first, ...breaks].join(' OR '), ...others],
  };
}

function joinOf({ op, args }: Sql, name: string, probes: readonly Written[]): Layer {
  const inline = (sql: Sql): string => print(sql, inline);
  const keys = args.slice(probes.length).map((key, at) => [`${name}_${at}`, inline(key)] as const);
  return {
    rows: Number(op.slice('join '.length)),
    columns: Object.fromEntries([[name, inline(rowId())], ...keys]),
    on: probes.map(({ text }, at) => `${text} = ${name}_${at}`).join(' AND '),
  };
}

/**
 * Spark generates a layer that has a lambda in it apart from its neighbours, and in many small methods. So this adds one
 * that never runs wherever a method would grow too large. It returns the new columns, which are false and must be used.
 */
function breakUp(levels: readonly Level[], prefix: string): string[] {
  const names: string[] = [];
  let weight = 0;
  for (const level of levels) {
    weight += level.weight;
    if (weight <= METHOD_WEIGHT) continue;
    weight = 0;
    const name = `${prefix}break${names.length}`;
    const never = 'IF(spark_partition_id() < 0, exists(array(0), x -> x = spark_partition_id()), false)';
    level.add[name] = [...names.slice(-1), never].join(' OR ');
    names.push(name);
  }
  return names.slice(-1);
}
