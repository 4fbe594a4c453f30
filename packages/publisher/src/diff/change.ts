import { isDeepStrictEqual } from 'node:util';
import type { Fields } from '@rulecast/language';
import type { Place } from '../check/problem.ts';
import type { Pair } from './align.ts';

export interface Change extends Place {
  kind: 'added' | 'removed' | 'changed' | 'moved';
  /** What it happened to: `node`, `edge`, `column`, `row`, `cell`, or the name of a setting such as `hitPolicy`. */
  what: string;
  /** The old value; for a move, the old position. A removed row's `row` is its old number. */
  from?: unknown;
  to?: unknown;
}

/** The settings that differ. Editors fill in defaults as they save, so an absent one equals its default. */
export function diffSettings(before: Fields, after: Fields, place: Place, ignored: readonly string[] = []): Change[] {
  const isDefault = (name: string, value: unknown): boolean =>
    [undefined, null, '', false].includes(value as never) ||
    (name === 'executionMode' && value === 'single') ||
    (name === 'hitPolicy' && value === 'first');
  return [...new Set([...Object.keys(before), ...Object.keys(after)])].flatMap((what): Change[] => {
    const [from, to] = [before[what], after[what]];
    if (ignored.includes(what) || isDeepStrictEqual(from, to) || (isDefault(what, from) && isDefault(what, to)))
      return [];
    return [{ kind: 'changed', what, ...place, from: from ?? null, to: to ?? null }];
  });
}

export interface Describer<T> {
  what: string;
  place(item: T, position: number): Place;
  /** What to show of an item that came or went. */
  show(item: T): unknown;
  compare(before: T, after: T, place: Place): Change[];
  /** False where order has no effect on the answer. */
  ordered: boolean;
}

export function diffPairs<T>(
  pairs: readonly Pair<T>[],
  { what, place, show, compare, ordered }: Describer<T>,
): Change[] {
  return pairs.flatMap(({ before, after, moved }): Change[] => {
    if (!after)
      return before ? [{ kind: 'removed', what, ...place(before.item, before.position), from: show(before.item) }] : [];
    const here = place(after.item, after.position);
    if (!before) return [{ kind: 'added', what, ...here, to: show(after.item) }];
    const move: Change = { kind: 'moved', what, ...here, from: before.position, to: after.position };
    return [...(moved && ordered ? [move] : []), ...compare(before.item, after.item, here)];
  });
}
