import { has } from '../value/type.ts';
import { choose, failure, is, type Value } from '../value/value.ts';
import { and, type Code, FALSE, or } from '../zen/code.ts';
import { zen } from '../zen/template.ts';

// Dates come as text, and only a declared type tells them from strings. Where it would matter, the call fails.

const AMBIGUOUS = failure('an input with no type is text where a date or a duration may be meant. Give it a type');

const isUntypedText = (value: Value): Code => (value.type.isUntyped ? is(value, 'string') : FALSE);

/** For an operation that takes dates but no text. The values must be shared. */
export const unlessUntypedText = (values: readonly Value[], otherwise: Value): Value =>
  choose(or(...values.map(isUntypedText)), AMBIGUOUS, otherwise);

/** For an operation on two strings that treats times and durations in another way. */
export function unlessTemporalText(a: Value, b: Value, otherwise: Value): Value {
  if (![a, b].every(({ type }) => type.isUntyped && has(type, 'string'))) return otherwise;
  const pattern = '^(-?P[0-9T][0-9.YMDTHS]*[YMDHS]$|([0-9-]{10}T)?[0-9]{2}:[0-9]{2}:[0-9.]+[-+Z@])';
  const looks = (value: Value): Code => and(isUntypedText(value), zen`matches(${value.code}, ${pattern})`);
  return choose(or(looks(a), looks(b)), AMBIGUOUS, otherwise);
}
