/** A set of whole numbers, as the rising edges `[from, to, from, to, …]` of its stretches. Each `to` is just outside. */
export type Spans = readonly number[];

export function* stretchesOf(spans: Spans): Generator<[from: number, to: number]> {
  for (let at = 0; at < spans.length; at += 2) yield [spans[at] as number, spans[at + 1] as number];
}

export function union(sets: readonly Spans[]): Spans {
  const edges: number[] = [];
  for (const [from, to] of sets.flatMap((spans) => [...stretchesOf(spans)]).sort(([a], [b]) => a - b)) {
    const end = edges.at(-1) ?? -1;
    if (from > end) edges.push(from, to);
    else if (to > end) edges[edges.length - 1] = to;
  }
  return edges;
}

export function intersect(a: Spans, b: Spans): Spans {
  const edges: number[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    const from = Math.max(a[i] as number, b[j] as number);
    const to = Math.min(a[i + 1] as number, b[j + 1] as number);
    if (from < to) edges.push(from, to);
    if (to === a[i + 1]) i += 2;
    else j += 2;
  }
  return edges;
}

export function subtract(a: Spans, b: Spans): Spans {
  return intersect(a, [-1, ...b, Number.POSITIVE_INFINITY]);
}

export function contains(outer: Spans, inner: Spans): boolean {
  for (let at = 0; at < inner.length; at += 2) {
    const next = countUpTo(outer, inner[at] as number);
    if (next % 2 === 0 || (outer[next] as number) < (inner[at + 1] as number)) return false;
  }
  return true;
}

export const has = (spans: Spans, member: number): boolean => countUpTo(spans, member) % 2 === 1;

function countUpTo(edges: Spans, limit: number): number {
  let [low, high] = [0, edges.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((edges[middle] as number) <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
