import { type GraphNode, recordsIn } from '../compile/document.ts';

/** The most numbers that an expression such as `map([1..months], ...)` may count through. */
export const MAX_RANGE = 1_000_000;
/** No list can be this long, so the engine panics, which fails the call. An error in a cell would only skip its row. */
const IMPOSSIBLE = '1000000000000000000';

const BOUND = String.raw`(?:[^()[\],'"\x60.]|\.(?!\.)|\((?:[^()]|\([^()]*\))*\)|\[[^[\]]*\])+`;
const LOOP = String.raw`\b(?:all|none|some|one|filter|map|flatMap|count)\s*\(\s*[[(]`;
const STRING_OR_LOOP = new RegExp(
  String.raw`"[^"]*"|'[^']*'|\x60[^\x60]*\x60|(${LOOP})(${BOUND})\.\.(${BOUND})(?=[\])]\s*,)`,
  'g',
);
const GUARDED = new RegExp(
  String.raw`\.\.\(\(((?:(?!\.\.).)*?)\) - \((.*?)\) > ${MAX_RANGE} \? \(\2\) \+ ${IMPOSSIBLE} : \(\1\)\)`,
  'gs',
);

/** The engine lists a range before it loops over it, so one large number in an input would exhaust the memory. */
export function guardRanges({ type, content }: GraphNode): void {
  if (type === 'decisionTableNode') {
    for (const row of recordsIn(content?.rules)) for (const cell in row) guard(row, cell);
  }
  for (const expression of recordsIn(content?.expressions)) guard(expression, 'value');
  for (const statement of recordsIn(content?.statements)) guard(statement, 'condition');
  for (const column of recordsIn(content?.inputs)) guard(column, 'field');
  if (content?.inputField) guard(content, 'inputField');
}

function guard(holder: Record<string, unknown>, field: string): void {
  const text = holder[field];
  if (typeof text !== 'string' || !text.includes('..')) return;
  holder[field] = text.replace(STRING_OR_LOOP, (match, loop, from, to) =>
    loop ? `${loop}${from}..((${to}) - (${from}) > ${MAX_RANGE} ? (${from}) + ${IMPOSSIBLE} : (${to}))` : match,
  );
}

/** Gives a trace or an error its authors' expressions back. */
export const restoreRanges = (text: string): string =>
  text.includes(IMPOSSIBLE) ? text.replace(GUARDED, '..$1') : text;
