import { findSyntaxErrors } from '@rulecast/engine';
import { nodesOf, ParseError } from '@rulecast/language';
import { brief, type Problem, problem } from './problem.ts';
import type { Snippet } from './snippets.ts';

const SKIPS_ROW = 'The engine would silently skip this row.';
const FAILS = 'Every call that gets here would fail.';
const CONSEQUENCES: Record<Snippet['role'], string> = {
  cell: SKIPS_ROW,
  'cell of a column with no field': SKIPS_ROW,
  'output cell': SKIPS_ROW,
  field: 'The engine would silently skip every row that uses this column.',
  condition: 'The engine would silently never take this branch.',
  expression: FAILS,
  'input field': FAILS,
  function: FAILS,
  schema: FAILS,
};

const INVISIBLE = /^(?![ \n\t])[\p{White_Space}\p{Cf}\p{Cc}]/u;

/** The engine has the last word on whatever is not an expression that parses. */
export async function lintSyntax(snippets: readonly Snippet[]): Promise<Problem[]> {
  const doubtful = snippets.filter(({ parsed }) => !parsed || parsed instanceof ParseError);
  const reasons = new Map((await findSyntaxErrors(doubtful)).map((reason, index) => [doubtful[index], reason]));
  return snippets.flatMap((snippet) => {
    const { decision, place, parsed } = snippet;
    const reason = reasons.get(snippet);
    if (reason !== undefined) return [problem('error', decision, place, describe(snippet, reason))];
    if (!(parsed instanceof ParseError)) return lintAssignment(snippet);
    // The guards tell of one that is too deep. This is for an engine that is newer than Rulecast.
    const text = `Rulecast can't read ${subjectOf(snippet)} (${parsed.message}), though the engine can, so it runs with no guard. Update Rulecast.`;
    return parsed.isTooDeep ? [] : [problem('warning', decision, place, text)];
  });
}

function describe(snippet: Snippet, reason: string): string {
  const { kind, role, source, parsed } = snippet;
  const consequence = CONSEQUENCES[role];
  if (kind === 'schema') return `the schema is not a valid JSON Schema (${reason}). ${consequence}`;
  if (kind === 'exports') return `the function exports no "handler" (${reason}). ${consequence}`;
  if (role === 'function') return `the function does not parse (${reason}). ${consequence}`;
  if (kind === 'pattern') {
    const fix = "Correct it, and note that the engine's have no look-around and no back-references.";
    return `${source} is not a valid regular expression. ${consequence} ${fix}`;
  }
  const invisible =
    parsed instanceof ParseError ? INVISIBLE.exec(source.slice(parsed.position))?.[0].codePointAt(0) : undefined;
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
  const { role, source, decision, place, parsed } = snippet;
  const isTest = role === 'cell' || role === 'condition' || role === 'cell of a column with no field';
  if (!isTest || !parsed || parsed instanceof ParseError) return [];
  const assignments = nodesOf(parsed).filter((node) => node.kind === 'assignments');
  const isMeant = assignments.some(({ steps, result, end }) => steps.length > 1 || result || source[end - 1] === ';');
  if (assignments.length === 0 || isMeant) return [];
  const text = `${subjectOf(snippet)} assigns with "=". ${CONSEQUENCES[role]} To compare, write "==".`;
  return [problem('error', decision, place, text)];
}

const subjectOf = ({ role, source }: Snippet): string =>
  `the ${role.includes('cell') ? 'cell' : role} ${brief(source, 80)}`;
