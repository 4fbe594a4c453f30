import { refuse } from '../refusal.ts';

/** A ZEN expression as a tree. Users' text only ever goes into a `string` node, so it can't become code. */
export interface Code {
  op:
    | ('keyword' | 'number' | 'string' | 'name' | 'local' | 'fail')
    | ('member' | 'list' | 'object' | 'call' | 'method')
    | ('binary' | 'and' | 'or' | 'not' | 'negate' | 'if' | 'loop' | 'let');
  /** The literal, the name or the operator. */
  text: string;
  args: readonly Code[];
  /** What a `loop` or a `let` binds. */
  local?: Code;
  /** The expression node that defines a `name`. There it is read as `$.name`. */
  owner?: object;
  size: number;
  /** Whether it holds a `fail`, which must not be optimised away. */
  fails: boolean;
}

const MAX_SIZE = 200_000;

export function node(op: Code['op'], text: string, args: readonly Code[] = [], more?: Partial<Code>): Code {
  const size = args.reduce((total, arg) => total + arg.size, 1);
  if (size > MAX_SIZE)
    refuse('it becomes too large once its functions are written out. Split it into several decisions');
  return { op, text, args, size, fails: op === 'fail' || args.some(({ fails }) => fails), ...more };
}

export const NULL: Code = node('keyword', 'null');
export const TRUE: Code = node('keyword', 'true');
export const FALSE: Code = node('keyword', 'false');

export const bool = (value: boolean): Code => (value ? TRUE : FALSE);
export const num = (value: number | string): Code => node('number', String(value));
export const str = (text: string): Code => node('string', text);
export const list = (items: readonly Code[]): Code => node('list', '', items);
export const call = (name: string, ...args: Code[]): Code => node('call', name, args);
export const local = (hint: string): Code => node('local', hint);

/** Fails the call. The engine's message quotes the expression, and so gives the reason. */
export const fail = (reason: string): Code => node('fail', `DMN: ${reason}`);

export function object(entries: Iterable<readonly [string | Code, Code]>): Code {
  const args = [...entries].flatMap(([key, value]) => [typeof key === 'string' ? str(key) : key, value]);
  if (args.some((key, index) => index % 2 === 0 && key.text === '__proto__')) {
    refuse('a result can have no field named "__proto__". Rename it');
  }
  return node('object', '', args);
}

/** The entries of an object that is written out with fixed keys. */
function entriesOf({ op, args }: Code): [string, Code][] | undefined {
  const keys = args.filter((_, index) => index % 2 === 0);
  if (op !== 'object' || keys.some((key) => key.op !== 'string')) return undefined;
  return keys.map(({ text }, index) => [text, args[2 * index + 1] as Code]);
}

export function member(of: Code, key: string | Code): Code {
  const property = typeof key === 'string' ? str(key) : key;
  const entries = property.op === 'string' && entriesOf(of);
  if (entries) return entries.find(([name]) => name === property.text)?.[1] ?? NULL;
  return of === NULL ? NULL : node('member', '', [of, property]);
}

export const isLiteral = ({ op }: Code): boolean => op === 'keyword' || op === 'number' || op === 'string';

/** Whether it is better repeated than named. */
export function isCheap(code: Code): boolean {
  const { op, text, args, size } = code;
  if (op === 'call') return (text === 'date' || text === 'time') && args.every(isLiteral);
  if (op === 'list') return size < 6 && args.every(isLiteral);
  if (op === 'object') return size < 16 && !code.fails && args.every(isCheap);
  return op === 'member' ? args.every(isCheap) : args.length === 0;
}

export function isSame(a: Code, b: Code): boolean {
  if (a === b) return true;
  if (a.op !== b.op || a.op === 'local' || a.text !== b.text || a.size !== b.size || a.local !== b.local) return false;
  return a.args.length === b.args.length && a.args.every((arg, index) => isSame(arg, b.args[index] as Code));
}

export function binary(operator: string, left: Code, right: Code): Code {
  if (operator === 'and') return and(left, right);
  if (operator === 'or') return or(left, right);
  if (operator === '??' && isLiteral(left)) return left === NULL ? right : left;
  // Guards ask this of parts that are often fixed, such as the offset of a literal time.
  if (right === NULL && isLiteral(left)) return bool((left === NULL) === (operator === '=='));
  return node('binary', operator, [left, right]);
}

function junction(op: 'and' | 'or', parts: readonly Code[]): Code {
  const [neutral, decisive] = op === 'and' ? [TRUE, FALSE] : [FALSE, TRUE];
  const all = parts.flatMap((part) => (part.op === op ? part.args : [part])).filter((part) => part !== neutral);
  if (all.includes(decisive)) return decisive;
  const kept = all.length > 50 ? all : all.filter((part, at) => all.findIndex((other) => isSame(other, part)) === at);
  return kept.length > 1 ? node(op, op, kept) : (kept[0] ?? neutral);
}

export const and = (...parts: Code[]): Code => junction('and', parts);
export const or = (...parts: Code[]): Code => junction('or', parts);

const OPPOSITES: Record<string, string> = { '==': '!=', '!=': '==', '<': '>=', '>=': '<', '>': '<=', '<=': '>' };

export function not(code: Code): Code {
  if (code === TRUE || code === FALSE) return bool(code === FALSE);
  if (code.op === 'not') return code.args[0] as Code;
  const opposite = code.op === 'binary' && OPPOSITES[code.text];
  return opposite ? node('binary', opposite, code.args) : node('not', '', [code]);
}

export function when(condition: Code, yes: Code, no: Code): Code {
  if (condition === TRUE || condition === FALSE) return condition === TRUE ? yes : no;
  if (!condition.fails && isSame(yes, no)) return yes;
  if (yes === TRUE && no === FALSE) return condition;
  return node('if', '', [condition, yes, no]);
}

/** `map`, `filter`, `some` and the like. */
export function loop(name: string, items: Code, body: (item: Code) => Code, hint = 'item'): Code {
  const item = local(hint);
  return node('loop', name, [items, body(item)], { local: item });
}

export type Binding = readonly [name: Code, value: Code];

/** A cheap way to refer to `code`, which adds to `bindings` what `within` must then put round its uses. */
export function named(code: Code, bindings: Binding[], hint = 'v'): Code {
  if (isCheap(code) && !code.fails) return code;
  const entries = code.args.length <= 12 && entriesOf(code);
  // Named part by part, a date or a range that is only taken apart again is never built.
  if (entries && entries[0]?.[0] === 'feelKind')
    return object(entries.map(([key, part]) => [key, named(part, bindings)]));
  const name = local(hint);
  bindings.push([name, code]);
  return name;
}

export function within(bindings: readonly Binding[], body: Code): Code {
  return bindings.reduceRight(
    (inner, [name, value]) => (inner === name ? value : node('let', '', [value, inner], { local: name })),
    body,
  );
}

/** Evaluates `code` once, for a body that may use it several times. */
export function bind(code: Code, body: (name: Code) => Code): Code {
  const bindings: Binding[] = [];
  const name = named(code, bindings);
  return within(bindings, body(name));
}
