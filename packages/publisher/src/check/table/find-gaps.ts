import type { BoxTree } from './box-tree.ts';
import { type Domain, type End, numberBetween } from './domain.ts';
import { combinations, endsOf, type Sample, samplesOf } from './samples.ts';
import type { Box, Dimension, Space } from './space.ts';
import { has, intersect, type Spans, stretchesOf, union } from './spans.ts';

/** Numbers that no row matches, between two that rows do. */
export interface Gap {
  low: End;
  high: End;
  /** The rows that end just below it and start just above it. */
  below: number;
  above: number;
  example: number;
  /** What each of the other dimensions holds meanwhile. Undefined where that makes no difference. */
  context: (Sample | undefined)[];
}

export interface GapSearch {
  space: Space;
  tree: BoxTree;
  domains: Domain[];
}

// There are too many inputs to try them all. These bound the search of one column by work, so that it is repeatable.
const CONTEXTS = 20_000;
const MOST_STEPS = 3_000_000;

/** The gaps along one dimension. Code that we can't read counts as matching, so it can hide a gap but never make one. */
export function findGaps(search: GapSearch, along: number): Gap[] {
  const { space, tree } = search;
  const { axis } = space.dimensions[along] as Dimension;
  const isRead = ({ sides }: Box): boolean =>
    space.dimensions.every(({ subject, axis }, at) => subject || sides[at] === axis.everything);
  const ranged = space.boxes.filter((box) => {
    const side = box.sides[along] as Spans;
    return side !== axis.everything && [...stretchesOf(intersect(side, axis.numbers))].some(isRange) && isRead(box);
  });
  if (ranged.length < 2) return [];
  const gaps = new Map<string, Gap>();
  let allowed = tree.steps + MOST_STEPS;
  for (const context of contextsOf(ranged, search, along)) {
    const boxes = tree.around(context.map((sample) => sample && [sample.slot, sample.slot + 1]));
    for (const gap of gapsAmong(boxes, isRead, search, along)) {
      const key = JSON.stringify([gap.low, gap.high]);
      if (!gaps.has(key)) gaps.set(key, { ...gap, context });
    }
    allowed -= 4 * boxes.length;
    if (tree.steps > allowed) break;
  }
  return [...gaps.values()].sort((a, b) => a.example - b.example);
}

/** One odd slot is a plain value. */
const isRange = ([from, to]: [number, number]): boolean => to - from > 1 || from % 2 === 0;

/** Values for the other dimensions under which one of the rows applies. */
function* contextsOf(boxes: Box[], { space, domains }: GapSearch, along: number): Generator<Gap['context']> {
  const seen = new Set<string>();
  const known = space.dimensions.map(() => new Map<Spans, Sample[]>());
  for (const { sides } of boxes) {
    const choices = space.dimensions.map(({ axis, subject }, at): Gap['context'] => {
      if (at === along || !subject) return [undefined];
      const side = sides[at] as Spans;
      const samples = known[at]?.get(side) ?? samplesOf(side, axis, domains[at] ?? {});
      known[at]?.set(side, samples);
      return samples;
    });
    for (const context of combinations(choices, Math.min(256, Math.ceil(CONTEXTS / boxes.length)))) {
      const key = context.map((sample) => sample?.slot).join();
      if (!seen.has(key)) yield context;
      seen.add(key);
    }
  }
}

function* gapsAmong(
  boxes: Box[],
  isRead: (box: Box) => boolean,
  { space, domains }: GapSearch,
  along: number,
): Generator<Omit<Gap, 'context'>> {
  const { axis } = space.dimensions[along] as Dimension;
  const sides = boxes.map((box) => intersect(box.sides[along] as Spans, axis.numbers));
  const matched = union(sides);
  if (matched.length < 4) return;
  const [ending, starting] = [new Map<number, Neighbour>(), new Map<number, Neighbour>()];
  let [firstEnd, lastStart] = [Number.POSITIVE_INFINITY, -1];
  for (const [index, box] of boxes.entries()) {
    for (const [from, to] of isRead(box) ? stretchesOf(sides[index] as Spans) : []) {
      const neighbour = { box, isRange: isRange([from, to]) };
      if (!ending.get(to)?.isRange) ending.set(to, neighbour);
      if (!starting.get(from)?.isRange) starting.set(from, neighbour);
      if (neighbour.isRange) [firstEnd, lastStart] = [Math.min(firstEnd, to), Math.max(lastStart, from)];
    }
  }
  for (const [from, to] of stretchesOf(matched.slice(1, -1))) {
    const [below, above] = [ending.get(from), starting.get(to)];
    if (!below || !above || !(below.isRange || above.isRange) || from < firstEnd || to > lastStart) continue;
    // One cell on both sides, such as `!= 0` or `< 5, > 10`, leaves the middle out on purpose.
    if (has(below.box.sides[along] as Spans, to) || has(above.box.sides[along] as Spans, from - 1)) continue;
    const [low, high] = endsOf(axis, from, to) as [End, End];
    const example = numberBetween(domains[along] ?? {}, low, high);
    // Whole numbers that are listed one by one, as in `< 1`, `1`, `>= 2`, show that there are no fractions.
    const isCounted = !(below.isRange && above.isRange) && !Number.isInteger(example);
    if (example !== undefined && !isCounted) yield { low, high, below: below.box.row, above: above.box.row, example };
  }
}

interface Neighbour {
  box: Box;
  isRange: boolean;
}
