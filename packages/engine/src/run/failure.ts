import { type Decision, messageOf, RulecastError } from '@rulecast/core';
import type { Outline } from '../compile/outline.ts';
import { HANDLER_REFUSED } from '../guards/function-node.ts';
import { MAX_RESULT } from '../guards/numbers.ts';
import { restoreRanges } from '../guards/ranges.ts';
import { restoreSchemaIds } from '../guards/schema-ids.ts';
import { unwrapTrace, WRAPPED_ID } from '../guards/wrapper.ts';
import type { Untyped } from '../types.ts';
import type { Call } from './call.ts';
import { engineProblem, PANIC, type Problem } from './problem.ts';
import type { Scope } from './scope.ts';

/** One try at a decision, as far as explaining its failure needs it. */
export interface Attempt {
  scope: Scope;
  decision: Decision;
  outline: Outline;
  call?: Call | undefined;
  wrapped?: boolean;
}

const PAST_RANGE = new RegExp(
  `^(.*): (-?[\\d.]+) is (?:greater than the maximum|less than the minimum) of -?${MAX_RESULT}$`,
);

/** The error for a failed call: every one names the decision and the digest, and the node if that is known. */
export function failure(
  { scope, decision }: { scope: Scope; decision: Pick<Decision, 'key'> },
  { code, message, cause }: Problem,
  node?: string,
  within = '',
): RulecastError {
  const place = node === undefined ? '' : ` at node "${node}"${within}`;
  const details = { decision: decision.key, node, digest: scope.bundle.digest, cause };
  return new RulecastError(code, `"${decision.key}" failed${place}: ${message}`, details);
}

export function timedOut(attempt: Attempt): RulecastError {
  const message = `It gave no answer within ${attempt.scope.timeoutMs} ms. Look for a function or a handler that never finishes, or raise timeoutMs.`;
  return failureAmong(attempt, { code: 'EVALUATION_TIMEOUT', message }, attempt.outline.suspects.wait);
}

/** For a failure that the engine does not place: names the one node that could have caused it, or lists them. */
function failureAmong(attempt: Attempt, problem: Problem, suspects: string[]): RulecastError {
  if (suspects.length <= 1) return failure(attempt, problem, suspects[0]);
  const names = suspects.slice(0, 8).map((name) => `"${name}"`);
  const more = suspects.length > names.length ? ` and ${suspects.length - names.length} more` : '';
  return failure(attempt, {
    ...problem,
    message: `${problem.message} The nodes that can cause this are ${names.join(', ')}${more}.`,
  });
}

export function outOfRange(attempt: Attempt, path: string[], number: unknown): RulecastError {
  const { byField, nodes } = attempt.outline;
  const fields = path.filter((part) => !/^\d+$/.test(part));
  const writer = fields.map((_, i) => byField.get(fields.slice(0, i + 1).join('.'))).findLast(Boolean);
  const working = [...nodes.values()].filter(({ type }) => !/^(input|output|switch)Node$/.test(type));
  const message = `${['result', ...path].join('.')} is ${number}, and no number past ${MAX_RESULT.toExponential()} can leave the engine. Check the input, or return it as text with string().`;
  return failure(
    attempt,
    { code: 'NUMBER_OUT_OF_RANGE', message },
    writer ?? (working.length === 1 ? working[0]?.name : undefined),
  );
}

/** Turns what the engine reported, as a thrown Error or as a batch's row, into Rulecast's error. */
export function engineFailure(attempt: Attempt, reported: unknown): RulecastError {
  const report = parseReport(reported);
  const reason = typeof report.source === 'string' ? report.source : JSON.stringify(report.source ?? report);
  const [, pointer, number] = PAST_RANGE.exec(reason) ?? [];
  if (pointer !== undefined)
    return outOfRange(attempt, pointer.split('/').slice(attempt.wrapped ? 2 : 1), Number(number));

  const node = attempt.outline.nodes.get(report.nodeId === WRAPPED_ID ? lastTraced(report.trace) : report.nodeId);
  const problem =
    callbackProblem(attempt.call, report, reason) ?? engineProblem(attempt.scope, report, reason, node?.type);
  if (!node && PANIC.test(reason)) return failureAmong(attempt, problem, attempt.outline.suspects.panic);
  const within = node?.calls === undefined ? '' : `, ${innerPlace(attempt, reason) ?? `in "${node.calls}"`}`;
  return failure(attempt, problem, node?.name, within);
}

function parseReport(reported: unknown): Record<string, Untyped> {
  // A Rust backtrace may follow the first line.
  const text = reported instanceof Error ? (messageOf(reported).split('\n')[0] as string) : JSON.stringify(reported);
  try {
    const report = JSON.parse(restoreRanges(restoreSchemaIds(text)));
    return typeof report === 'object' && report !== null ? report : { source: String(report) };
  } catch {
    return { source: text };
  }
}

/** A wrapper is blamed for whatever fails inside it, so the trace has to tell which node ran last. */
function lastTraced(trace: string | undefined): string | undefined {
  const nodes = Object.values(unwrapTrace(JSON.parse(trace ?? 'null')) ?? {});
  return nodes.sort((a, b) => a.order - b.order).at(-1)?.id;
}

/** A function may have caught an earlier failure of a callback, so one counts only if the engine's reason is that. */
function callbackProblem(call: Call | undefined, report: Untyped, reason: string): Problem | undefined {
  const unloaded =
    report.type === 'LoaderError' ? report.key : /Loader did not find item with key (.*)/.exec(reason)?.[1];
  if (unloaded !== undefined) return call?.loadFailures.get(unloaded);
  return call?.handlerFailures.findLast((failed) => reason.includes(HANDLER_REFUSED) || reason.includes(failed.reason))
    ?.error;
}

/** The engine names only the outermost node, but its reason often gives the inner one away. */
function innerPlace({ call }: Attempt, reason: string): string | undefined {
  const expression = /^Failed to evaluate expression: "(.*)"$/s.exec(reason)?.[1];
  const functionId = /\bnode:(.+?)(?:\.[0-9a-f]+)?:\d+:\d+/.exec(reason)?.[1];
  for (const [{ key }, { outline }] of [...(call?.loaded ?? [])].reverse()) {
    const name = expression ? outline.byExpression.get(expression) : outline.nodes.get(functionId as string)?.name;
    if (name !== undefined) return `in node "${name}" of "${key}"`;
  }
  return undefined;
}
