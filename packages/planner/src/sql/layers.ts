// Each value that is used more than once becomes a column, in the first layer that can compute it.
import { refuse } from '../refusal.ts';
import { bare, node, type Sql } from './node.ts';
import { print } from './print.ts';
import { isJoin, MAX_WEIGHT, type Namer, type Written, write } from './write.ts';

export type Layer =
  /** Columns to add, by name. */
  | { add: Record<string, string> }
  /** A left join with a small table, whose `columns` are computed from the `id`s of a range. No two rows share a key. */
  | { rows: number; columns: Record<string, string>; on: string };

/** The rows that the layers go on. */
export interface Frame {
  /** Starts the name of every column that the plan adds. */
  prefix: string;
  /** How many columns they have. */
  width: number;
}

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
const MAX_LAYERS = 120;

/** The `id` of the row whose keys equal `probes`, or null. `keys` are computed from `rowId()`. */
export const joined = (rows: number, probes: readonly Sql[], keys: readonly Sql[]): Sql =>
  node(`join ${rows}`, [...probes, ...keys]);
export const rowId = (): Sql => node('CAST(id AS INT)', []);

interface Level {
  add: Record<string, string>;
  weight: number;
  hasLambda: boolean;
  joins: Layer[];
}

/** Each of `columns` is computed for every row, and the first is a condition. `rare` is left for its user to compute. */
export function layered(columns: readonly Sql[], rare: Sql, { prefix, width }: Frame): Layered {
  const wanted = new Set(columns.map(bare));
  const levels: Level[] = [];
  let count = 0;

  const name: Namer = (sql, written, uses, operands) => {
    const { text, weight, height, level, hasLambda } = written;
    const isRepeated = (uses - 1) * weight >= (level === 0 ? 1 : REPEATED) || (uses > 1 && text.length > 2000);
    if (!isJoin(sql) && !(weight > 0 && (isRepeated || height >= MAX_HEIGHT || wanted.has(sql)))) return written;
    const column = `${prefix}${count++}`;
    levels[level] ??= { add: {}, weight: 0, hasLambda: false, joins: [] };
    const own = levels[level];
    if (isJoin(sql)) own.joins.push(joinOf(sql, column, operands));
    else own.add[column] = text;
    own.weight += weight;
    own.hasLambda ||= hasLambda;
    return { text: column, weight: 0, height: 0, level: level + 1, hasLambda: false };
  };
  const [first, ...others] = write([...columns, rare], name).map(({ text }) => text);
  if (levels.length > MAX_LAYERS || levels.reduce((sum, { weight }) => sum + weight, 0) > MAX_WEIGHT)
    refuse('its plan would be too large');

  const markers = [...breakUp(levels, prefix, width), ...keepOrder(levels, prefix)];
  return {
    layers: levels.flatMap(({ add, joins }) => [...(Object.keys(add).length > 0 ? [{ add }] : []), ...joins]),
    roots: [[first, ...markers].join(' OR '), ...others],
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
 * Spark drops a sort that lies under a join, unless something that is not deterministic comes between them. So this adds
 * such a column before the first join. It is false, and must be used.
 */
function keepOrder(levels: readonly Level[], prefix: string): string[] {
  const level = levels.find(({ joins }) => joins.length > 0);
  if (!level) return [];
  const name = `${prefix}order`;
  level.add[name] = 'spark_partition_id() < 0';
  return [name];
}

/**
 * Spark generates a layer that has a lambda in it apart from its neighbours, and in many small methods. So this adds one
 * that never runs wherever a method would grow too large. It returns the new columns, which are false and must be used.
 */
function breakUp(levels: readonly Level[], prefix: string, width: number): string[] {
  const names: string[] = [];
  // The first method also reads every column.
  let weight = 3 * width;
  for (const level of levels) {
    weight = level.hasLambda ? 0 : weight + level.weight;
    if (weight <= METHOD_WEIGHT) continue;
    weight = 0;
    const name = `${prefix}break${names.length}`;
    const never = 'IF(spark_partition_id() < 0, exists(array(0), x -> x = spark_partition_id()), false)';
    level.add[name] = [...names.slice(-1), never].join(' OR ');
    names.push(name);
  }
  return names.slice(-1);
}
