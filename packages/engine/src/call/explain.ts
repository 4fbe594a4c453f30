import { messageOf, type RulecastError } from '@rulecast/core';
import {
  findingIn,
  HANDLER_REFUSED,
  MAX_RESULT,
  STRICT,
  unwrapTrace,
  WRAPPED_ID,
  withoutGuards,
} from '@rulecast/language';
import type { Callbacks } from '../callbacks/callbacks.ts';
import { loadContracts } from '../load-contracts.ts';
import type { NodeTrace, Untyped } from '../types.ts';
import { adviceFor, PANIC } from './advice.ts';
import type { Call } from './call.ts';
import { failure, type Problem } from './failure.ts';

const FAILED_EXPRESSION = /^Failed to evaluate expression: "(.*)"$/s;
const FAILED_INPUT_FIELD = /^(Failed to evaluate expression|Expected an array)$/;
const PAST_RANGE = new RegExp(
  `^(.*): (-?[\\d.]+) is (?:greater than the maximum|less than the minimum) of -?${MAX_RESULT}$`,
);

/** Turns what the engine reported, as a thrown Error or as a batch's row, into Rulecast's error. */
export async function explain(call: Call, reported: unknown): Promise<RulecastError> {
  const report = parseReport(reported);
  const reason = typeof report.source === 'string' ? report.source : JSON.stringify(report.source ?? report);
  const [, pointer, number] = PAST_RANGE.exec(reason) ?? [];
  if (pointer !== undefined) return outOfRange(call, pointer.split('/').slice(call.isWrapped ? 2 : 1), Number(number));

  const { nodes, suspects } = call.compiled.outline;
  const reportedId = report.nodeId === WRAPPED_ID ? lastTraced(report.trace) : report.nodeId;
  // A rehearsal stands for the node that it rehearses.
  const failedId = reportedId?.replace(`${STRICT}try:`, '');
  const node = nodes.findLast(({ id }) => id === failedId);
  const finding = call.rehearses ? findingIn(reason) : undefined;
  if (finding) {
    const message = [finding.text, ...(await causesIn(call, `node:${finding.id}`))].join(' ');
    const within = node?.calls === undefined ? '' : `, in node "${finding.node}" under "${node.calls}"`;
    return failure(call, { code: 'INVALID_INPUT', message }, node?.name ?? finding.node, within);
  }
  const code =
    FAILED_EXPRESSION.exec(reason)?.[1] ?? (FAILED_INPUT_FIELD.test(reason) && node ? `node:${node.id}` : undefined);
  const causes = code === undefined ? [] : await causesIn(call, code);
  const problem =
    callbackProblem(call.callbacks, report, reason) ?? adviceFor(call.setup, report, reason, node?.type, causes);
  if (!node && PANIC.test(reason)) return failureAmong(call, problem, suspects.panic);
  const within = node?.calls === undefined ? '' : `, ${innerPlace(call.callbacks, reason) ?? `in "${node.calls}"`}`;
  return failure(call, problem, node?.name, within);
}

async function causesIn({ setup, decision, input }: Call, code: string): Promise<string[]> {
  const { causes, contractOf } = await loadContracts();
  return causes(contractOf(setup.bundle, decision, setup.zen.traits), code, input);
}

export function timedOut(call: Call): RulecastError {
  const message = `It gave no answer within ${call.setup.timeoutMs} ms. Look for a function or a handler that never finishes, or raise timeoutMs.`;
  return failureAmong(call, { code: 'EVALUATION_TIMEOUT', message }, call.compiled.outline.suspects.wait);
}

export function outOfRange(call: Call, path: string[], number: unknown): RulecastError {
  const { nodes } = call.compiled.outline;
  const steps = path.filter((part) => !/^\d+$/.test(part));
  const writerOf = (field: string) => nodes.findLast(({ fields }) => fields.includes(field));
  const writer = steps.map((_, index) => writerOf(steps.slice(0, index + 1).join('.'))).findLast(Boolean);
  const working = nodes.filter(({ type }) => !['inputNode', 'outputNode', 'switchNode'].includes(type));
  const message = `${['result', ...path].join('.')} is ${number}, and no number past ${MAX_RESULT.toExponential()} can leave the engine. Check the input, or return it as text with string().`;
  const node = writer ?? (working.length === 1 ? working[0] : undefined);
  return failure(call, { code: 'NUMBER_OUT_OF_RANGE', message }, node?.name);
}

/** For a failure that the engine does not place: names the one node that could have caused it, or lists them. */
function failureAmong(call: Call, problem: Problem, suspects: string[]): RulecastError {
  if (suspects.length <= 1) return failure(call, problem, suspects[0]);
  const names = suspects.slice(0, 8).map((name) => `"${name}"`);
  const more = suspects.length > names.length ? ` and ${suspects.length - names.length} more` : '';
  const message = `${problem.message} The nodes that can cause this are ${names.join(', ')}${more}.`;
  return failure(call, { ...problem, message });
}

function parseReport(reported: unknown): Record<string, Untyped> {
  // A Rust backtrace may follow the first line.
  const text = reported instanceof Error ? (messageOf(reported).split('\n')[0] as string) : JSON.stringify(reported);
  try {
    const report = JSON.parse(withoutGuards(text));
    return typeof report === 'object' && report !== null ? report : { source: String(report) };
  } catch {
    return { source: text };
  }
}

/** A wrapper is blamed for whatever fails inside it, so the trace has to tell which node ran last. */
function lastTraced(trace: string | undefined): string | undefined {
  const nodes = Object.values(unwrapTrace<NodeTrace>(JSON.parse(trace ?? 'null')) ?? {});
  return nodes.sort((a, b) => a.order - b.order).at(-1)?.id;
}

/** A function may have caught an earlier failure of a callback, so one counts only if the engine's reason is that. */
function callbackProblem(callbacks: Callbacks | undefined, report: Untyped, reason: string): Problem | undefined {
  const unloaded =
    report.type === 'LoaderError' ? report.key : /Loader did not find item with key (.*)/.exec(reason)?.[1];
  if (unloaded !== undefined) return callbacks?.loadFailures.get(unloaded);
  return callbacks?.handlerFailures.findLast(
    (failed) => reason.includes(HANDLER_REFUSED) || reason.includes(failed.reason),
  )?.error;
}

/** The engine names only the outermost node, but its reason often gives the inner one away. */
function innerPlace(callbacks: Callbacks | undefined, reason: string): string | undefined {
  const expression = FAILED_EXPRESSION.exec(reason)?.[1];
  const functionId = /\bnode:(.+?)(?:\.[0-9a-f]+)?:\d+:\d+/.exec(reason)?.[1];
  for (const [{ key }, { outline }] of [...(callbacks?.loaded ?? []), ...(callbacks?.loadedStrict ?? [])].reverse()) {
    const node = outline.nodes.findLast(({ id, expressions }) =>
      expression ? expressions.includes(expression) : id === functionId,
    );
    if (node) return `in node "${node.name}" of "${key}"`;
  }
  return undefined;
}
