import { type Decision, messageOf, RulecastError } from '@rulecast/core';
import { guardCustomNode } from '../guards/custom-node.ts';
import { guardFunction } from '../guards/function-node.ts';
import { guardRanges } from '../guards/ranges.ts';
import { guardResult } from '../guards/result.ts';
import { separateSchemaIds } from '../guards/schema-ids.ts';
import { findSelfReference } from '../guards/self-reference.ts';
import { wrapperGraph } from '../guards/wrapper.ts';
import type { Zen, ZenContent, ZenDecision, ZenEngine } from '../zen.ts';
import { type Graph, isPolicy, type Policy, readDocument } from './document.ts';
import { invalidDecision, locateRefusal } from './load-error.ts';
import { connectedNodes, type Outline, outlineOf } from './outline.ts';

/**
 * The ways in which one decision is compiled, each on first need.
 * - `entry`: the quickest safe way to evaluate it. Where there is none, this is the same as `called`.
 * - `called`: as another decision calls it, with nothing added to its graph.
 * - `wrapper`, `json-wrapper`: see `wrapperGraph`.
 */
export type Form = 'entry' | 'called' | 'wrapper' | 'json-wrapper';

export interface Compiled {
  outline: Outline;
  /** `guarded` has a range check on its result, and `plain` has none. */
  kind: 'guarded' | 'plain';
  content?: ZenContent;
  /** Set for a standalone entry: `decision` on 0.54, `engine` (holding it under OWN_KEY) on 2.x. */
  decision?: ZenDecision;
  engine?: ZenEngine;
}

export const OWN_KEY = 'decision';

/** Throws INVALID_DECISION, or ENGINE_UNSUPPORTED for a policy on 0.54. */
export function compile(zen: Zen, decision: Decision, form: Form, timeoutMs: number): Compiled {
  let document: Graph | Policy | undefined;
  try {
    document = readDocument(decision);
    if (isPolicy(document) && !zen.isLine2) throw policyNeedsLine2(decision.key);
    const outline = outlineOf(document);
    if (!isPolicy(document)) guardNodes(document, decision.key, timeoutMs, zen.isLine2);
    return { outline, ...build(zen, document, outline, form, decision.hash) };
  } catch (error) {
    if (error instanceof RulecastError && error.decision !== undefined) throw error;
    const place = document && !isPolicy(document) ? locateRefusal(document, (part) => toContent(zen, part)) : undefined;
    throw invalidDecision(decision.key, place?.reason ?? messageOf(error), place?.node);
  }
}

function build(zen: Zen, document: Graph | Policy, outline: Outline, form: Form, hash: string) {
  const { isLine2 } = zen;
  const plain = (part: object) => ({ kind: 'plain' as const, content: toContent(zen, part) });
  // On 2.x, `engine.evaluate` converts any number safely, so the result is checked afterwards instead.
  if (form === 'entry' && isLine2 && outline.standalone) {
    const engine = new zen.ZenEngine({ loader: { type: 'static', content: { [OWN_KEY]: document } } });
    return { kind: 'plain' as const, engine };
  }
  if (isPolicy(document)) return plain(document);
  if (form === 'wrapper' || form === 'json-wrapper') {
    const wrapper = wrapperGraph(document, { fromJson: form === 'json-wrapper', isLine2 });
    return { kind: 'guarded' as const, content: toContent(zen, wrapper) };
  }
  const guarded = form === 'entry' ? guardResult(document) : undefined;
  if (!guarded) return plain(isLine2 ? document : separateSchemaIds(document, hash));
  const content = toContent(zen, guarded);
  const kept = outline.standalone ? { decision: new zen.ZenEngine().createDecision(content) } : {};
  return { kind: 'guarded' as const, content, ...kept };
}

function guardNodes(graph: Graph, key: string, timeoutMs: number, isLine2: boolean): void {
  for (const node of connectedNodes(graph)) {
    if (node.type === 'functionNode') guardFunction(node, timeoutMs);
    if (node.type === 'customNode') guardCustomNode(node);
    guardRanges(node);
    const field = node.type === 'expressionNode' ? findSelfReference(node, isLine2) : undefined;
    if (field !== undefined) {
      const reason = `the field "${field}" stores an object inside itself, which would crash the engine. Name the fields to copy`;
      throw invalidDecision(key, reason, node.name);
    }
  }
}

const toContent = (zen: Zen, document: object): ZenContent =>
  new zen.ZenDecisionContent(Buffer.from(JSON.stringify(document)));

function policyNeedsLine2(key: string): RulecastError {
  const message = `"${key}" is a policy, which needs version 2 of the ZEN engine. Run: npm install @gorules/zen-engine@2`;
  return new RulecastError('ENGINE_UNSUPPORTED', message, { decision: key });
}
