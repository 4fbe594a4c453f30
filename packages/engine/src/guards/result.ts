import { isRecord } from '@rulecast/core';
import type { Graph, GraphEdge, GraphNode } from '../compile/document.ts';
import { connectedNodes, runsOtherCode } from '../compile/outline.ts';
import { MAX_RESULT } from './numbers.ts';

export const GUARD_ID = 'rulecast:guard';

const rangeSchema = (self: string): object => ({
  minimum: -MAX_RESULT,
  maximum: MAX_RESULT,
  items: { $ref: self },
  additionalProperties: { $ref: self },
});

/** An output node that fails the call, inside the engine, before the binding can abort on a number. */
export const guardNode = (): GraphNode => ({
  id: GUARD_ID,
  name: GUARD_ID,
  type: 'outputNode',
  content: { schema: JSON.stringify(rangeSchema('#')) },
});

/**
 * The graph with a range check on its result, or undefined where adding one might change its answer.
 * The result is the merge of every node with no outgoing edge, and the first output node reached ends the run.
 */
export function guardResult(graph: Graph): Graph | undefined {
  const nodes = connectedNodes(graph);
  const sources = new Set(graph.edges.map(({ sourceId }) => sourceId));
  const outputs = nodes.filter(({ type }) => type === 'outputNode');
  const looseEnds = nodes.filter(({ id, type }) => !sources.has(id) && type !== 'outputNode');
  if (new Set(graph.nodes.map(({ id }) => id)).size < graph.nodes.length) return undefined;
  if (outputs.some(({ id }) => sources.has(id))) return undefined;

  const schemas = new Map(outputs.map((node) => [node, withRange(node.content?.schema)]));
  if ([...schemas.values()].includes(undefined)) return undefined;
  const guarded = graph.nodes.map((node) =>
    schemas.has(node) ? { ...node, content: { schema: schemas.get(node) } } : node,
  );
  if (looseEnds.length === 0) return { ...graph, nodes: guarded };

  // A switch would drop the new edge.
  if (looseEnds.some(({ type }) => type === 'switchNode') || !allReached(nodes, graph.edges)) return undefined;
  // Among parallel branches, a new output node could end the run early, or change the order in which they run.
  if (!isSinglePath(nodes, graph.edges)) {
    if (outputs.length > 0 || (looseEnds.length > 1 && nodes.some(mindsOrder))) return undefined;
  }
  // The engine merges ends in node order, and a node's inputs in reverse edge order.
  const edges = looseEnds.map(({ id }) => ({ id: `${GUARD_ID}:${id}`, sourceId: id, targetId: GUARD_ID })).reverse();
  return { ...graph, nodes: [...guarded, guardNode()], edges: [...graph.edges, ...edges] };
}

/** The author's schema plus the range. The engine ignores one that is not JSON. */
function withRange(text: unknown): string | undefined {
  if (typeof text !== 'string' && text !== undefined && text !== null) return undefined;
  let schema: unknown;
  try {
    schema = JSON.parse(text ?? '');
  } catch {
    return guardNode().content.schema;
  }
  if (!isRecord(schema) || '$ref' in schema || '$id' in schema) return undefined;
  const { allOf = [], definitions = {} } = schema;
  if (!Array.isArray(allOf) || !isRecord(definitions)) return undefined;
  const $ref = '#/definitions/rulecastRange';
  return JSON.stringify({
    ...schema,
    allOf: [...allOf, { $ref }],
    definitions: { ...definitions, rulecastRange: rangeSchema($ref) },
  });
}

/** In a graph without cycles, this says that every node lies downstream of the input. */
function allReached(nodes: GraphNode[], edges: GraphEdge[]): boolean {
  const targets = new Set(edges.map(({ targetId }) => targetId));
  return nodes.every(({ id, type }) => targets.has(id) !== (type === 'inputNode'));
}

/** Whether the only forks are switches that take one branch. */
function isSinglePath(nodes: GraphNode[], edges: GraphEdge[]): boolean {
  const choosing = nodes.filter(({ type, content }) => type === 'switchNode' && content?.hitPolicy !== 'collect');
  const ids = new Set(choosing.map(({ id }) => id));
  const exits = edges.map(({ sourceId, sourceHandle }) =>
    ids.has(sourceId) ? `${sourceId} ${sourceHandle}` : sourceId,
  );
  return new Set(exits).size === exits.length;
}

/** Whether the node can see, or be seen by, a parallel branch: through `$nodes` or a side effect. */
function mindsOrder(node: GraphNode): boolean {
  return runsOtherCode(node) || /\$nodes|\$root/.test(JSON.stringify(node.content ?? null));
}
