import type { Snippet as Code } from '@rulecast/engine';
import { columnsOf, fieldOf, type GraphNode, listOf, textOf } from '../graph.ts';
import type { Place } from './problem.ts';

/** A piece of code in a decision, and where it is. */
export interface Snippet extends Code {
  decision: string;
  place: Place;
  role:
    | 'cell'
    | 'cell of a column with no field'
    | 'field'
    | 'condition'
    | 'expression'
    | 'input field'
    | 'function'
    | 'schema';
}

const PATTERN = /\b(?:matches|extract)\s*\((?:[^,()"'`]|\([^()]*\))*,\s*("[^"]*"|'[^']*')\s*\)/g;

/** All the code in a node, exactly as the engine reads it: it trims cells, and not conditions or expressions. */
export function snippetsOf(decision: string, { name: node, type, content }: GraphNode): Snippet[] {
  const snippets: Snippet[] = [];
  const add = (role: Snippet['role'], kind: Snippet['kind'], source: unknown, place: Place = {}): void => {
    if (typeof source !== 'string' || source === '') return;
    snippets.push({ role, kind, source, decision, place: { node, ...place } });
    if (kind !== 'standard' && kind !== 'unary') return;
    for (const [, pattern] of source.matchAll(PATTERN)) add(role, 'pattern', pattern, place);
  };
  if (['decisionTableNode', 'expressionNode', 'decisionNode'].includes(type))
    add('input field', 'standard', fieldOf(content.inputField));
  if (type === 'decisionTableNode') {
    const columns = columnsOf(content);
    const rows = listOf(content.rules);
    for (const { id, isInput, field, label } of columns) {
      if (isInput && rows.some((row) => textOf(row[id]) !== '')) add('field', 'standard', field, { column: label });
    }
    rows.forEach((row, index) => {
      for (const { id, isInput, field, label } of columns) {
        const role = isInput && !field ? 'cell of a column with no field' : 'cell';
        add(role, isInput && field ? 'unary' : 'standard', textOf(row[id]), { row: index + 1, column: label });
      }
    });
  } else if (type === 'expressionNode') {
    listOf(content.expressions).forEach(({ key, value }, index) => {
      if (key) add('expression', 'standard', value, { row: index + 1, column: String(key) });
    });
  } else if (type === 'switchNode') {
    listOf(content.statements).forEach(({ condition }, index) => {
      add('condition', 'standard', condition, { row: index + 1 });
    });
  } else if (type === 'functionNode') {
    add('function', 'function', content.source);
    add('function', 'exports', content.source);
    add('function', 'legacy-function', content.legacySource);
  } else if (type === 'inputNode' || type === 'outputNode') {
    add('schema', 'schema', textOf(content.schema));
  }
  return snippets;
}
