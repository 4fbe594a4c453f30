import { branchesOf, type Expression } from './tree.ts';

/** What a built-in gives. A cell that is only a call tests a `boolean`, looks in a `list`, and compares with the rest. */
export type Gives = 'boolean' | 'list' | 'number' | 'string' | 'date' | 'any';

export interface BuiltIn {
  fewest: number;
  most: number;
  gives: Gives;
}

/** Each row is what they give, the fewest and the most arguments, and the names. */
const table = (...rows: [Gives, number, number, string][]): ReadonlyMap<string, BuiltIn> =>
  new Map(
    rows.flatMap(([gives, fewest, most, names]) => names.split(' ').map((name) => [name, { fewest, most, gives }])),
  );

export const FUNCTIONS: ReadonlyMap<string, BuiltIn> = table(
  ['boolean', 1, 1, 'isNumeric'],
  ['boolean', 2, 2, 'contains startsWith endsWith matches'],
  // The merges may give an object, but a cell still looks in it.
  ['list', 1, 1, 'flatten keys values merge mergeDeep'],
  ['list', 2, 2, 'extract split'],
  ['number', 1, 1, 'len abs sum avg rand median mode floor ceil number'],
  ['number', 1, 2, 'round trunc'],
  ['number', 1, 1, 'date time duration year dayOfWeek dayOfMonth dayOfYear weekOfYear monthOfYear'],
  ['number', 2, 2, 'startOf endOf'],
  ['string', 1, 1, 'upper lower trim string type monthString dateString weekdayString'],
  ['date', 0, 2, 'd'],
  // A cell compares with `bool()`, where it tests every other boolean.
  ['any', 1, 1, 'min max bool'],
  ['any', 2, 2, 'fuzzyMatch'],
);

export const LOOPS: ReadonlyMap<string, BuiltIn> = table(
  ['boolean', 2, 2, 'all none some one'],
  ['list', 2, 2, 'filter map flatMap'],
  ['number', 2, 2, 'count'],
);

/** Only dates have methods. */
export const METHODS: ReadonlyMap<string, BuiltIn> = table(
  ['boolean', 0, 0, 'isValid isYesterday isToday isTomorrow isLeapYear'],
  ['boolean', 1, 2, 'isSame isBefore isAfter isSameOrBefore isSameOrAfter'],
  ['number', 0, 0, 'second minute hour day dayOfYear week weekday month quarter year timestamp'],
  ['number', 1, 2, 'diff'],
  ['string', 0, 0, 'offsetName'],
  ['string', 0, 1, 'format'],
  ['date', 1, 1, 'startOf endOf tz'],
  ['date', 1, 2, 'add sub'],
  ['date', 2, 2, 'set'],
);

/** Undefined for anything but a call. */
export function givenBy(node: Expression): Gives | undefined {
  if (node.kind !== 'call' && node.kind !== 'loop' && node.kind !== 'method') return undefined;
  return { call: FUNCTIONS, loop: LOOPS, method: METHODS }[node.kind].get(node.name)?.gives;
}

/** Whether one of its branches plainly gives a list. */
export const isList = (tree: Expression): boolean =>
  branchesOf(tree).some(
    (node) =>
      node.kind === 'list' || (givenBy(node) === 'list' && !(node.kind === 'call' && node.name.startsWith('merge'))),
  );
