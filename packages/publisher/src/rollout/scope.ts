import { type Bundle, foldKey } from '@rulecast/core';
import { reachOf } from '@rulecast/engine/reach';
import { diffBundles } from '../diff/diff-bundles.ts';

/** What a candidate changes, and through which decisions' calls that can show. */
export interface Scope {
  /** The folded keys of the decisions that may answer otherwise. The rest are the same text all the way down. */
  affected: Set<string>;
  /** Each decision whose rules changed, with the folded keys of those whose calls run it: its own, and its callers'. */
  changed: Map<string, string[]>;
}

export async function scopeOf(stable: Bundle, candidate: Bundle): Promise<Scope> {
  const differs = (key: string): boolean => stable.byFoldedKey.get(key)?.hash !== candidate.byFoldedKey.get(key)?.hash;
  // A box that was moved on the canvas needs no traffic.
  const edited = (await diffBundles(stable, candidate)).changed.map(({ decision }) => decision);
  const scope: Scope = {
    affected: new Set([...stable.byFoldedKey.keys()].filter(differs)),
    changed: new Map(edited.map((key) => [key, []])),
  };
  const callersOf = new Map([...scope.changed].map(([key, callers]) => [foldKey(key), callers]));
  for (const [key, decision] of candidate.byFoldedKey) {
    const { named, isOpen } = await reachOf(candidate, decision);
    if (isOpen || [...named].some(differs)) scope.affected.add(key);
    for (const called of named) callersOf.get(called)?.push(key);
  }
  return scope;
}
