export interface Pair<T> {
  /** Absent for an added item. */
  before?: { item: T; position: number };
  /** Absent for a removed item. */
  after?: { item: T; position: number };
  /** Whether it changed places with other items, as opposed to shifting because one was added or removed. */
  moved: boolean;
}

/**
 * Pairs the items of two lists. Each of `identities` in turn pairs those still unpaired that it gives the same
 * non-empty key. Positions count from 1. Removed items come first, then the rest in their new order.
 */
export function align<T>(before: readonly T[], after: readonly T[], identities: ((item: T) => string)[]): Pair<T>[] {
  const partner: (number | undefined)[] = after.map(() => undefined);
  const unpaired = new Set(before.keys());
  for (const identity of identities) {
    const waiting = new Map<string, number[]>();
    for (const index of [...unpaired].reverse()) {
      const key = identity(before[index] as T);
      if (key !== '') waiting.set(key, pushed(waiting.get(key), index));
    }
    after.forEach((item, index) => {
      partner[index] ??= waiting.get(identity(item))?.pop();
      unpaired.delete(partner[index] ?? -1);
    });
  }
  const inOrder = longestRise(partner.filter((index) => index !== undefined));
  const side = (list: readonly T[], index: number) => ({ item: list[index] as T, position: index + 1 });
  return [
    ...[...unpaired].map((index) => ({ before: side(before, index), moved: false })),
    ...partner.map((was, index) =>
      was === undefined
        ? { after: side(after, index), moved: false }
        : { before: side(before, was), after: side(after, index), moved: !inOrder.has(was) },
    ),
  ];
}

function pushed(list: number[] = [], value: number): number[] {
  list.push(value);
  return list;
}

/** The longest increasing subsequence of distinct values: the items that can be said to have stayed put. */
function longestRise(values: readonly number[]): Set<number> {
  const tails: number[] = [];
  const predecessor = new Map<number, number | undefined>();
  for (const value of values) {
    let [low, high] = [0, tails.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((tails[middle] as number) < value) low = middle + 1;
      else high = middle;
    }
    predecessor.set(value, tails[low - 1]);
    tails[low] = value;
  }
  const rise = new Set<number>();
  for (let value = tails.at(-1); value !== undefined; value = predecessor.get(value)) rise.add(value);
  return rise;
}
