import { type Notation, parse } from '../expression/parse.ts';
import { ParseError } from '../expression/parse-error.ts';
import type { Dialect } from '../expression/tokens.ts';
import { type Expression, nodesOf } from '../expression/tree.ts';
import { guardDate, guardWeek } from './dates.ts';
import { WRAPS } from './marks.ts';
import { guardRanges, type RangeGuards } from './ranges.ts';
import { findSelfReferences } from './self-reference.ts';
import { applySplices } from './splice.ts';

/** What the guards need to know of the engine that will run the decision. */
export interface EngineTraits extends Dialect {
  dropsOffsets: boolean;
}

/** The engine's answer to this is `dropsOffsets`. */
export const OFFSET_PROBE = "d('1970-01-01T01:00:00+01:00', 'UTC').timestamp() != 0";

/** The guards that one expression needs by itself. `nodes` are all those of its tree. */
export function guardsFor(nodes: readonly Expression[], { dropsOffsets, isLine2 }: EngineTraits): RangeGuards {
  const guards = guardRanges(nodes);
  for (const node of nodes) {
    if (node.kind === 'assignments') {
      const steps = node.steps.map(({ path, value }) => ({ key: path, tree: value }));
      for (const {
        node: { start, end },
      } of findSelfReferences(steps, isLine2, 'assignments'))
        guards.splices.push({ start, end, ...WRAPS.selfReference });
    }
    if (node.kind !== 'call' && node.kind !== 'method') continue;
    for (const splice of [dropsOffsets && guardDate(node), !isLine2 && guardWeek(node)])
      if (splice) guards.splices.push(splice);
  }
  return guards;
}

/** For an expression that is part of no graph. One that does not parse is left for the engine to refuse. */
export function guardExpression(source: string, notation: Notation, traits: EngineTraits): string {
  const tree = parse(source, notation, traits);
  if (tree instanceof ParseError) return source;
  const { splices, storesRange, ifStored } = guardsFor(nodesOf(tree), traits);
  return applySplices(source, storesRange ? [...splices, ...ifStored] : splices);
}
