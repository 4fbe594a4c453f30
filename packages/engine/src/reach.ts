// Loaded only for a rollout.
import { type Bundle, type Decision, findDecision, foldKey, pacer } from '@rulecast/core';
import type { Outline } from '@rulecast/language';
import { readGuarded } from './compile/compile.ts';
import { DEFAULT_TIMEOUT_MS } from './setup.ts';
import { loadZen, type Zen } from './zen.ts';

/** What a call of one decision can lead to. */
export interface Reach {
  /** The folded keys of the decision and of those that it names, at any depth, whether or not the bundle has them. */
  named: Set<string>;
  /** Code chooses a key on the way, so it may call any other decision too. */
  isOpen: boolean;
  /** It may use the network or a handler, so running it once more could repeat an effect. */
  acts: boolean;
}

interface Facts {
  calls: string[];
  isOpen: boolean;
  acts: boolean;
}

const known = new WeakMap<Decision, Facts>();

export async function reachOf(bundle: Bundle, decision: Decision): Promise<Reach> {
  const [zen, pace] = [await loadZen(), pacer()];
  const reach: Reach = { named: new Set([foldKey(decision.key)]), isOpen: false, acts: false };
  for (const key of reach.named) {
    const found = findDecision(bundle, key);
    if (!found) continue;
    const { calls, isOpen, acts } = factsOf(zen, bundle, found);
    for (const called of calls) reach.named.add(called);
    reach.isOpen ||= isOpen;
    reach.acts ||= acts;
    await pace();
  }
  for (const other of reach.isOpen ? bundle.decisions.values() : []) {
    reach.acts ||= factsOf(zen, bundle, other).acts;
    await pace();
  }
  return reach;
}

function factsOf(zen: Zen, bundle: Bundle, decision: Decision): Facts {
  let facts = known.get(decision);
  if (facts) return facts;
  const outline = outlineOf(zen, decision);
  facts = {
    calls: outline ? [...outline.calls.map(foldKey), ...(outline.callsByCode ? mentioned(bundle, decision) : [])] : [],
    isOpen: outline?.callsByCode ?? false,
    acts: outline !== undefined && (outline.usesHttp || outline.nodes.some(({ type }) => type === 'customNode')),
  };
  known.set(decision, facts);
  return facts;
}

/** One that does not load fails before it does anything. */
function outlineOf(zen: Zen, decision: Decision): Outline | undefined {
  try {
    return readGuarded(zen, decision, DEFAULT_TIMEOUT_MS).outline;
  } catch {
    return undefined;
  }
}

/** The keys that stand anywhere in a decision's text. Nothing safe rests on it: `isOpen` covers all the others. */
function mentioned(bundle: Bundle, { bytes }: Decision): string[] {
  const text = bytes.toString().toLowerCase().normalize('NFC');
  return [...bundle.byFoldedKey.keys()].filter((key) => text.includes(key));
}
