import { type Bundle, findDecision, foldKey, suggest } from '@rulecast/core';
import type { GraphNode } from '@rulecast/language';
import { findCycles } from './find-cycles.ts';
import { type Problem, problem } from './problem.ts';

/** Checks each decision's calls to others. `unreadable` are keys that have an error of their own already. */
export function lintCalls(
  bundle: Bundle,
  callsByKey: ReadonlyMap<string, readonly GraphNode[]>,
  unreadable: readonly string[],
): Problem[] {
  const problems: Problem[] = [];
  const excused = new Set(unreadable.map(foldKey));
  const callees = new Map<string, string[]>();
  for (const [key, calls] of callsByKey) {
    const found: string[] = [];
    for (const { name, content } of calls) {
      const wanted = String(content.key ?? '');
      const callee = findDecision(bundle, wanted);
      if (callee) found.push(callee.key);
      else if (!excused.has(foldKey(wanted))) {
        const text = `it calls "${wanted}", which the bundle lacks. ${suggest(wanted, bundle.decisions.keys())}`;
        problems.push(problem('error', key, { node: name }, text));
      }
    }
    callees.set(key, found);
  }
  for (const [first = '', ...rest] of findCycles(callees)) {
    const text = `decisions call each other in a loop, ${[first, ...rest, first].join(' → ')}. Unless a switch ends it, every call fails.`;
    problems.push(problem('warning', first, {}, text));
  }
  return problems;
}
