import type { ErrorCode } from '@rulecast/core';
import { FUNCTION_GAVE_UP } from '../guards/function-node.ts';
import { MAX_RANGE } from '../guards/ranges.ts';
import type { Untyped } from '../types.ts';
import type { Scope } from './scope.ts';

export interface Problem {
  code: ErrorCode;
  message: string;
  cause?: unknown;
}

const MAX_REASON = 600;
export const PANIC: RegExp = /^(Hook timed out|evaluation worker panicked)/;
const BY_SCHEMA = /^(\/.*?)?: /s;

/** The code and the advice for what the engine reported. `reason` is the report's text. */
export function engineProblem(scope: Scope, report: Untyped, reason: string, nodeType?: string): Problem {
  const shown = reason.length > MAX_REASON ? `${reason.slice(0, MAX_REASON)}...` : reason;
  const text = shown.replace(/\n\s*at .*?(:\d+):\d+\)?(?:\n.*)?$/s, (_, line) => ` (line ${line.slice(1)})`).trim();
  if (PANIC.test(reason)) {
    const message = `The engine could not compute a value, most likely a number past 7.9e28, a remainder by zero, or a range of more than ${MAX_RANGE} numbers. Check the input, or test for that in the decision.`;
    return { code: 'EVALUATION_FAILED', message };
  }
  if (report.type === 'DepthLimitExceeded' || reason.includes('Depth limit exceeded')) {
    const message = `Decisions call each other more than ${scope.maxDepth} deep. Look for a loop, or raise maxDepth.`;
    return { code: 'LIMIT_EXCEEDED', message };
  }
  if (reason.includes(FUNCTION_GAVE_UP) || /^(\w*Error: )+interrupted/.test(reason)) {
    const message = 'A function ran too long and was stopped. Look for a loop or a wait that never ends.';
    return { code: 'EVALUATION_TIMEOUT', message };
  }
  if (report.type === 'InvalidGraph' || /^(Invalid graph|Missing node)$/.test(reason)) {
    const message = `A graph has ${GRAPH_FAULTS[report.source?.type] ?? 'a cycle, an edge to nowhere or not exactly one input node'}. Run "rulecast check" to find it.`;
    return { code: 'INVALID_DECISION', message };
  }
  if (report.kind === 'CompilationErrors') {
    return { code: 'INVALID_DECISION', message: 'The policy has a faulty block. Run "rulecast check" to find it.' };
  }
  if (report.kind === 'InputValidationFailed') {
    return { code: 'INVALID_INPUT', message: `The input does not fit the policy's data model: ${report.errors}.` };
  }
  if (nodeType === 'inputNode' && BY_SCHEMA.test(reason)) {
    return {
      code: 'INVALID_INPUT',
      message: `The input does not fit the decision's schema: ${text.replace(/^: /, '')}.`,
    };
  }
  if (nodeType === 'outputNode' && BY_SCHEMA.test(reason)) {
    return { code: 'EVALUATION_FAILED', message: `The result does not fit its schema: ${text.replace(/^: /, '')}.` };
  }
  return { code: 'EVALUATION_FAILED', message: `${text.replace(/^: /, '')}. Check the input against what it reads.` };
}

const GRAPH_FAULTS: Record<string, string> = {
  cyclicGraph: 'a cycle',
  missingNode: 'an edge to nowhere',
  invalidInputCount: 'not exactly one input node',
};
