import type { Edit } from '../graph/edit.ts';
import {
  connectedNodes,
  type Edge,
  type Fields,
  type Graph,
  type GraphNode,
  isFields,
  makesList,
  textOf,
} from '../graph/model.ts';
import type { Outline } from './outline.ts';

/** The largest number that may leave the engine. Past 2^63 its Node binding returns text, and past 2^64 it aborts. */
export const MAX_RESULT = 9e18;

const GUARD_ID = 'rulecast:guard';

const rangeSchema = (self: string): object => ({
  minimum: -MAX_RESULT,
  maximum: MAX_RESULT,
  items: { $ref: self },
  additionalProperties: { $ref: self },
});
const RANGE_SCHEMA = JSON.stringify(rangeSchema('#'));

/** An output node that fails the call, inside the engine, before the binding can abort on a number. */
export const GUARD_NODE: Fields = {
  id: GUARD_ID,
  name: GUARD_ID,
  type: 'outputNode',
  content: { schema: RANGE_SCHEMA },
};

/**
 * What puts a range check on a graph's result, or undefined where that might change its answer for an input that is no
 * list. The result is the merge of every node with no outgoing edge, and the first output node reached ends the run.
 */
export function guardResult(graph: Graph, { mindsOrder }: Outline): Edit[] | undefined {
  const nodes = connectedNodes(graph);
  const sources = new Set(graph.edges.map(({ sourceId }) => sourceId));
  const outputs = nodes.filter(({ type }) => type === 'outputNode');
  const looseEnds = nodes.filter(({ id, type }) => !sources.has(id) && type !== 'outputNode');
  if (new Set(graph.nodes.map(({ id }) => id)).size < graph.nodes.length) return undefined;
  if (outputs.some(({ id }) => sources.has(id))) return undefined;

  const schemas = outputs.map(({ content }) => withRange(content.schema));
  if (schemas.includes(undefined)) return undefined;
  const edits = outputs.map(
    (node, index): Edit => [['nodes', graph.nodes.indexOf(node), 'content'], { schema: schemas[index] }],
  );
  if (looseEnds.length === 0) return edits;

  // A switch would drop the new edge.
  if (looseEnds.some(({ type }) => type === 'switchNode') || !allReached(nodes, graph.edges)) return undefined;
  if (!isSinglePath(nodes, graph.edges)) {
    // Among parallel branches, a new output node could end the run early, or change the order in which they run.
    // And an object that is merged over a list keeps its nulls, which one more merge would drop.
    if (outputs.length > 0 || (looseEnds.length > 1 && (mindsOrder || nodes.some(givesList)))) return undefined;
  }
  // The engine merges ends in node order, and a node's inputs in reverse edge order.
  const edges = looseEnds.map(({ id }) => ({ id: `${GUARD_ID}:${id}`, sourceId: id, targetId: GUARD_ID })).reverse();
  return [
    ...edits,
    [['nodes', graph.nodes.length], GUARD_NODE],
    ...edges.map((edge, index): Edit => [['edges', graph.edges.length + index], edge]),
  ];
}

/** The author's schema plus the range. The engine ignores one that is not JSON. */
function withRange(text: unknown): string | undefined {
  if (typeof text !== 'string' && text !== undefined && text !== null) return undefined;
  let schema: unknown;
  try {
    schema = JSON.parse(text ?? '');
  } catch {
    return RANGE_SCHEMA;
  }
  if (!isFields(schema) || '$ref' in schema || '$id' in schema) return undefined;
  const { allOf = [], definitions = {} } = schema;
  if (!Array.isArray(allOf) || !isFields(definitions)) return undefined;
  const $ref = '#/definitions/rulecastRange';
  return JSON.stringify({
    ...schema,
    allOf: [...allOf, { $ref }],
    definitions: { ...definitions, rulecastRange: rangeSchema($ref) },
  });
}

/** In a graph without cycles, this says that every node lies downstream of the input. */
function allReached(nodes: GraphNode[], edges: Edge[]): boolean {
  const targets = new Set(edges.map(({ targetId }) => targetId));
  return nodes.every(({ id, type }) => targets.has(id) !== (type === 'inputNode'));
}

/** Whether one call can reach several ends. The engine then merges them in place, into objects that they may share. */
export function endsApart(graph: Graph): boolean {
  const nodes = connectedNodes(graph);
  const sources = new Set(graph.edges.map(({ sourceId }) => sourceId));
  // A switch that takes no branch is an end too.
  const ends = nodes.filter(({ id, type }) => !sources.has(id) || type === 'switchNode');
  return ends.length > 1 && !isSinglePath(nodes, graph.edges);
}

/** Whether the only forks are switches that take one branch. */
function isSinglePath(nodes: GraphNode[], edges: Edge[]): boolean {
  const choosing = nodes.filter(({ type, content }) => type === 'switchNode' && content.hitPolicy !== 'collect');
  const ids = new Set(choosing.map(({ id }) => id));
  const exits = edges.map(({ sourceId, sourceHandle }) =>
    ids.has(sourceId) ? `${sourceId} ${sourceHandle}` : sourceId,
  );
  return new Set(exits).size === exits.length;
}

/** Whether its whole output is a list. */
const givesList = (node: GraphNode): boolean => makesList(node) && !textOf(node.content.outputPath);
