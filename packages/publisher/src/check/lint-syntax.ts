import { findSyntaxErrors } from '@rulecast/engine';
import { brief, type Problem, problem } from './problem.ts';
import type { Snippet } from './snippets.ts';

const SKIPS_ROW = 'The engine would silently skip this row.';
const FAILS = 'Every call that gets here would fail.';
const CONSEQUENCES: Record<Snippet['role'], string> = {
  cell: SKIPS_ROW,
  'cell of a column with no field': SKIPS_ROW,
  field: 'The engine would silently skip every row that uses this column.',
  condition: 'The engine would silently never take this branch.',
  expression: FAILS,
  'input field': FAILS,
  function: FAILS,
  schema: FAILS,
};

const STRING = /"[^"]*"|'[^']*'|`[^`]*`/g;
const INVISIBLE = /(?![ \n\t])[\p{White_Space}\p{Cf}\p{Cc}]/u;
const ASSIGNS = /(?<![=!<>])=(?!=)/;

export async function lintSyntax(snippets: readonly Snippet[]): Promise<Problem[]> {
  const reasons = await findSyntaxErrors(snippets);
  return snippets.flatMap((snippet, index) => {
    const reason = reasons[index];
    if (reason === undefined) return lintAssignment(snippet);
    return [problem('error', snippet.decision, snippet.place, describe(snippet, reason))];
  });
}

function describe(snippet: Snippet, reason: string): string {
  const { kind, role, source } = snippet;
  const consequence = CONSEQUENCES[role];
  if (kind === 'schema') return `the schema is not a valid JSON Schema (${reason}). ${consequence}`;
  if (kind === 'exports') return `the function exports no "handler" (${reason}). ${consequence}`;
  if (role === 'function') return `the function does not parse (${reason}). ${consequence}`;
  if (kind === 'pattern') {
    const fix = "Correct it, and note that the engine's have no look-around and no back-references.";
    return `${source} is not a valid regular expression. ${consequence} ${fix}`;
  }
  const invisible = INVISIBLE.exec(source.replace(STRING, ''))?.[0].codePointAt(0);
  if (invisible !== undefined) {
    const name = `U+${invisible.toString(16).toUpperCase().padStart(4, '0')}`;
    return `${subjectOf(snippet)} does not parse (it holds the invisible character ${name}). ${consequence} Type it again.`;
  }
  const why = source.trim() === '' ? 'it holds only spaces' : reason;
  const fix = role === 'cell of a column with no field' ? ' Give the column a field, or write a whole condition.' : '';
  return `${subjectOf(snippet)} does not parse (${why}). ${consequence}${fix}`;
}

/** `a = 1` parses, as an assignment whose value is never true. With a `;`, the author meant one. */
function lintAssignment(snippet: Snippet): Problem[] {
  const { kind, role, source, decision, place } = snippet;
  const isTest = kind === 'unary' || (kind === 'standard' && /^condition$|no field$/.test(role));
  const code = isTest ? source.replace(STRING, '') : '';
  if (!ASSIGNS.test(code) || code.includes(';')) return [];
  const text = `${subjectOf(snippet)} assigns with "=". ${CONSEQUENCES[role]} To compare, write "==".`;
  return [problem('error', decision, place, text)];
}

const subjectOf = ({ role, source }: Snippet): string => `the ${role.replace(/^cell .*/, 'cell')} ${brief(source, 80)}`;
