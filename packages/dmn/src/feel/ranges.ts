import { NEVER, typeOf, union } from '../value/type.ts';
import { NOTHING, tagged, type Value } from '../value/value.ts';
import { bool, member, str } from '../zen/code.ts';
import type { Comparison } from './tree.ts';

/** `operator` is set for a range that was written as a comparison, such as `< 10`. */
export const RANGE_PARTS = ['start', 'end', 'start included', 'end included', 'operator'] as const;
export type RangePart = (typeof RANGE_PARTS)[number];

export function rangeOf(start: Value, end: Value, hasStart: boolean, hasEnd: boolean, operator = ''): Value {
  const parts: Record<RangePart, Value['code']> = {
    start: start.code,
    end: end.code,
    'start included': bool(hasStart),
    'end included': bool(hasEnd),
    operator: str(operator),
  };
  return { code: tagged('range', parts), type: { kinds: ['range'], ends: union(start.type, end.type) } };
}

export function openRange(operator: Comparison, end: Value): Value {
  const isIncluded = operator !== '!=' && operator.endsWith('=');
  if (operator.startsWith('<')) return rangeOf(NOTHING, end, false, isIncluded, operator);
  if (operator.startsWith('>')) return rangeOf(end, NOTHING, isIncluded, false, operator);
  return rangeOf(end, end, isIncluded, isIncluded, operator);
}

export function rangePart({ code, type }: Value, part: RangePart): Value {
  const isEnd = part === 'start' || part === 'end';
  return {
    code: member(code, part),
    type: isEnd ? (type.ends ?? NEVER) : typeOf(part === 'operator' ? 'string' : 'boolean'),
  };
}
