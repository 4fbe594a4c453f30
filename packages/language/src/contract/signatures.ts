import type { JsonType } from './shape.ts';

/** For the functions that need no more said: the types that each argument may have. `numbers` is a list of them. */
export type Parameter = readonly JsonType[] | 'numbers' | 'date';

const [NUMBER, STRING] = [['number'], ['string']] as const;

const table = (...rows: [names: string, ...parameters: Parameter[]][]): ReadonlyMap<string, Parameter[]> =>
  new Map(rows.flatMap(([names, ...parameters]) => names.split(' ').map((name) => [name, parameters])));

export const FUNCTION_PARAMETERS: ReadonlyMap<string, Parameter[]> = table(
  ['abs floor ceil rand round trunc', NUMBER, NUMBER],
  ['upper lower trim startsWith endsWith matches extract split', STRING, STRING],
  ['sum avg median mode min max', 'numbers'],
  ['len', ['string', 'array']],
  ['keys', ['array', 'object']],
  ['values', ['object']],
  ['flatten merge mergeDeep', ['array']],
  ['fuzzyMatch', ['string', 'array'], STRING],
  ['number', ['boolean', 'number', 'string']],
  ['time duration', ['number', 'string']],
  ['d date year dayOfWeek dayOfMonth dayOfYear weekOfYear monthOfYear', 'date', STRING],
  ['monthString dateString weekdayString startOf endOf', 'date', STRING],
);

export const METHOD_PARAMETERS: ReadonlyMap<string, Parameter[]> = table(
  ['diff isSame isBefore isAfter isSameOrBefore isSameOrAfter', 'date', STRING],
  ['format startOf endOf tz', STRING],
  ['set', STRING, NUMBER],
);
