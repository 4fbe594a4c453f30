import type { Graph, GraphNode } from '../compile/document.ts';
import type { Trace, Untyped } from '../types.ts';
import { guardNode } from './result.ts';

/** The key by which a wrapper asks for the decision that it wraps. No bundle's key holds a control character. */
export const WRAPPED_KEY = '\u0001wrapped';
export const WRAPPED_ID = 'rulecast:wrapped';

/**
 * Runs a decision untouched, as a sub-decision, and checks the range of its result. It loops over a list of one,
 * since a list alone crosses an edge unchanged. With `fromJson` it takes that list as text, in `json`, and a legacy
 * function parses it: the one way to give the engine a whole number past 32 bits as a whole number.
 */
export function wrapperGraph(wrapped: Graph, { fromJson, isLine2 }: { fromJson: boolean; isLine2: boolean }): Graph {
  const step = (id: string, type: string, content?: unknown): GraphNode => ({ id, name: id, type, content });
  const path = [
    step('rulecast:input', 'inputNode'),
    ...(fromJson ? [step('rulecast:parse', 'functionNode', 'const handler = ({ json }) => JSON.parse(json)')] : []),
    step(WRAPPED_ID, 'decisionNode', { key: WRAPPED_KEY, executionMode: 'loop' }),
    guardNode(),
  ];
  // 0.54 runs a sub-decision with its caller's bytecode. These copies never run, but they get compiled.
  const compiled = isLine2 ? [] : wrapped.nodes.filter(({ type }) => /^(decisionTable|expression)Node$/.test(type));
  return {
    nodes: [...path, ...compiled],
    edges: path.slice(1).map(({ id }, i) => ({ id, sourceId: (path[i] as GraphNode).id, targetId: id })),
  };
}

/** The wrapped decision's own trace. After a failure it is not in a list. */
export function unwrapTrace(trace: Untyped): Trace | undefined {
  const inner = trace?.[WRAPPED_ID]?.traceData;
  return (Array.isArray(inner) ? inner[0] : inner) ?? undefined;
}
