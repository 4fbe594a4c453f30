import { type Decision, messageOf, parseJson, RulecastError } from '@rulecast/core';
import {
  applyEdits,
  type Fields,
  type Graph,
  graphOf,
  guardDecision,
  guardResult,
  isFields,
  type Outline,
  type Remark,
  separateSchemaIds,
  wrapperGraph,
} from '@rulecast/language';
import { guardCustomNodes } from '../callbacks/custom-request.ts';
import { contracts } from '../load-contracts.ts';
import type { Zen, ZenContent, ZenDecision, ZenEngine } from '../zen.ts';
import { invalidDecision, locateRefusal } from './load-error.ts';

/**
 * The ways in which one decision is compiled, each on first need.
 * - `entry`: the quickest safe way to evaluate it. Where there is none, this is the same as `called`.
 * - `called`: as another decision calls it, with nothing added to its graph.
 * - `wrapper`, `json-wrapper`: see `wrapperGraph`.
 */
type Way = 'entry' | 'called' | 'wrapper' | 'json-wrapper';
/** Each way has a strict form too, which rehearses its cells. */
export type Form = Way | `strict-${Way}`;

export const formOf = (way: Way, isStrict: boolean): Form => (isStrict ? `strict-${way}` : way);

export interface Compiled {
  outline: Outline;
  warnings: Remark[];
  /** Whether its graph ends in a check of the result's range. */
  checksRange: boolean;
  content?: ZenContent;
  /** Set for a standalone entry: `decision` on 0.54, `engine` (holding it under OWN_KEY) on 2.x. */
  decision?: ZenDecision;
  engine?: ZenEngine;
}

export const OWN_KEY = 'decision';

/** Throws INVALID_DECISION, or ENGINE_UNSUPPORTED for a policy on 0.54. */
export function compile(zen: Zen, decision: Decision, form: Form, timeoutMs: number): Compiled {
  const [isStrict, way] = [form.startsWith('strict-'), form.replace('strict-', '') as Way];
  const { document, outline, warnings } = readGuarded(zen, decision, timeoutMs, isStrict);
  try {
    return { outline, warnings, ...build(zen, document, outline, way, isStrict, decision.hash) };
  } catch (error) {
    const place = locateRefusal(document, (part) => toContent(zen, part));
    throw invalidDecision(decision.key, place?.reason ?? messageOf(error), place?.node);
  }
}

/** The decision's JSON with its guards in. */
export function readGuarded(
  { traits }: Zen,
  { key, bytes }: Decision,
  timeoutMs: number,
  isStrict = false,
): { document: Fields; outline: Outline; warnings: Remark[] } {
  let document: Fields;
  try {
    document = parseJson(bytes.toString().replace(/^\uFEFF/, ''), key) as Fields;
  } catch (error) {
    throw invalidDecision(key, messageOf(error));
  }
  if (isStrict && isFields(document)) contracts().makeStrict(document, traits);
  const guarded = guardDecision(document, { traits, timeoutMs });
  if ('refusal' in guarded) throw invalidDecision(key, guarded.refusal.text, guarded.refusal.node);
  if (guarded.outline.isPolicy && !traits.isLine2) throw policyNeedsLine2(key);
  applyEdits(document, guarded.edits);
  guardCustomNodes(document, traits);
  return { document, outline: guarded.outline, warnings: guarded.warnings };
}

function build(zen: Zen, document: Fields, outline: Outline, way: Way, isStrict: boolean, hash: string) {
  const { isLine2 } = zen.traits;
  // On 2.x, `engine.evaluate` converts any number safely, so the result is checked afterwards instead.
  if (way === 'entry' && isLine2 && outline.standalone) {
    const engine = new zen.ZenEngine({ loader: { type: 'static', content: { [OWN_KEY]: document } } });
    return { checksRange: false, engine };
  }
  if (outline.isPolicy) return { checksRange: false, content: toContent(zen, document) };
  if (way === 'wrapper' || way === 'json-wrapper') {
    const wrapper = wrapperGraph(document, { fromJson: way === 'json-wrapper', isLine2, isStrict });
    return { checksRange: true, content: toContent(zen, wrapper) };
  }
  const graph = graphOf(document) as Graph;
  const rangeCheck = way === 'entry' ? guardResult(graph, outline) : undefined;
  applyEdits(document, rangeCheck ?? (isLine2 ? [] : separateSchemaIds(graph, hash)));
  const content = toContent(zen, document);
  const kept = rangeCheck && outline.standalone ? { decision: new zen.ZenEngine().createDecision(content) } : {};
  return { checksRange: rangeCheck !== undefined, content, ...kept };
}

const toContent = (zen: Zen, document: object): ZenContent =>
  new zen.ZenDecisionContent(Buffer.from(JSON.stringify(document)));

function policyNeedsLine2(key: string): RulecastError {
  const message = `"${key}" is a policy, which needs version 2 of the ZEN engine. Run: npm install @gorules/zen-engine@2`;
  return new RulecastError('ENGINE_UNSUPPORTED', message, { decision: key });
}
