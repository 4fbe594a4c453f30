import type { Box } from './space.ts';
import { type Spans, stretchesOf } from './spans.ts';

const LONGEST_STRETCH = 16;

/** The boxes by each value that they list along one dimension. Lists of scattered values have no useful hull. */
export class SlotIndex {
  readonly #listing = new Map<number, Box[]>();
  /** Those with a side too long to list. */
  readonly #wide: Box[] = [];

  constructor(boxes: readonly Box[], dimension: number) {
    for (const box of boxes) {
      const stretches = [...stretchesOf(box.sides[dimension] as Spans)];
      if (stretches.some(([from, to]) => to - from > LONGEST_STRETCH)) this.#wide.push(box);
      else for (const [from, to] of stretches) for (let slot = from; slot < to; slot++) this.#add(slot, box);
    }
  }

  /** Every box that holds all of `side` is among these. Undefined if they are more than `most`. */
  candidates(side: Spans, most: number): Box[] | undefined {
    const lists = [...stretchesOf(side)].map(([slot]) => this.#listing.get(slot) ?? []);
    const fewest = lists.reduce((a, b) => (b.length < a.length ? b : a));
    return fewest.length + this.#wide.length <= most ? [...fewest, ...this.#wide] : undefined;
  }

  #add(slot: number, box: Box): void {
    const boxes = this.#listing.get(slot);
    if (boxes) boxes.push(box);
    else this.#listing.set(slot, [box]);
  }
}
