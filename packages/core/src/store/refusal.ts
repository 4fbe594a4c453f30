import type { Explanation } from './define-store.ts';

/** For a 4xx that a driver knows no more about. The server was reached and said no, so it is no outage. */
export function explainRefusal(
  status: number | undefined,
  suspects = 'the URL, and what the server requires of a request',
): Explanation | undefined {
  if (status === undefined || status < 400 || status > 499 || status === 408 || status === 429) return undefined;
  if (status === 407) {
    return { code: 'STORE_DENIED', advice: "The proxy wants a login: put user:password@ in the proxy's URL." };
  }
  const advice = `The server refused the request itself (${status}), so trying again will not help. Check ${suspects}.`;
  return { code: 'STORE_DENIED', advice };
}

/** A store kept telling us to slow down. A publisher that meets this waits its turn, where a reader gives up. */
export class Throttled extends Error {
  override name = 'Throttled';
}

/** Whether a store's error came of `Throttled`. Its cause is a copy, which keeps the name. */
export const wasThrottled = (error: unknown): boolean => (error as { cause?: Error }).cause?.name === 'Throttled';
