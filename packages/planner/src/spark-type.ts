/** One of Spark's types, as Python describes it. */
export interface SparkType {
  /** As in DDL, such as `bigint`, but `decimal`, `struct`, `array`, `map` and `interval` have no details in it. */
  name: string;
  isNullable: boolean;
  precision?: number;
  scale?: number;
  /** A string that is compared other than by its bytes. */
  isCollated?: boolean;
  fields?: [name: string, type: SparkType][];
  key?: SparkType;
  /** Of an array, or a map's values. */
  item?: SparkType;
  /** A struct whose fields have columns of their own. */
  isSpread?: boolean;
  /** For an input, the column that has it. If it is spread, one that says whether it is there. */
  column?: string;
}

export const WHOLE_LIMITS: ReadonlyMap<string, number> = new Map([
  ['tinyint', 2 ** 7],
  ['smallint', 2 ** 15],
  ['int', 2 ** 31],
  ['bigint', 2 ** 63],
]);
