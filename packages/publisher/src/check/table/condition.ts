import type { Expression } from '@rulecast/language';
import { type Literal, literalOf, ungrouped } from './literals.ts';

type Order = '<' | '<=' | '>' | '>=';
type Step = { operator: 'and' | 'or'; condition: Condition };

/** A test of one value against constants. */
export type Condition =
  | { kind: 'equals' | 'listed'; values: Literal[] }
  | { kind: 'compare'; operator: Order; bound: number }
  | { kind: 'not'; condition: Condition }
  /** Run from left to right. It is flat, since a cell may list thousands of values. */
  | { kind: 'chain'; first: Condition; steps: Step[] };

type IsSubject = (node: Expression) => boolean;

const MIRRORED: Record<string, Order> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };
const OPENS: Record<string, Order> = { '[': '>=', '(': '>', ']': '<=', ')': '<' };
const CLOSES: Record<string, Order> = { ']': '<=', ')': '<', '[': '>=', '(': '>' };

/** Undefined if the tree does anything but test its subject against constants. */
export function conditionOf(tree: Expression, isSubject: IsSubject): Condition | undefined {
  const node = ungrouped(tree);
  if (node.kind === 'call' && node.name === 'bool' && node.args[0]) return conditionOf(node.args[0], isSubject);
  if (node.kind === 'unary' && node.operator === 'not') return negated(conditionOf(node.operand, isSubject));
  if (node.kind !== 'binary') return undefined;
  const { operator, left, right } = node;
  if (operator === 'and' || operator === 'or') return chainOf(node, isSubject);
  if (isSubject(ungrouped(left))) return comparisonOf(operator, ungrouped(right));
  if (!isSubject(ungrouped(right)) || literalOf(left) === undefined) return undefined;
  return comparisonOf(MIRRORED[operator] ?? operator, left);
}

const negated = (condition: Condition | undefined): Condition | undefined => condition && { kind: 'not', condition };

function chainOf(tree: Expression, isSubject: IsSubject): Condition | undefined {
  const links: [Step['operator'], Expression][] = [];
  let head = tree;
  for (; head.kind === 'binary' && (head.operator === 'and' || head.operator === 'or'); head = head.left)
    links.push([head.operator, head.right]);
  const first = conditionOf(head, isSubject);
  const steps: Step[] = [];
  for (const [operator, operand] of links.reverse()) {
    const condition = conditionOf(operand, isSubject);
    if (!condition) return undefined;
    const last = steps.at(-1);
    if (operator === 'or' && last?.operator === 'or' && condition.kind === 'equals' && last.condition.kind === 'equals')
      for (const value of condition.values) last.condition.values.push(value);
    else steps.push({ operator, condition });
  }
  return first && { kind: 'chain', first, steps };
}

function comparisonOf(operator: string, operand: Expression): Condition | undefined {
  if (operator === '!=') return negated(comparisonOf('==', operand));
  if (operator === 'not in') return negated(comparisonOf('in', operand));
  if (operator === 'in') return membershipOf(operand);
  const value = literalOf(operand);
  if (operator === '==') return value === undefined ? undefined : { kind: 'equals', values: [value] };
  if (!(operator in MIRRORED) || typeof value !== 'number') return undefined;
  return { kind: 'compare', operator: operator as Order, bound: value };
}

function membershipOf(node: Expression): Condition | undefined {
  if (node.kind === 'list') {
    const values = node.items.map(literalOf);
    return values.every((value) => value !== undefined) ? { kind: 'listed', values } : undefined;
  }
  if (node.kind !== 'range') return undefined;
  const first = comparisonOf(OPENS[node.open] ?? '', node.from);
  const condition = comparisonOf(CLOSES[node.close] ?? '', node.to);
  // Only the first bracket decides whether the engine takes either end, or needs both.
  const operator = node.open === ']' || node.open === ')' ? 'or' : 'and';
  return first && condition && { kind: 'chain', first, steps: [{ operator, condition }] };
}

export function* constantsOf(condition: Condition): Generator<Literal> {
  if (condition.kind === 'compare') yield condition.bound;
  else if (condition.kind === 'not') yield* constantsOf(condition.condition);
  else if (condition.kind === 'chain') {
    yield* constantsOf(condition.first);
    for (const step of condition.steps) yield* constantsOf(step.condition);
  } else yield* condition.values;
}
