import { RulecastError } from '@rulecast/core';
import type { RolloutStep } from '@rulecast/core/rollout';
import { shortDigest, stepName } from '@rulecast/core/wording';
import type { Current } from './current.ts';
import type { Finding } from './judge.ts';

const NAMED_FINDINGS = 20;
/** A key service signs about 4,000 bytes, and JSON may spell a character in six. */
const LONGEST_REASON = 400;

/** Why `watch` ends a rollout. */
export interface Stop {
  code: 'ROLLOUT_ABORTED' | 'ROLLOUT_INCONCLUSIVE';
  step: RolloutStep;
  findings: Finding[];
  /** What a failed check printed. */
  output: string[];
}

/** The end of the message in the history. */
export function stopReason({ code, step, findings }: Stop): string {
  const text = [...findings.map((finding) => finding.text).join('; ')];
  const cut = text.length > LONGEST_REASON ? `${text.slice(0, LONGEST_REASON).join('')}...` : text.join('');
  return ` ${stepName(step)}${code === 'ROLLOUT_INCONCLUSIVE' ? ', as inconclusive' : ''}: ${cut}`;
}

export function stopError({ code, step, findings, output }: Stop, { record, rollout }: Current): RulecastError {
  const subject = `The rollout of ${shortDigest(rollout.candidate)} on "${record.payload.ref}"`;
  const first =
    code === 'ROLLOUT_ABORTED'
      ? `${subject} was aborted ${stepName(step)}, and workers go back to stable:`
      : `${subject} had too little traffic ${stepName(step)} to be judged, and workers go back to stable. Try a longer bake, a larger share or fewer calls:`;
  const more = findings.length > NAMED_FINDINGS ? [`and ${findings.length - NAMED_FINDINGS} more`] : [];
  const lines = [
    ...findings.slice(0, NAMED_FINDINGS).map(({ text }) => text),
    ...more,
    ...output.map((line) => `> ${line}`),
  ];
  const details = { digest: rollout.candidate, decision: findings[0]?.decision };
  return new RulecastError(code, [first, ...lines.map((line) => `  ${line}`)], details);
}
