import { isDeepStrictEqual } from 'node:util';
import { isRecord } from '@rulecast/core';
import type { Evaluation } from '@rulecast/engine';

/** A result as JSON, which its caller can't alter afterwards, or undefined for a call that failed. */
export type Answer = string | undefined;

export const answerOf = (call: Promise<Evaluation>): Promise<Answer> =>
  call.then(
    ({ result }) => JSON.stringify(result) ?? 'null',
    () => undefined,
  );

export const isSame = (one: string, other: string): boolean =>
  one === other || isDeepStrictEqual(JSON.parse(one), JSON.parse(other));

/** `unknown` if no part of the answer is steady enough to compare. */
export type Likeness = 'changed' | 'same' | 'unknown';

/** Compares the candidate's result with the parts of stable's that came out the same twice, which a time or an id does not. */
export function compareSteadyParts(first: unknown, again: unknown, candidate: unknown): Likeness {
  if (isDeepStrictEqual(first, again)) return isDeepStrictEqual(first, candidate) ? 'same' : 'changed';
  if (kindOf(first) !== kindOf(again)) return 'unknown';
  if (kindOf(first) !== kindOf(candidate)) return 'changed';
  if (typeof first !== 'object') return 'unknown';
  const sides = [first, again, candidate].map((side) => new Map(Object.entries(side as object)));
  const names = new Set(sides.flatMap((side) => [...side.keys()]));
  const parts = [...names].map((name) => {
    const [one, other, theirs] = sides.map((side) => side.get(name));
    return compareSteadyParts(one, other, theirs);
  });
  return parts.includes('changed') ? 'changed' : parts.includes('same') ? 'same' : 'unknown';
}

const kindOf = (value: unknown): string =>
  isRecord(value) ? 'object' : Array.isArray(value) ? 'list' : value === null ? 'null' : typeof value;
