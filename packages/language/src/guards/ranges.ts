import { branchesOf, type Expression, type ExpressionOf } from '../expression/tree.ts';
import { MAX_RANGE, RANGE, WRAPS } from './marks.ts';
import type { Splice } from './splice.ts';

export interface RangeGuards {
  splices: Splice[];
  /** It keeps a range for later, where a test of membership must still find it whole. */
  storesRange: boolean;
  /** For the loops over a value from elsewhere. They are needed only if the decision stores a range. */
  ifStored: Splice[];
}

/** The engine lists a range before it loops over it, so one large number in an input would exhaust the memory. */
export function guardRanges(nodes: readonly Expression[]): RangeGuards {
  const guards: RangeGuards = { splices: [], storesRange: false, ifStored: [] };
  const [looped, tested] = [new Set<Expression>(), new Set<Expression>()];
  for (const node of nodes) {
    if (node.kind === 'loop') for (const list of branchesOf(node.list)) looped.add(list);
    if (node.kind === 'binary' && node.operator.endsWith('in'))
      for (const set of branchesOf(node.right)) tested.add(set);
    if (node.kind === 'range' && mayBeVast(node)) {
      if (looped.has(node)) guards.splices.push(...checkBounds(node));
      else guards.storesRange ||= !tested.has(node);
    } else if (looped.has(node) && (node.kind === 'name' || node.kind === 'member' || node.kind === 'item')) {
      guards.ifStored.push({ start: node.start, end: node.end, ...WRAPS.storedRange });
    }
  }
  return guards;
}

/** The engine lists no range whose brackets face outwards. */
function mayBeVast({ open, from, to, close }: ExpressionOf<'range'>): boolean {
  if (!'[('.includes(open) || !'])'.includes(close)) return false;
  return !(from.kind === 'number' && to.kind === 'number' && Number(to.text) - Number(from.text) <= MAX_RANGE);
}

const checkBounds = ({ start, open, dots, close, end }: ExpressionOf<'range'>): Splice[] => [
  { start, end: start + 1, instead: RANGE.start(open) },
  { start: dots, end: dots + 2, instead: RANGE.dots },
  { start: end - 1, end, instead: RANGE.end(open, close) },
];
