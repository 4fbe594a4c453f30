/** One cycle for each edge that closes one, as the ids along it. Iterative, since a chain can be thousands long. */
export function findCycles(successors: ReadonlyMap<string, readonly string[]>): string[][] {
  const cycles: string[][] = [];
  const seen = new Set<string>();
  const path = new Set<string>();
  const stack: { id: string; pending: string[] }[] = [];
  const enter = (id: string): void => {
    seen.add(id);
    path.add(id);
    stack.push({ id, pending: [...new Set(successors.get(id))].reverse() });
  };
  for (const start of successors.keys()) {
    if (!seen.has(start)) enter(start);
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const next = top.pending.pop();
      if (next === undefined) {
        path.delete(top.id);
        stack.pop();
      } else if (path.has(next)) {
        const ids = [...path];
        cycles.push(ids.slice(ids.indexOf(next)));
      } else if (!seen.has(next)) enter(next);
    }
  }
  return cycles;
}
