import { FUNCTION_GAVE_UP, MAX_RANGE } from '@rulecast/language';
import type { Setup } from '../setup.ts';
import type { Untyped } from '../types.ts';
import type { Problem } from './failure.ts';

const MAX_REASON = 600;
export const PANIC: RegExp = /^(Hook timed out|evaluation worker panicked)/;
const BY_SCHEMA = /^(\/.*?)?: /s;

/** The code and the advice for what the engine reported. `reason` is the report's text. */
export function adviceFor(setup: Setup, report: Untyped, reason: string, nodeType?: string): Problem {
  const text = withLine(reason);
  if (PANIC.test(reason)) {
    const message = `The engine could not compute a value, most likely a number past 7.9e28, a remainder by zero, or a range of more than ${MAX_RANGE} numbers. Check the input, or test for that in the decision.`;
    return { code: 'EVALUATION_FAILED', message };
  }
  if (report.type === 'DepthLimitExceeded' || reason.includes('Depth limit exceeded')) {
    const message = `Decisions call each other more than ${setup.maxDepth} deep. Look for a loop, or raise maxDepth.`;
    return { code: 'LIMIT_EXCEEDED', message };
  }
  if (/^(\w*Error: )+interrupted/.test(reason)) {
    const message = `A function ran too long, and the engine stopped it. Look for a loop that never ends, or raise the engine's own limit of 5 seconds with overrideConfig({ functionTimeoutMillis }).`;
    return { code: 'EVALUATION_TIMEOUT', message };
  }
  if (reason.includes(FUNCTION_GAVE_UP)) {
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

/** A function's error ends in a stack. Of that, this keeps the line of the first frame that is the author's. */
function withLine(reason: string): string {
  const [message = '', ...frames] = reason.split(/\n\s*at /);
  const line = frames.map((frame) => /\b(?:node:.*|eval_script):(\d+):\d+/.exec(frame)?.[1]).find(Boolean);
  const shown = message.length > MAX_REASON ? `${message.slice(0, MAX_REASON)}...` : message;
  return line === undefined ? shown.trim() : `${shown.trim()} (line ${line})`;
}

const GRAPH_FAULTS: Record<string, string> = {
  cyclicGraph: 'a cycle',
  missingNode: 'an edge to nowhere',
  invalidInputCount: 'not exactly one input node',
};
