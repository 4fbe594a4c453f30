import { RulecastError } from '../errors.ts';

const SLOWEST_BYTES_PER_MS = (256 * 1024) / 1000;

export interface Deadline {
  signal: AbortSignal;
  /** Rejects when the signal aborts, for SDKs that do not listen to it. */
  expired: Promise<never>;
  allowFor(bytes: number): void;
  /** Stops whatever a failed call left running. */
  abandon(): void;
  clear(): void;
}

/** A deadline that grows with the bytes moved, so that a stall is cut short and a large bundle is not. */
export function startDeadline(
  timeoutMs: number,
  outer: AbortSignal | undefined,
  task: string,
  isBackground = false,
): Deadline {
  const controller = new AbortController();
  const { signal } = controller;
  const expired = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
  expired.catch(() => {});

  let extraMs = 0;
  const wait = (ms: number): NodeJS.Timeout =>
    isBackground ? setTimeout(onTimer, ms).unref() : setTimeout(onTimer, ms);
  const onTimer = (): void => {
    if (extraMs >= 1) {
      timer = wait(extraMs);
      extraMs = 0;
      return;
    }
    const advice = 'Check the network and the endpoint, or raise the store timeout.';
    controller.abort(new RulecastError('STORE_TIMEOUT', `Could not ${task} within ${timeoutMs} ms. ${advice}`));
  };
  let timer = wait(timeoutMs);

  const onAbort = (): void => controller.abort(new RulecastError('CLOSED', `The call to ${task} was cancelled.`));
  if (outer?.aborted) onAbort();
  outer?.addEventListener('abort', onAbort);

  return {
    signal,
    expired,
    allowFor(bytes) {
      extraMs += bytes / SLOWEST_BYTES_PER_MS;
    },
    abandon: () => controller.abort(),
    clear() {
      clearTimeout(timer);
      outer?.removeEventListener('abort', onAbort);
    },
  };
}
