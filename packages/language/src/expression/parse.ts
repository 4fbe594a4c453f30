import { givenBy } from './built-ins.ts';
import { COMPARISONS, Grammar } from './grammar.ts';
import { fitsDecimal } from './numbers.ts';
import { ParseError } from './parse-error.ts';
import { type Dialect, type Token, tokenize } from './tokens.ts';
import type { Comparison, Expression } from './tree.ts';

/** `unary` is the shorthand of a table's cell under a column with a field, such as `> 5` or `"US", "CA"`. */
export type Notation = 'standard' | 'unary';

/** The tree of what the engine would compile. A cell's comes in full, with the `$ ==` that its author left out. */
export function parse(source: string, notation: Notation, dialect: Dialect): Expression | ParseError {
  try {
    const tokens = tokenize(source, dialect);
    const lone = notation === 'standard' && tokens.length === 2 && loneLiteral(tokens[0] as Token);
    if (lone) return lone;
    const grammar = new Grammar(tokens, notation === 'unary');
    const tree = notation === 'unary' ? readCell(grammar) : grammar.expression();
    grammar.expect('end', 'the end');
    return tree;
  } catch (error) {
    if (error instanceof ParseError) return error;
    throw error;
  }
}

/** Most output cells are one, and setting the grammar up for each of thousands is slow in QuickJS. */
function loneLiteral({ type, value, start, end }: Token): Expression | undefined {
  if (type === 'string') return { kind: 'string', value, start, end };
  return type === 'number' && fitsDecimal(value) ? { kind: 'number', text: value, start, end } : undefined;
}

export type Parser = (source: string, notation: Notation) => Expression | ParseError;

/** A `parse` for one decision. It reads each distinct text once, since a large table repeats its cells. */
export const parser = (dialect: Dialect): Parser => once((source, notation) => parse(source, notation, dialect));

export function once<Result>(read: (source: string, notation: Notation) => Result): typeof read {
  const known = { standard: new Map<string, Result>(), unary: new Map<string, Result>() };
  return (source, notation) => {
    let result = known[notation].get(source);
    if (result === undefined) {
      result = read(source, notation);
      known[notation].set(source, result);
    }
    return result;
  };
}

/** Here `and` binds no tighter than `or`. */
function readCell(grammar: Grammar): Expression {
  let left = readTest(grammar);
  for (;;) {
    const operator = grammar.skip('and') ? 'and' : grammar.skip('or') || grammar.skip(',') ? 'or' : undefined;
    if (!operator) return left;
    const right = readTest(grammar);
    left = { kind: 'binary', operator, left, right, start: left.start, end: right.end };
  }
}

function readTest(grammar: Grammar): Expression {
  const { type, start } = grammar.next;
  const written = COMPARISONS.has(type) && grammar.skip(type) ? (type as Comparison) : undefined;
  const right = grammar.expression();
  const operator = written ?? impliedTest(right);
  if (operator === 'true') return { kind: 'call', name: 'bool', args: [right], start, end: right.end };
  return {
    kind: 'binary',
    operator,
    left: { kind: 'name', name: '$', start, end: start },
    right,
    start,
    end: right.end,
  };
}

/** How a cell with no operator is tested. Where its operands or its branches disagree, it is compared. */
function impliedTest(root: Expression): '==' | 'in' | 'true' {
  const tests = new Set<'==' | 'in' | 'true'>();
  const pending = [root];
  for (const node of pending) {
    if (node.kind === 'group') pending.push(node.inner);
    else if (node.kind === 'unary') pending.push(node.operand);
    else if (node.kind === 'conditional') pending.push(node.whenTrue, node.whenFalse);
    else if (node.kind === 'binary' && '+-*/%^'.includes(node.operator)) pending.push(node.left, node.right);
    else if (node.kind === 'binary' || node.kind === 'item') tests.add('true');
    else if (node.kind === 'list' || node.kind === 'slice' || node.kind === 'range') tests.add('in');
    else tests.add(givenBy(node) === 'boolean' ? 'true' : givenBy(node) === 'list' ? 'in' : '==');
  }
  const [only = '==', other] = tests;
  return other ? '==' : only;
}
