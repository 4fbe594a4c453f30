export interface NodeSpec {
  type: string;
  name?: string;
  content?: unknown;
}

/** A graph that runs `nodes` one after another, between an input and an output node. */
export function chain(...nodes: NodeSpec[]) {
  const all = [{ type: 'inputNode', name: 'Request' }, ...nodes, { type: 'outputNode', name: 'Response' }];
  return {
    nodes: all.map((node, i) => ({ id: `n${i}`, name: `Step ${i}`, position: { x: 200 * i, y: 0 }, ...node })),
    edges: all.slice(1).map((_, i) => ({ id: `e${i}`, type: 'edge', sourceId: `n${i}`, targetId: `n${i + 1}` })),
  };
}

export function expressionNode(fields: Record<string, string>, content: object = {}): NodeSpec {
  const expressions = Object.entries(fields).map(([key, value]) => ({ id: key, key, value }));
  return { type: 'expressionNode', content: { expressions, ...content } };
}

/** A decision whose result has one field for each ZEN expression. */
export const computes = (fields: Record<string, string>) => chain(expressionNode(fields));

/** A decision that answers whatever the sub-decision `key` does. */
export const calls = (key: string) => chain({ type: 'decisionNode', content: { key } });
