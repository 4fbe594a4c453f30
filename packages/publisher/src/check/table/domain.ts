import { type Literal, placesOf, SURE_DIGITS } from './literals.ts';

export interface End {
  value: number;
  isIn: boolean;
}

/** What is known of the values that a field can have when it gets to a table. */
export interface Domain {
  /** As JSON Schema names them. */
  types?: string[];
  values?: Literal[];
  /** Every number is a multiple of it. */
  step?: number;
  /** A formula divides to get it, or uses a fraction, so it is no count whatever it is called. */
  hasFractions?: boolean;
  low?: End;
  high?: End;
}

const isAbove = (value: number, end?: End): boolean => !end || value > end.value || (end.isIn && value === end.value);
const isBelow = (value: number, end?: End): boolean => !end || value < end.value || (end.isIn && value === end.value);
const tidy = (value: number): number => Number(value.toPrecision(SURE_DIGITS));

export function admits({ types, values, step, low, high }: Domain, value: Literal): boolean {
  if (types?.includes(value === null ? 'null' : typeof value) === false || values?.includes(value) === false)
    return false;
  if (typeof value !== 'number') return true;
  return isAbove(value, low) && isBelow(value, high) && (!step || Number.isInteger(tidy(value / step)));
}

/** The plainest number between two ends that the field can have. With no end, that side is open. */
export function numberBetween(domain: Domain, low: End | undefined, high: End | undefined): number | undefined {
  const fits = (value: Literal): value is number =>
    typeof value === 'number' && isAbove(value, low) && isBelow(value, high) && admits(domain, value);
  if (domain.values) return domain.values.find(fits);
  const ends = [low, high, domain.low, domain.high].flatMap((end) => (end ? [end.value] : []));
  const finest = Math.max(0, ...ends.map(placesOf)) + 1;
  const middle = low && high ? tidy((low.value + high.value) / 2) : 0;
  for (let places = 0; places <= finest; places++) {
    const step = domain.step || 10 ** -places;
    const near = ends.flatMap((end) => [0, 1, -1].map((offset) => tidy((Math.round(end / step) + offset) * step)));
    const found = (places > 0 && placesOf(middle) <= places ? [middle, ...near] : [...near, 0]).find(fits);
    if (found !== undefined) return found;
  }
  return undefined;
}
