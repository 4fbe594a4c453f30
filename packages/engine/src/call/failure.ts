import { type Decision, type ErrorCode, RulecastError } from '@rulecast/core';
import type { Setup } from '../setup.ts';

/** What went wrong and what to do about it, without the place. */
export interface Problem {
  code: ErrorCode;
  message: string;
  cause?: unknown;
}

/** The error for a failed call: every one names the decision and the digest, and the node if that is known. */
export function failure(
  { setup, decision }: { setup: Setup; decision: Pick<Decision, 'key'> },
  { code, message, cause }: Problem,
  node?: string,
  within = '',
): RulecastError {
  const place = node === undefined ? '' : ` at node "${node}"${within}`;
  const details = { decision: decision.key, node, digest: setup.bundle.digest, cause };
  return new RulecastError(code, `"${decision.key}" failed${place}: ${message}`, details);
}
