import { type Column, type Expression, nodesOf, ParseError, type Parser, pathOf } from '@rulecast/language';
import { type Condition, conditionOf } from './condition.ts';
import { literalOf, ungrouped } from './literals.ts';

/** What a condition tests: a column's field, or a path that a cell names. */
export interface Subject {
  /** The same for every way to write one path. */
  key: string;
  source: string;
  tree: Expression;
}

/** One of the things that must all hold for a cell to match. */
export interface Demand {
  source: string;
  /** Absent for code that is known only by its text. */
  test?: { subject: Subject; condition: Condition };
}

const isDollar = (node: Expression): boolean => node.kind === 'name' && node.name === '$';
const isUnsteady = (node: Expression): boolean =>
  node.kind === 'assignments' || (node.kind === 'call' && node.name === 'rand');

/** Undefined for a cell that does not parse, or whose text may mean something else in another row. */
export function readCell(source: string, { field }: Column, parse: Parser): Demand[] | undefined {
  const tree = parse(source, field ? 'unary' : 'standard');
  if (tree instanceof ParseError) return undefined;
  const nodes = nodesOf(tree);
  if (nodes.some(isUnsteady)) return undefined;
  // With no field, `$` is whatever the last cell that ran left in it.
  if (!field) return nodes.some(isDollar) ? undefined : conjunctsOf(tree).map((part) => demandOf(part, source));
  const fieldTree = parse(field, 'standard');
  if (fieldTree instanceof ParseError) return undefined;
  const condition = conditionOf(tree, isDollar);
  return [condition ? { source, test: { subject: subjectOf(fieldTree, field), condition } } : { source }];
}

function conjunctsOf(tree: Expression): Expression[] {
  const [pending, found] = [[tree], [] as Expression[]];
  for (const each of pending) {
    const node = ungrouped(each);
    if (node.kind === 'binary' && node.operator === 'and') pending.push(node.left, node.right);
    else if (literalOf(node) !== true) found.push(node);
  }
  return found;
}

function demandOf(tree: Expression, cell: string): Demand {
  const source = cell.slice(tree.start, tree.end);
  const path = nodesOf(tree).find((node) => pathOf(node));
  if (!path) return { source };
  const subject = subjectOf(path, cell);
  const isFlag = tree === path || (tree.kind === 'unary' && tree.operator === 'not' && tree.operand === path);
  const condition: Condition | undefined = isFlag
    ? { kind: 'equals', values: [tree === path] }
    : conditionOf(tree, (node) => JSON.stringify(pathOf(node)) === subject.key);
  return condition ? { source, test: { subject, condition } } : { source };
}

function subjectOf(tree: Expression, text: string): Subject {
  const source = text.slice(tree.start, tree.end);
  return { key: JSON.stringify(pathOf(tree) ?? source), source, tree };
}
