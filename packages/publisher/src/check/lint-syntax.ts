import { type Snippet as Code, findSyntaxErrors } from '@rulecast/engine';
import { columnsOf, type GraphNode, listOf, textOf } from '../graph.ts';
import { brief, type Place, type Problem, problem } from './problem.ts';

/** A piece of code in a decision, and where it is. */
export interface Snippet extends Code {
  decision: string;
  place: Place;
  /** How the message refers to it. */
  role: keyof typeof CONSEQUENCES;
}

const CONSEQUENCES = {
  cell: 'The engine would silently skip this row.',
  'cell of a column with no field':
    'The engine would silently skip this row. Give the column a field, or write a whole condition.',
  field: 'The engine would silently skip every row that uses this column.',
  condition: 'The engine would silently never take this branch.',
  expression: 'Every call that gets here would fail.',
  'input field': 'Every call that gets here would fail.',
  function: 'Every call that gets here would fail.',
  schema: 'Every call that gets here would fail.',
} as const;

export function snippetsOf(decision: string, { name: node, type, content }: GraphNode): Snippet[] {
  const snippets: Snippet[] = [];
  const add = (role: Snippet['role'], kind: Snippet['kind'], value: unknown, place: Place = {}): void => {
    // The engine trims only these. Elsewhere a space is not empty, and a function's lines keep their numbers.
    const source = /^cell|field$/.test(role) || typeof value !== 'string' ? textOf(value) : value;
    if (source === '') return;
    snippets.push({ role, kind, source, decision, place: { node, ...place } });
  };
  if (['decisionTableNode', 'expressionNode', 'decisionNode'].includes(type))
    add('input field', 'standard', content.inputField);
  if (type === 'decisionTableNode') {
    const columns = columnsOf(content);
    const rows = listOf(content.rules);
    for (const { id, isInput, field, label } of columns) {
      if (isInput && rows.some((row) => textOf(row[id]) !== '')) add('field', 'standard', field, { column: label });
    }
    rows.forEach((row, index) => {
      for (const { id, isInput, field, label } of columns) {
        const role = isInput && !field ? 'cell of a column with no field' : 'cell';
        add(role, isInput && field ? 'unary' : 'standard', row[id], { row: index + 1, column: label });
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
    add('function', 'legacy-function', content.legacySource);
  } else if (type === 'inputNode' || type === 'outputNode') {
    add('schema', 'schema', textOf(content.schema));
  }
  return snippets;
}

export async function lintSyntax(snippets: readonly Snippet[]): Promise<Problem[]> {
  const reasons = await findSyntaxErrors(snippets);
  return snippets.flatMap(({ decision, place, role, source }, index) => {
    const reason = source.trim() === '' && role !== 'function' ? 'it holds only spaces' : reasons[index];
    if (reason === undefined) return [];
    return [problem('error', decision, place, `${faultOf(role, source)} (${reason}). ${CONSEQUENCES[role]}`)];
  });
}

function faultOf(role: Snippet['role'], source: string): string {
  if (role === 'schema') return 'the schema is not a valid JSON Schema';
  if (role === 'function') return 'the function does not parse';
  return `the ${role.replace(/^cell .*/, 'cell')} ${brief(source, 80)} does not parse`;
}
