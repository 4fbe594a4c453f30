import { type Graph, type GraphNode, listOf } from '@rulecast/language';
import type { Pair } from './align.ts';
import type { Change } from './change.ts';

/** The ids of the nodes whose order matters at `node`. With no node, at the result. */
type Sequence = (graph: Graph, node: GraphNode | undefined) => string[];

/** The order of nodes and edges in the file, which the editor doesn't show, where it can change the answer. */
export function diffOrder(before: Graph, after: Graph, pairs: Pair<GraphNode>[]): Change[] {
  const kept = pairs.flatMap((pair) =>
    pair.before && pair.after ? [{ before: pair.before.item, after: pair.after.item }] : [],
  );
  const named = (ids: string[], side: 'before' | 'after'): GraphNode[] =>
    [...new Set(ids)].flatMap((id) => kept.find((pair) => pair[side].id === id)?.after ?? []);
  const compare = (what: string, sequence: Sequence): Change[] =>
    [...kept, undefined].flatMap((pair): Change[] => {
      const was = named(sequence(before, pair?.before), 'before');
      const now = named(sequence(after, pair?.after), 'after');
      const [from, to] = [was.filter((node) => now.includes(node)), now.filter((node) => was.includes(node))];
      if (from.every((node, index) => node === to[index])) return [];
      const names = (nodes: GraphNode[]): string => nodes.map(({ name }) => name).join(', ');
      return [{ kind: 'changed', what, ...(pair && { node: pair.after.name }), from: names(from), to: names(to) }];
    });
  return [...compare('merge order', merged), ...(mindsRunOrder(after) ? compare('branch order', forked) : [])];
}

/** Where branches meet and write one field, their order decides which wins. The result merges those that just end. */
const merged: Sequence = (graph, node) =>
  node
    ? graph.edges.filter(({ targetId }) => targetId === node.id).map(({ sourceId }) => sourceId)
    : endsOf(graph).map(({ id }) => id);

/** Branches run in the order of their edges. Those of a switch are taken by condition, since only one may run. */
const forked: Sequence = ({ edges }, node) => {
  const leaving = edges.filter(({ sourceId }) => sourceId === node?.id);
  if (node?.type !== 'switchNode' || node.content.hitPolicy === 'collect') return leaving.map((edge) => edge.targetId);
  return listOf(node.content.statements)
    .map(({ id }) => leaving.filter(({ sourceHandle }) => sourceHandle === id))
    .flatMap((branch) => (branch.length > 1 ? branch.map((edge) => edge.targetId) : []));
};

/** The first output node that is reached ends the run, and `$nodes` holds only the nodes that have run. */
function mindsRunOrder(graph: Graph): boolean {
  const ends = endsOf(graph);
  const mayEndEarly = ends.length > 1 && ends.some(({ type }) => type === 'outputNode');
  return mayEndEarly || graph.nodes.some(({ content }) => JSON.stringify(content).includes('$nodes'));
}

function endsOf({ nodes, edges }: Graph): GraphNode[] {
  const [sources, targets] = [new Set(edges.map((edge) => edge.sourceId)), new Set(edges.map((edge) => edge.targetId))];
  return nodes.filter(({ id }) => targets.has(id) && !sources.has(id));
}
