import { parser, trackVariables, VariableContext } from '@bpmn-io/lezer-feel';
import type { DialectName } from '../model/dialect.ts';
import { quoted, refuse } from '../refusal.ts';
import { type Syntax, toTests, toTree } from './from-syntax.ts';
import type { Tests, Tree } from './tree.ts';

/** FEEL can't be parsed without its names, since they may hold keywords and operators, as `a-b` or `paid in full` do. */
export interface Vocabulary {
  variables: readonly string[];
  fields: readonly string[];
  /** Camunda adds names in backticks, and line breaks in strings. */
  dialect: DialectName;
}

const MAX_DEPTH = 500;
const KEYWORD =
  /\b(and|or|in|for|if|then|else|some|every|satisfies|return|between|instance|of|function|external|true|false|null|not|date|time|duration|list|context)\b/;

/** Other names parse as they should without being known. */
export const needsDeclaring = (name: string): boolean =>
  /[-+*/.']/.test(name) || (/\s/.test(name) && KEYWORD.test(name));

/** Names are the same whatever spaces they have round an operator, and however many between their words. */
export const nameKey = (name: string): string =>
  name
    .replace(/\s*([-+*/.'])\s*/g, '$1')
    .replace(/\s+/g, ' ')
    .trim();

export const parseExpression = (text: string, words: Vocabulary): Tree => toTree(read(text, 'Expression', words));

export function parseTests(text: string, words: Vocabulary): Tests {
  return text === '' || text === '-' ? { isNegated: false, tests: [] } : toTests(read(text, 'UnaryTests', words));
}

function read(text: string, top: string, { variables, fields, dialect }: Vocabulary): Syntax {
  const used = (names: readonly string[]): string[] =>
    names.filter((name) => name.split(/[-+*/.'\s]+/).every((word) => text.includes(word)));
  const everywhere = used(fields);
  // The parser follows values to learn their fields. It knows nothing of types, so every context gets every field.
  class Names extends VariableContext {
    override getKeys(): string[] {
      return [...super.getKeys(), ...everywhere];
    }
  }
  const contextTracker = trackVariables(Object.fromEntries(used(variables).map((name) => [name, 1])), Names);
  const invalid = (at: number): never =>
    refuse(`${quoted(text)} is not valid FEEL ${at < text.length ? `at ${quoted(text.slice(at))}` : 'at its end'}`);

  type Node = ReturnType<typeof parser.parse>['topNode'];
  const copy = (node: Node, depth: number): Syntax => {
    if (node.type.isError) invalid(node.from);
    if (depth > MAX_DEPTH) refuse(`it nests more than ${MAX_DEPTH} deep. Split it into several decisions`);
    const children: Syntax[] = [];
    for (let child = node.firstChild; child; child = child.nextSibling) {
      if (!child.name.endsWith('Comment')) children.push(copy(child, depth + 1));
    }
    const [, , right] = children;
    // The grammar takes `a == b` for a comparison with the range `= b`, and `<> 1` for a test against `> 1`.
    const operand = children[children.findIndex(({ name }) => name === 'CompareOp') + 1];
    if (operand !== children[0] && /^[=<>!]/.test(operand?.text ?? '')) invalid(node.from);
    if (node.name === 'Comparison' && right?.name === 'PositiveUnaryTest' && takesTheRest(right, dialect))
      right.name = 'Expression';
    return { name: node.name, text: text.slice(node.from, node.to), children };
  };

  let root: Node;
  try {
    root = parser.configure({ top, contextTracker, dialect: dialect === 'camunda' ? dialect : '' }).parse(text).topNode;
  } catch {
    return invalid(0);
  }
  return copy(root, 0);
}

/** The vendors read `x in l and y` as `x in (l and y)`, unless `l` is in brackets or, for Camunda, is a range. */
function takesTheRest(operand: Syntax, dialect: DialectName): boolean {
  const ends =
    dialect === 'camunda' ? ['ParenthesizedExpression', 'SimplePositiveUnaryTest'] : ['ParenthesizedExpression'];
  for (let first: Syntax | undefined = operand; first; first = first.children[0]) {
    if (ends.includes(first.name)) return false;
  }
  return dialect !== 'standard';
}
