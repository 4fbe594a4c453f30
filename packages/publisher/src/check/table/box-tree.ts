import { SlotIndex } from './slot-index.ts';
import type { Box } from './space.ts';
import { contains, type Spans } from './spans.ts';

interface Branch {
  /** For each dimension, the lowest start and the negated highest end of the boxes below. */
  hull: number[];
  firstRow: number;
  boxes: Box[];
  halves: Branch[];
}

type Entry = { box: Box; hull: number[] };
/** A side that is left out fits any box. */
type Query = readonly (Spans | undefined)[];

const LEAF_SIZE = 8;
const MOST_CANDIDATES = 2000;
const FAR = 2 ** 29;

/** A k-d tree that finds the boxes round a given one, since a large table has too many pairs of rows to compare. */
export class BoxTree {
  /** How many branches and boxes the searches have looked at, for a caller that limits its work. */
  steps = 0;
  readonly #root: Branch | undefined;
  /** By dimension, for those whose cells list several values. */
  readonly #indexes = new Map<number, SlotIndex>();

  constructor(boxes: readonly Box[]) {
    const entries = boxes.map((box) => ({ box, hull: hullOf(box.sides) }));
    this.#root = entries.length > 0 ? grow(entries, 0) : undefined;
    for (const at of boxes[0]?.sides.keys() ?? []) {
      const scattered = boxes.filter(({ sides }) => (sides[at] as Spans).length > 2);
      if (scattered.length > boxes.length / 20) this.#indexes.set(at, new SlotIndex(boxes, at));
    }
  }

  around(sides: Query): Box[] {
    const found: Box[] = [];
    this.#search(sides, FAR, (box) => {
      found.push(box);
      return FAR;
    });
    return found;
  }

  /** The topmost of the rows above `box` that hold all of it. */
  firstAround({ row, sides }: Box): Box | undefined {
    let first: Box | undefined;
    this.#search(sides, row, (box) => {
      first = box;
      return box.row;
    });
    return first;
  }

  /** One leaf that stands in for the tree, where an index leaves few boxes to try. */
  #shortcut(sides: Query): Branch | undefined {
    let boxes: Box[] | undefined;
    for (const [at, index] of this.#indexes) {
      const side = sides[at];
      if (side) boxes = index.candidates(side, boxes?.length ?? MOST_CANDIDATES) ?? boxes;
    }
    return boxes && { hull: [], firstRow: 0, boxes, halves: [] };
  }

  /** `visit` returns the row before which the search goes on. */
  #search(sides: Query, before: number, visit: (box: Box) => number): void {
    const hull = hullOf(sides);
    const start = this.#shortcut(sides) ?? this.#root;
    const pending = start ? [start] : [];
    let limit = before;
    for (let branch = pending.pop(); branch; branch = pending.pop()) {
      this.steps++;
      if (branch.firstRow >= limit || branch.hull.some((edge, at) => edge > (hull[at] as number))) continue;
      this.steps += branch.boxes.length;
      pending.push(...branch.halves);
      for (const box of branch.boxes) {
        if (box.row < limit && box.sides.every((side, at) => contains(side, sides[at] ?? []))) limit = visit(box);
      }
    }
  }
}

function hullOf(sides: Query): number[] {
  const hull: number[] = [];
  for (const side of sides) hull.push(side?.[0] ?? FAR, 0 - (side?.at(-1) ?? -FAR));
  return hull;
}

function grow(entries: Entry[], turn: number): Branch {
  const hull = [...(entries[0] as Entry).hull];
  const varies = hull.map(() => false);
  let firstRow = FAR;
  for (const entry of entries) {
    firstRow = Math.min(firstRow, entry.box.row);
    for (let at = 0; at < hull.length; at++) {
      varies[at] ||= entry.hull[at] !== hull[at];
      hull[at] = Math.min(hull[at] as number, entry.hull[at] as number);
    }
  }
  if (entries.length <= LEAF_SIZE) return { hull, firstRow, boxes: entries.map(({ box }) => box), halves: [] };
  const edge = varies.includes(true, turn) ? varies.indexOf(true, turn) : varies.indexOf(true);
  const keyOf = (entry: Entry): number => entry.hull[edge] ?? entry.box.row;
  const cut = cutOf(entries.sort((a, b) => keyOf(a) - keyOf(b)).map(keyOf));
  const halves = [entries.slice(0, cut), entries.slice(cut)].map((half) => grow(half, edge + 1));
  // The half with the topmost row is searched first, which rules most of the other out.
  return { hull, firstRow, boxes: [], halves: halves.sort((a, b) => b.firstRow - a.firstRow) };
}

/** Near the middle, and between two different keys, so that a search for one key takes one half. */
function cutOf(keys: readonly number[]): number {
  const middle = keys[keys.length >> 1] as number;
  const [start, end] = [keys.indexOf(middle), keys.lastIndexOf(middle) + 1];
  return start >= keys.length - end ? start : end;
}
