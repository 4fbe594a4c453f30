import { type Graph, listOf } from '@rulecast/language';
import { align } from './align.ts';
import { type Change, diffPairs, diffSettings } from './change.ts';
import { diffContent } from './diff-content.ts';
import { diffOrder } from './diff-order.ts';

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
  return [...nodeChanges, ...edgeChanges, ...diffOrder(before, after, pairs)];
}
