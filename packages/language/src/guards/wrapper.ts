import { type Fields, listOf } from '../graph/model.ts';
import { STRICT } from '../strict/marker.ts';
import { GUARD_NODE } from './result.ts';

/** The key by which a wrapper asks for the decision that it wraps. No bundle's key holds a control character. */
export const WRAPPED_KEY = '\u0001wrapped';
export const WRAPPED_ID = 'rulecast:wrapped';

/** The engine reads what a legacy function's `main` returns as JSON, so this one passes the text on unparsed. */
const PASS_JSON = `globalThis.main = ({ json }) => '{"log":[],"output":' + json + '}'`;

/**
 * Runs a decision untouched, as a sub-decision, and checks the range of its result. It loops over a list of one,
 * since a list alone crosses an edge unchanged. With `fromJson` it takes that list as text, in `json`: the one way to
 * give the engine's Node binding a whole number past 32 bits as a whole number.
 */
export function wrapperGraph(
  wrapped: Fields,
  { fromJson, isLine2, isStrict }: Record<'fromJson' | 'isLine2' | 'isStrict', boolean>,
): Fields {
  const step = (id: string, type: string, content?: unknown): Fields => ({ id, name: id, type, content });
  const path = [
    step('rulecast:input', 'inputNode'),
    ...(fromJson ? [step('rulecast:parse', 'functionNode', PASS_JSON)] : []),
    step(WRAPPED_ID, 'decisionNode', { key: (isStrict ? STRICT : '') + WRAPPED_KEY, executionMode: 'loop' }),
    GUARD_NODE,
  ];
  // 0.54 runs a sub-decision with its caller's bytecode. These copies never run, but they get compiled.
  const hasCode = ({ type }: Fields): boolean => type === 'decisionTableNode' || type === 'expressionNode';
  return {
    nodes: [...path, ...(isLine2 ? [] : listOf(wrapped.nodes).filter(hasCode))],
    edges: path.slice(1).map(({ id }, index) => ({ id, sourceId: path[index]?.id, targetId: id })),
  };
}

/** The wrapped decision's own trace, from the wrapper's. After a failure it is not in a list. */
export function unwrapTrace<Node extends { traceData?: unknown }>(
  trace: Record<string, Node> | null,
): Record<string, Node> | undefined {
  const inner = trace?.[WRAPPED_ID]?.traceData;
  return (Array.isArray(inner) ? inner[0] : inner) ?? undefined;
}
