import { type Evaluator, type OpenOptions, openRules, type Source } from '@rulecast/sdk';
import { onTestFinished, vi } from 'vitest';

/** Opens rules that close with the test, and collects what they report. It polls only if `options` says so. */
export async function openWorker(source: Source | Source[], options: OpenOptions = {}) {
  const errors: string[] = [];
  const rules = await openRules(source, { pollMs: 0, onError: ({ code }) => errors.push(code), ...options });
  onTestFinished(() => rules.close());
  return { rules, errors };
}

/** Which of `publishVersion`'s releases answers. */
export const versionOf = async (rules: Evaluator): Promise<number> => (await rules.evaluate('version', {})).result.n;

export const until = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 60_000, interval: 5 });
