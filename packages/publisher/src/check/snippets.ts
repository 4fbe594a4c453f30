import type { Snippet as Probed } from '@rulecast/engine';
import {
  type Code,
  codeOf,
  type Expression,
  type GraphNode,
  nodesOf,
  ParseError,
  type Parser,
  textOf,
} from '@rulecast/language';
import type { Place } from './problem.ts';

/** A piece of code in a decision, and where it is. */
export interface Snippet extends Probed {
  decision: string;
  place: Place;
  role: Code['role'] | 'function' | 'schema';
  /** For an expression. */
  parsed?: Expression | ParseError;
}

/** All the code in a node. */
export function snippetsOf(decision: string, node: GraphNode, parse: Parser): Snippet[] {
  const { name, type, content } = node;
  const snippets: Snippet[] = [];
  for (const { role, notation, source, row, column } of codeOf(node)) {
    const place = { node: name, ...(row !== undefined && { row }), ...(column !== undefined && { column }) };
    const parsed = parse(source, notation);
    snippets.push({ role, kind: notation, source, decision, place, parsed });
    for (const { start, end } of parsed instanceof ParseError ? [] : patternsIn(parsed)) {
      snippets.push({ role, kind: 'pattern', source: source.slice(start, end), decision, place });
    }
  }
  const add = (role: Snippet['role'], kind: Snippet['kind'], source: unknown): void => {
    if (typeof source === 'string' && source !== '')
      snippets.push({ role, kind, source, decision, place: { node: name } });
  };
  if (type === 'functionNode') {
    add('function', 'function', content.source);
    add('function', 'exports', content.source);
    add('function', 'legacy-function', content.legacySource);
  }
  if (type === 'inputNode' || type === 'outputNode') add('schema', 'schema', textOf(content.schema));
  return snippets;
}

/** The regular expressions that are written out. */
const patternsIn = (tree: Expression): Expression[] =>
  nodesOf(tree).flatMap((node) =>
    node.kind === 'call' && ['matches', 'extract'].includes(node.name) && node.args[1]?.kind === 'string'
      ? [node.args[1]]
      : [],
  );
