import type { Bundle, Decision } from '@rulecast/core';
import { documentOf, type Graph, graphOf, listOf } from '../graph.ts';
import { align } from './align.ts';
import { type Change, diffPairs, diffSettings } from './change.ts';
import { diffContent } from './diff-content.ts';

export interface BundleDiff {
  /** The two digests. `from` is null before a ref's first release. */
  from: string | null;
  to: string;
  added: string[];
  removed: string[];
  /** Leaves out decisions that differ only on the canvas or in how the file is laid out. */
  changed: { decision: string; changes: Change[] }[];
}

export function diffBundles(before: Bundle | undefined, after: Bundle): BundleDiff {
  const diff: BundleDiff = { from: before?.digest ?? null, to: after.digest, added: [], removed: [], changed: [] };
  const [was, now] = [[...(before?.byFoldedKey ?? [])], [...after.byFoldedKey]];
  // A zip of the folder itself still lines up with the folder.
  const inner = ([key, decision]: [string, Decision]): string => {
    const side = after.decisions.get(decision.key) === decision ? after : before;
    return side?.topFolder === undefined ? key : key.slice(key.indexOf('/') + 1);
  };
  for (const pair of align(was, now, [([key]) => key, inner])) {
    const [old, current] = [pair.before?.item[1], pair.after?.item[1]];
    if (!current) diff.removed.push(old?.key ?? '');
    else if (!old) diff.added.push(current.key);
    else if (old.hash !== current.hash) {
      const changes = diffDecision(old, current);
      if (changes.length > 0) diff.changed.push({ decision: current.key, changes });
    }
  }
  return diff;
}

function diffDecision(before: Decision, after: Decision): Change[] {
  const [was, now] = [documentOf(before), documentOf(after)];
  const [oldGraph, newGraph] = [graphOf(was), graphOf(now)];
  if (!oldGraph || !newGraph) return diffSettings(was, now, {});
  return [...diffGraph(oldGraph, newGraph), ...diffSettings(was, now, {}, ['nodes', 'edges', 'contentType'])];
}

function diffGraph(before: Graph, after: Graph): Change[] {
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
  return [...nodeChanges, ...edgeChanges];
}
