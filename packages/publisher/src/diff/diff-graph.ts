import { type Graph, type GraphNode, listOf } from '../graph.ts';
import { align, type Pair } from './align.ts';
import { type Change, diffPairs, diffSettings } from './change.ts';
import { diffContent } from './diff-content.ts';

export function diffGraph(before: Graph, after: Graph): Change[] {
  const pairs = align(before.nodes, after.nodes, [
    ({ type, id }) => `${type} ${id}`,
    ({ type, name }) => `${type} ${name}`,
  ]);
  const nodeChanges = diffPairs(pairs, {
    what: 'node',
    ordered: false,
    place: ({ name }) => ({ node: name }),
    show: ({ type }) => type,
    compare: (was, now, place) => [
      ...diffSettings({ name: was.name }, { name: now.name }, place),
      ...diffContent(was, now),
    ],
  });

  // Edges are compared by the pair that each end belongs to, so renaming a node changes none of them.
  const edgesOf = (graph: Graph, side: 'before' | 'after'): { key: string; node: string; label: string }[] => {
    const ends = new Map(pairs.map((pair, index) => [pair[side]?.item.id, { index, node: pair[side]?.item }]));
    return graph.edges.map(({ sourceId, targetId, sourceHandle }) => {
      const [source, target] = [ends.get(sourceId), ends.get(targetId)];
      const branch = listOf(source?.node?.content.statements).findIndex(({ id }) => id === sourceHandle) + 1;
      const label = `to ${target?.node?.name ?? targetId}${branch > 0 ? `, from row ${branch}` : ''}`;
      const key = [source?.index ?? sourceId, target?.index ?? targetId, branch > 0 ? sourceHandle : ''].join(' ');
      return { key, node: source?.node?.name ?? sourceId, label };
    });
  };
  const edgeChanges = diffPairs(align(edgesOf(before, 'before'), edgesOf(after, 'after'), [({ key }) => key]), {
    what: 'edge',
    ordered: false,
    place: ({ node }) => ({ node }),
    show: ({ label }) => label,
    compare: () => [],
  });
  return [...nodeChanges, ...edgeChanges, ...diffMergeOrder(before, after, pairs)];
}

/** Where branches meet and write one field, their order in the file decides which wins. The editor doesn't show it. */
function diffMergeOrder(before: Graph, after: Graph, pairs: Pair<GraphNode>[]): Change[] {
  const kept = pairs.flatMap((pair) =>
    pair.before && pair.after ? [{ before: pair.before.item, after: pair.after.item }] : [],
  );
  const feeding = (graph: Graph, side: 'before' | 'after', target: GraphNode | undefined): GraphNode[] => {
    const ids = target
      ? graph.edges.filter(({ targetId }) => targetId === target.id).map(({ sourceId }) => sourceId)
      : graph.nodes.filter(({ id }) => isEnd(graph, id)).map(({ id }) => id);
    return [...new Set(ids)].flatMap((id) => kept.find((pair) => pair[side].id === id)?.after ?? []);
  };
  // The last stands for the result, which merges the nodes that lead nowhere.
  return [...kept, undefined].flatMap((pair): Change[] => {
    const [was, now] = [feeding(before, 'before', pair?.before), feeding(after, 'after', pair?.after)];
    const [from, to] = [was.filter((node) => now.includes(node)), now.filter((node) => was.includes(node))];
    if (from.every((node, index) => node === to[index])) return [];
    const names = (nodes: GraphNode[]): string => nodes.map(({ name }) => name).join(', ');
    return [
      {
        kind: 'changed',
        what: 'merge order',
        ...(pair && { node: pair.after.name }),
        from: names(from),
        to: names(to),
      },
    ];
  });
}

function isEnd({ edges }: Graph, id: string): boolean {
  return edges.some(({ targetId }) => targetId === id) && !edges.some(({ sourceId }) => sourceId === id);
}
