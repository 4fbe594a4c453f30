// Translating a piece of code gives its value, and on the side two conditions: where it fails, and where the plan
// can't tell what the engine would do.
import { and, anyOf } from './sql/logic.ts';
import { FALSE, type Sql } from './sql/node.ts';

export interface Attempt<Result> {
  result: Result;
  fails: Sql;
  doubt: Sql;
}

interface Effects {
  fails: Sql[];
  doubts: Sql[];
}

const open: Effects[] = [];

export const failIf = (test: Sql): void => void (test !== FALSE && open.at(-1)?.fails.push(test));
export const doubtIf = (test: Sql): void => void (test !== FALSE && open.at(-1)?.doubts.push(test));

/** For a rare condition, where it is cheaper to doubt every such row than to ask whether it gets here. */
export const doubtAnyRow = (test: Sql): void => (test.variables ? doubtIf(test) : void open[0]?.doubts.push(test));

/** Runs `work`, and keeps its effects from the code round it. */
export function attempt<Result>(work: () => Result): Attempt<Result> {
  const effects: Effects = { fails: [], doubts: [] };
  open.push(effects);
  try {
    const result = work();
    return { result, fails: anyOf(effects.fails), doubt: anyOf(effects.doubts) };
  } finally {
    open.pop();
  }
}

/** Runs code that the engine reaches only where `test` holds. */
export function onlyIf<Result>(test: Sql, work: () => Result, unreached: Result): Result {
  if (test === FALSE) return unreached;
  const { result, fails, doubt } = attempt(work);
  failIf(and(test, fails));
  doubtIf(and(test, doubt));
  return result;
}
