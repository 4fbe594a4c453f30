// How a check inside the engine tells its host what failed. The engine reports only the text of the failing expression,
// so that text holds the message.

/** Starts the ids of the nodes that strict adds, the keys of the decisions that they call, and each message. */
export const STRICT = 'rulecast:strict:';

export interface Finding {
  /** The table or the switch. */
  node: string;
  id: string;
  text: string;
}

/** A string of ZEN's, which has no escapes. */
export const markerOf = (finding: Finding): string =>
  `'${STRICT}${encodeURIComponent(JSON.stringify(finding)).replaceAll("'", '%27')}'`;

export function findingIn(reason: string): Finding | undefined {
  const start = reason.indexOf(`'${STRICT}%7B`) + 1;
  return start === 0
    ? undefined
    : JSON.parse(decodeURIComponent(reason.slice(start + STRICT.length, reason.indexOf("'", start))));
}

interface Traced {
  order: number;
  traceData?: unknown;
}

/** Takes those nodes out of a trace, and out of the traces of its sub-decisions. */
export function removeChecks(trace: unknown): void {
  if (typeof trace !== 'object' || trace === null) return;
  if (Array.isArray(trace)) {
    for (const item of trace) removeChecks(item);
    return;
  }
  const nodes = trace as Record<string, Traced>;
  const ids = Object.keys(nodes).filter((id) => id.startsWith(STRICT));
  const orders = ids.map((id) => nodes[id]?.order ?? 0);
  for (const id of ids) delete nodes[id];
  for (const node of Object.values(nodes).filter((one) => typeof one?.order === 'number')) {
    node.order -= orders.filter((order) => order < node.order).length;
    removeChecks(node.traceData);
  }
}
