import type { Edge, Graph, GraphNode } from './model.ts';

export interface Step {
  node: GraphNode;
  /** In the order of the file. Those from or to a node that does not exist are left out. */
  incoming: Edge[];
  outgoing: Edge[];
}

/** Each node after all those that lead to it. Nodes in a cycle, or after one, are left out. */
export function inRunOrder({ nodes, edges }: Graph): Step[] {
  const steps = new Map(nodes.map((node): [string, Step] => [node.id, { node, incoming: [], outgoing: [] }]));
  for (const edge of edges) {
    const [source, target] = [steps.get(edge.sourceId), steps.get(edge.targetId)];
    if (source && target?.incoming.push(edge)) source.outgoing.push(edge);
  }
  const awaited = new Map([...steps].map(([id, { incoming }]) => [id, incoming.length]));
  const ready = [...steps.values()].filter(({ incoming }) => incoming.length === 0);
  for (const { outgoing } of ready) {
    for (const { targetId } of outgoing) {
      awaited.set(targetId, (awaited.get(targetId) as number) - 1);
      if (awaited.get(targetId) === 0) ready.push(steps.get(targetId) as Step);
    }
  }
  return ready;
}
