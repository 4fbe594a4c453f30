import { givenBy } from '../expression/built-ins.ts';
import { branchesOf, type Expression } from '../expression/tree.ts';
import { WRAPS } from './marks.ts';
import type { Splice } from './splice.ts';

/** These read their first argument as `d()` does. */
const READS_A_DATE = new Set(['diff', 'isSame', 'isBefore', 'isAfter', 'isSameOrBefore', 'isSameOrAfter']);
/** `20200131T1000Z`. */
const SHORTEST_WITH_OFFSET = 14;

/**
 * Before 2.1, the engine drops the offset of a date that it reads, and the zone that it is given with a date that it
 * has read already. This makes both count, as later engines do.
 */
export function guardDate(node: Expression): Splice | undefined {
  const isCall = node.kind === 'call' && node.name === 'd';
  if (!isCall && !(node.kind === 'method' && READS_A_DATE.has(node.name))) return undefined;
  const [value, zone] = node.args;
  if (!value) return undefined;
  const types = branchesOf(value).map(typeOf);
  if (isCall && zone) {
    return types.every((type) => type === 'plain')
      ? undefined
      : { start: value.start, end: zone.end, ...WRAPS.dateInZone };
  }
  return types.includes('unknown') ? { start: value.start, end: value.end, ...WRAPS.date } : undefined;
}

function typeOf(node: Expression): 'plain' | 'date' | 'unknown' {
  if (node.kind === 'number' || (node.kind === 'string' && node.value.length < SHORTEST_WITH_OFFSET)) return 'plain';
  const gives = givenBy(node);
  return gives === 'date' ? 'date' : gives === 'number' ? 'plain' : 'unknown';
}

/** Which argument is the unit, for each method that finds the end of one. */
const UNIT_AT = new Map([
  ['endOf', 0],
  ...['isSame', 'isBefore', 'isSameOrBefore', 'isSameOrAfter'].map((name) => [name, 1] as const),
]);

/** 0.54 finds the end of a week only from a Sunday. From any other day it gives a wrong date. */
export function guardWeek(node: Expression): Splice | undefined {
  if (node.kind !== 'method') return undefined;
  const unit = node.args[UNIT_AT.get(node.name) ?? -1];
  if (unit?.kind !== 'string' || !['w', 'week', 'weeks'].includes(unit.value)) return undefined;
  return { start: node.object.start, end: node.object.end, ...WRAPS.week };
}
