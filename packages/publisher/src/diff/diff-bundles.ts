import type { Bundle, Decision } from '@rulecast/core';
import { graphOf } from '@rulecast/language';
import { documentOf } from '../document.ts';
import { align } from './align.ts';
import { type Change, diffSettings } from './change.ts';
import { type ContractChange, diffContracts } from './diff-contracts.ts';
import { diffGraph } from './diff-graph.ts';

export interface BundleDiff {
  /** The two digests. `from` is null before a ref's first release. */
  from: string | null;
  to: string;
  added: string[];
  removed: string[];
  /** Leaves out decisions that differ only on the canvas or in how the file is laid out. */
  changed: { decision: string; changes: Change[] }[];
  /** How what the decisions read and write has changed. */
  contract: ContractChange[];
}

export async function diffBundles(before: Bundle | undefined, after: Bundle): Promise<BundleDiff> {
  const contract = before ? await contractChanges(before, after) : [];
  const diff: BundleDiff = {
    from: before?.digest ?? null,
    to: after.digest,
    added: [],
    removed: [],
    changed: [],
    contract,
  };
  for (const [old, current] of pairsOf(before, after)) {
    if (!current) diff.removed.push(old?.key ?? '');
    else if (!old) diff.added.push(current.key);
    else if (old.hash !== current.hash) {
      const changes = diffDecision(old, current);
      if (changes.length > 0) diff.changed.push({ decision: current.key, changes });
    }
  }
  return diff;
}

export function contractChanges(before: Bundle, after: Bundle): Promise<ContractChange[]> {
  const kept = pairsOf(before, after).filter((pair): pair is [Decision, Decision] => pair.every(Boolean));
  return diffContracts(before, after, kept);
}

function pairsOf(before: Bundle | undefined, after: Bundle): [Decision | undefined, Decision | undefined][] {
  const [was, now] = [[...(before?.byFoldedKey ?? [])], [...after.byFoldedKey]];
  // A zip of the folder itself still lines up with the folder.
  const inner = ([key, decision]: [string, Decision]): string => {
    const side = after.decisions.get(decision.key) === decision ? after : before;
    return side?.topFolder === undefined ? key : key.slice(key.indexOf('/') + 1);
  };
  return align(was, now, [([key]) => key, inner]).map((pair) => [pair.before?.item[1], pair.after?.item[1]]);
}

function diffDecision(before: Decision, after: Decision): Change[] {
  const [was, now] = [documentOf(before), documentOf(after)];
  const [oldGraph, newGraph] = [graphOf(was), graphOf(now)];
  if (!oldGraph || !newGraph) return diffSettings(was, now, {});
  return [...diffGraph(oldGraph, newGraph), ...diffSettings(was, now, {}, ['nodes', 'edges', 'contentType'])];
}
