// Each value that is used more than once becomes a column, in the first layer that can compute it.
import { refuse } from '../refusal.ts';
import { FALSE, node, type Sql } from './node.ts';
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
  isSpark4: boolean;
}

/** What a plan computes. Each is left out of the layers, as far as nothing else uses its parts. */
export interface Roots<Code> {
  /** The rows that the engine must answer. */
  isUnsure: Code;
  /** Of the others, those that fail. They hold no NaN and no large number. */
  fails: Code;
  /** For such a row, a text that it shares only with rows that fail with the very same error. */
  errorKey: Code;
  /** For all other rows. It is computed once they are back from Python, so that its texts are not carried there. */
  result: Code;
}

export interface Layered extends Roots<string> {
  layers: Layer[];
  /** Whether any row can be unsure or fail. If not, no row goes through Python. */
  needsEngine: boolean;
  /** A condition that is false. Computing it beside `result` keeps that out of one large method. */
  resultBreak: string;
}

/** A repeated value is written out again if that adds less than this. More layers take longer to plan. */
const REPEATED = 14;
/** Spark's parser and analyser recurse. */
const MAX_HEIGHT = 24;
/** The JVM never compiles a method of 8,000 bytes, and Spark puts a whole run of layers in one. This much fits. */
const METHOD_WEIGHT = 190;
/** The first method and the last also read every column. */
const COLUMN_WEIGHT = 3;
const MAX_LAYERS = 120;
const NEVER =
  'IF(spark_partition_id() < 0, zip_with(array(0), array(0), (x, y) -> x = spark_partition_id())[0], false)';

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

export function layered(roots: Roots<Sql>, frame: Frame): Layered {
  const { prefix } = frame;
  const levels: Level[] = [];
  let count = 0;
  let hasInnerLambda = false;

  const name: Namer = (sql, written, uses, operands) => {
    const { text, weight, height, level, hasLambda } = written;
    const isRepeated = (uses - 1) * weight >= (level === 0 ? 1 : REPEATED) || (uses > 1 && text.length > 2000);
    if (!isJoin(sql) && !(weight > 0 && (isRepeated || height >= MAX_HEIGHT))) return written;
    const column = `${prefix}${count++}`;
    levels[level] ??= { add: {}, weight: 0, hasLambda: false, joins: [] };
    const own = levels[level];
    if (isJoin(sql)) own.joins.push(joinOf(sql, column, operands));
    else own.add[column] = text;
    own.weight += weight + 1;
    hasInnerLambda ||= written.hasInnerLambda;
    own.hasLambda ||= hasLambda;
    return { text: column, weight: 0, height: 0, level: level + 1, hasLambda: false, hasInnerLambda: false };
  };
  const written = write([roots.isUnsure, roots.fails, roots.errorKey, roots.result], name);
  const [isUnsure, fails, errorKey, result] = written as [Written, Written, Written, Written];
  const weight = [...levels, ...written].reduce((sum, part) => sum + part.weight, 0);
  if (levels.length > MAX_LAYERS || weight > MAX_WEIGHT) refuse('its plan would be too large');

  const { last, weightAfter } = breakUp(levels, frame);
  const markers = [...last, ...keepOrder(levels, prefix)];
  const needsEngine = roots.isUnsure !== FALSE || roots.fails !== FALSE;
  const beforeResult = COLUMN_WEIGHT * frame.width + (needsEngine ? 0 : weightAfter);
  const layers = levels.flatMap(({ add, joins }) => [...(Object.keys(add).length > 0 ? [{ add }] : []), ...joins]);
  // These are a Python UDF's argument, which Spark always compiles in small methods.
  const asked = { isUnsure: [...markers, isUnsure.text].join(' OR '), fails: fails.text, errorKey: errorKey.text };
  hasInnerLambda ||= [isUnsure, fails, errorKey].some((one) => one.hasInnerLambda);
  return {
    ...(needsEngine && hasInnerLambda ? askedEarlier(layers, asked, prefix) : { layers, ...asked }),
    needsEngine,
    result: result.text,
    resultBreak: beforeResult + result.weight > METHOD_WEIGHT ? NEVER : 'false',
  };
}

type Asked = Omit<Roots<string>, 'result'>;

/**
 * Spark 3.5 fails a query if a Python UDF's argument has a lambda that reads the variable of another. So this computes
 * those conditions in one more layer, which the optimiser can't merge into the UDF.
 */
function askedEarlier(
  layers: Layer[],
  { isUnsure, fails, errorKey }: Asked,
  prefix: string,
): Asked & { layers: Layer[] } {
  const name = `${prefix}asked`;
  return {
    layers: [
      ...layers,
      { add: { [name]: `CASE WHEN ${NEVER} OR ${isUnsure} THEN '' WHEN ${fails} THEN ${errorKey} END` } },
    ],
    isUnsure: `(${name} <=> '')`,
    fails: fails === 'false' ? fails : `(${name} IS NOT NULL)`,
    errorKey: name,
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
 * Spark can't generate code for `zip_with`, so it compiles a layer that has one apart from its neighbours, and in many
 * small methods. This adds one that never runs wherever a method would grow too large. The `last` new column
 * is false, and must be used. On Spark 3 every lambda has that effect, but Spark 4.3 compiles those that plans use.
 */
function breakUp(
  levels: readonly Level[],
  { prefix, width, isSpark4 }: Frame,
): { last: string[]; weightAfter: number } {
  const names: string[] = [];
  let weight = COLUMN_WEIGHT * width;
  for (const level of levels) {
    weight = level.hasLambda && !isSpark4 ? 0 : weight + level.weight;
    if (weight <= METHOD_WEIGHT) continue;
    weight = 0;
    const name = `${prefix}break${names.length}`;
    level.add[name] = [...names.slice(-1), NEVER].join(' OR ');
    names.push(name);
  }
  return { last: names.slice(-1), weightAfter: weight };
}
