import type { Axis } from './axis.ts';
import { admits, type Domain, type End, numberBetween } from './domain.ts';
import { type Literal, placesOf } from './literals.ts';
import { type Spans, stretchesOf } from './spans.ts';

/** A value that a field can have, and its slot on the field's axis. */
export interface Sample {
  slot: number;
  value: Literal;
}

const MOST_FROM_EACH_END = 16;

/** The ends of the numbers in the slots from `from` up to `to`. An end that is open is undefined. */
export function endsOf({ bounds }: Axis, from: number, to: number): [End | undefined, End | undefined] {
  const [low, high] = [bounds[(from - 1) >> 1], bounds[(to - 1) >> 1]];
  return [
    low === undefined ? undefined : { value: low, isIn: from % 2 === 1 },
    high === undefined ? undefined : { value: high, isIn: to % 2 === 0 },
  ];
}

/** Some values that a cell matches. They are of the kinds that the column names, since others would be no real input. */
export function samplesOf(side: Spans, axis: Axis, domain: Domain): Sample[] {
  const slots: number[] = [];
  for (const [from, to] of stretchesOf(side)) {
    const skipFrom = from + MOST_FROM_EACH_END;
    for (let slot = from; slot < to; slot++) {
      if (slot === skipFrom) slot = Math.max(slot, to - MOST_FROM_EACH_END);
      slots.push(slot);
    }
  }
  const samples = slots.flatMap((slot) => {
    const value = valueAt(slot, axis, domain);
    return value !== undefined && admits(domain, value) ? [{ slot, value }] : [];
  });
  const kind = typeof (axis.bounds[0] ?? axis.constantAt(1));
  const usual = samples.filter(({ value }) => typeof value === kind);
  // Between the cells `1` and `2` lies 1.5, which a column of counts never gets.
  const finest = axis.finestPlaces;
  const plain = usual.filter(({ value }) => typeof value !== 'number' || placesOf(value) <= finest);
  return [plain, usual].find(({ length }) => length > 0) ?? samples;
}

function valueAt(slot: number, axis: Axis, domain: Domain): Literal | undefined {
  if (slot === axis.otherText) {
    const texts = domain.values ?? ['other', 'something else'];
    return texts.find((text) => typeof text === 'string' && !axis.isNamed(text));
  }
  const isStretch = slot % 2 === 0 && slot <= 2 * axis.bounds.length;
  return isStretch ? numberBetween(domain, ...endsOf(axis, slot, slot + 1)) : axis.constantAt(slot);
}

/** Up to `most` ways to take one from each list. */
export function* combinations<Item>(lists: readonly (readonly Item[])[], most: number): Generator<Item[]> {
  const total = lists.reduce((product, { length }) => product * length, 1);
  for (let index = 0; index < Math.min(total, most); index++) {
    let rest = index;
    yield lists.map((list) => {
      const item = list[rest % list.length] as Item;
      rest = Math.floor(rest / list.length);
      return item;
    });
  }
}
