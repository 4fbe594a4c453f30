// A plan is a graph of these nodes, in which equal expressions are one node. Two rules keep it simple: nothing is null
// unless it says so, and nothing can throw, so any node may be computed for any row, with ANSI mode on or off.
import { refuse } from '../refusal.ts';

export type Constant = boolean | number | string;

export interface Sql {
  readonly id: number;
  /** One of this folder's own operators, or SQL in which `$0` stands for the first argument. */
  readonly op: string;
  readonly args: readonly Sql[];
  readonly value?: Constant;
  /** One bit for each lambda whose variable it reads. */
  readonly variables: number;
  /** For a function that takes a lambda, the bit of that lambda's variable. */
  readonly binds?: number;
  /** If it only chooses among constants, how many branches that takes. Otherwise infinite. */
  readonly branches: number;
  /** A condition that holds whenever this one does. */
  implies?: Sql;
  /** For an input with its nulls replaced: by what, and the condition that it was not null. */
  filled?: { with: Constant; unless: Sql };
}

const MAX_NODES = 400_000;
const known = new Map<string, Sql>();
/** An operand's id is lower than its user's. */
let count = 2;

/** Frees the nodes of the last plan. */
export function forgetNodes(): void {
  known.clear();
  constants = noConstants();
}

export function node(op: string, args: readonly Sql[], traits: Partial<Sql> = {}): Sql {
  let key = op;
  let variables = 0;
  for (const arg of args) {
    key += ` ${arg.id}`;
    variables |= arg.variables;
  }
  return known.get(key) ?? add(key, { id: count++, op, args, variables, branches: Infinity, ...traits });
}

function add(key: string, made: Sql): Sql {
  if (known.size > MAX_NODES) refuse('its plan would be too large');
  known.set(key, made);
  return made;
}

const NONE: readonly Sql[] = [];

/** Apart from the other nodes, since a large table has many. QuickJS hashes numbers badly, so these are no `Map`s. */
const noConstants = (): Record<'double' | 'int' | 'string', Record<string | number, Sql>> => ({
  double: Object.create(null),
  int: Object.create(null),
  string: Object.create(null),
});
let constants = noConstants();

function constant(op: keyof typeof constants, value: number | string): Sql {
  const table = constants[op];
  table[value] ??= { id: count++, op, args: NONE, value, variables: 0, branches: 1 };
  return table[value];
}

export const TRUE: Sql = { id: 0, op: 'boolean', args: NONE, value: true, variables: 0, branches: 1 };
export const FALSE: Sql = { id: 1, op: 'boolean', args: NONE, value: false, variables: 0, branches: 1 };

export const boolean = (value: boolean): Sql => (value ? TRUE : FALSE);
export const double = (value: number): Sql =>
  Number.isFinite(value) ? constant('double', value + 0) : refuse('it computes a number with hundreds of digits');
export const int = (value: number): Sql => constant('int', value);
export const string = (value: string): Sql => constant('string', value);
export const isConstant = (sql: Sql): boolean => sql.value !== undefined;

/** SQL that is written as it is. Users' text must come in `args`, never in `template`. */
export const sql = (template: string, ...args: Sql[]): Sql => node(template, args);

/** An array that may be null, as one that is not. A setting decides the type of a plain `array()`. */
export const orEmpty = (array: Sql): Sql => sql('coalesce($0, slice(array(NULL), 1, 0))', array);

/** A function of any number of arguments. */
export const call = (name: string, args: readonly Sql[]): Sql =>
  node(`${name}(${args.map((_, index) => `$${index}`).join(', ')})`, args);

/** `value`, which can't be trusted where `doubt` holds. If the plan uses it, such rows go to the engine. */
export const unless = (doubt: Sql, value: Sql): Sql => (doubt === FALSE ? value : node('unless', [value, doubt]));

/** Without the doubts that `unless` put round it. */
export function bare(wrapped: Sql): Sql {
  let inner = wrapped;
  while (inner.op === 'unless') inner = inner.args[0] as Sql;
  return inner;
}

/** The doubts of all that `roots` use: those that read the innermost lambda's `variable`, or else those outside any. */
export function doubtsIn(roots: readonly Sql[], variable = 0): Sql[] {
  const seen = new Set(roots);
  const doubts: Sql[] = [];
  for (const { op, args, variables } of seen) {
    if (variable && !(variables & variable)) continue;
    const doubt = op === 'unless' && (args[1] as Sql);
    if (doubt && (variable ? doubt.variables >= variable && doubt.variables < 2 * variable : !doubt.variables))
      doubts.push(doubt);
    for (const arg of args) seen.add(arg);
  }
  return doubts;
}
