import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf } from '../errors.ts';
import { Throttled } from '../store/refusal.ts';

/** `busy` is a store that asks for patience. `glitch` is a failure that the next try may not meet. */
export type Setback = 'busy' | 'glitch';

// An outage should reach failover quickly. A busy store gets some seconds, as GCS takes one write a second per object.
const TRIES: Record<Setback, number> = { glitch: 3, busy: 7 };
const BROKEN_CONNECTION = /^(ECONNRESET|EPIPE|ETIMEDOUT|EAI_AGAIN|ERR_STREAM_PREMATURE_CLOSE)$/;

/** Repeats `attempt` with back-off while `judge` finds its failure passing. Conditional writes are safe to repeat. */
export async function withRetries<T>(
  signal: AbortSignal,
  judge: (error: unknown) => Setback | undefined,
  attempt: () => Promise<T>,
): Promise<T> {
  for (let tries = 1; ; tries++) {
    signal.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      const setback = judge(error);
      if (!setback) throw error;
      if (tries >= TRIES[setback]) throw setback === 'busy' ? new Throttled(messageOf(error), { cause: error }) : error;
      await sleep(Math.min(50 * 2 ** tries, 2000) * (0.5 + Math.random() / 2), undefined, { signal });
    }
  }
}

/** Judges a failure by its HTTP status, or by the system's code where no whole answer came. */
export function setbackOf(status: number | undefined, error: unknown): Setback | undefined {
  if (status === 429) return 'busy';
  if (status !== undefined && [408, 500, 502, 503, 504].includes(status)) return 'glitch';
  return isBrokenConnection(error) ? 'glitch' : undefined;
}

export const isBrokenConnection = (error: unknown): boolean => BROKEN_CONNECTION.test(String(codeOf(error)));
