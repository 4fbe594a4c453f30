import { messageOf, RulecastError } from '@rulecast/core';

/** Calls a user's callback. If it throws or rejects, that goes to `onFailure` and nowhere else. */
export function notify<T>(
  name: string,
  callback: ((event: T) => unknown) | undefined,
  event: T,
  onFailure: (error: RulecastError) => void = () => {},
): void {
  if (!callback) return;
  new Promise((resolve) => resolve(callback(event))).catch((cause) => {
    onFailure(new RulecastError('CALLBACK_FAILED', `Your ${name} callback threw: ${messageOf(cause)}`, { cause }));
  });
}
