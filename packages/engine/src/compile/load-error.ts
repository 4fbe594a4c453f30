import { messageOf, RulecastError } from '@rulecast/core';
import { columnsOf, type Fields, graphOf, listOf } from '@rulecast/language';

export function invalidDecision(key: string, reason: string, node?: string): RulecastError {
  const place = node === undefined ? '' : ` at node "${node}"`;
  // The engine's positions are in Rulecast's copy of the text, so they would mislead.
  const because = (reason.split('\n')[0] as string).replace(/ at line \d+ column \d+|\.$/g, '');
  const message = `"${key}" does not load${place}: ${because}. Correct it in the editor, or export it again.`;
  return new RulecastError('INVALID_DECISION', message, { decision: key, node });
}

/** The engine refuses a graph without saying where, so this offers it one node at a time. */
export function locateRefusal(
  document: Fields,
  load: (part: Fields) => unknown,
): { node: string; reason: string } | undefined {
  const written = listOf(document.nodes);
  for (const [index, { name, content }] of graphOf(document)?.nodes.entries() ?? []) {
    try {
      load({ nodes: [written[index]], edges: [] });
    } catch (error) {
      const reason = badCell(content) ?? messageOf(error).replace(/^nodes\[0\]: /, '');
      return { node: name || `number ${index + 1}`, reason };
    }
  }
  return undefined;
}

function badCell(table: Fields): string | undefined {
  for (const [index, row] of listOf(table.rules).entries()) {
    const [id, value] = Object.entries(row).find(([, cell]) => typeof cell !== 'string') ?? [];
    if (id === undefined) continue;
    const column = columnsOf(table).find((candidate) => candidate.id === id)?.label ?? id;
    return `row ${index + 1}, column "${column}" holds ${JSON.stringify(value)}, and a cell must be a JSON string`;
  }
  return undefined;
}
