import type { Graph } from '../compile/document.ts';

const SUFFIX = /~rulecast:[0-9a-f]{16}/g;

/**
 * 0.54 keeps compiled schemas by node id and name for a whole call. A sub-decision that began as a copy of its caller
 * would be checked against the caller's schema, so its nodes with a schema get ids of their own.
 */
export function separateSchemaIds(graph: Graph, hash: string): Graph {
  const withSchema = new Set(graph.nodes.filter(({ content }) => content?.schema).map(({ id }) => id));
  const rename = (id: string): string => (withSchema.has(id) ? `${id}~rulecast:${hash.slice(0, 16)}` : id);
  return {
    nodes: graph.nodes.map((node) => ({ ...node, id: rename(node.id) })),
    edges: graph.edges.map((edge) => ({ ...edge, sourceId: rename(edge.sourceId), targetId: rename(edge.targetId) })),
  };
}

/** Gives a trace or an error its authors' ids back. */
export const restoreSchemaIds = (text: string): string => text.replace(SUFFIX, '');
