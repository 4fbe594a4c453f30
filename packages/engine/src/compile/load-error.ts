import { messageOf, RulecastError } from '@rulecast/core';
import { type Graph, type GraphNode, recordsIn } from './document.ts';

export function invalidDecision(key: string, reason: string, node?: string): RulecastError {
  const place = node === undefined ? '' : ` at node "${node}"`;
  // The engine's positions are in Rulecast's copy of the text, so they would mislead.
  const because = (reason.split('\n')[0] as string).replace(/ at line \d+ column \d+|\.$/g, '');
  const message = `"${key}" does not load${place}: ${because}. Correct it in the editor, or export it again.`;
  return new RulecastError('INVALID_DECISION', message, { decision: key, node });
}

/** The engine refuses a graph without saying where, so this offers it one node at a time. */
export function locateRefusal(
  graph: Graph,
  load: (part: Graph) => unknown,
): { node: string; reason: string } | undefined {
  for (const [index, node] of graph.nodes.entries()) {
    try {
      load({ nodes: [node], edges: [] });
    } catch (error) {
      const reason = badCell(node) ?? messageOf(error).replace(/^nodes\[0\]: /, '');
      return { node: String(node.name ?? node.id ?? `number ${index + 1}`), reason };
    }
  }
  return undefined;
}

function badCell({ content }: GraphNode): string | undefined {
  const columns = [...recordsIn(content?.inputs), ...recordsIn(content?.outputs)];
  for (const [index, row] of recordsIn(content?.rules).entries()) {
    const [id, value] = Object.entries(row).find(([, cell]) => typeof cell !== 'string') ?? [];
    if (id === undefined) continue;
    const column = columns.find((candidate) => candidate.id === id)?.name ?? id;
    return `row ${index + 1}, column "${column}" holds ${JSON.stringify(value)}, and a cell must be a JSON string`;
  }
  return undefined;
}
