import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, type PutOptions, type PutResult, RulecastError, type Store, wasThrottled } from '@rulecast/core';

/** A store backs off for about four seconds in each, so a writer waits about a minute for its turn at one object. */
const THROTTLED_ROUNDS = 15;

/** How often to send a write that is refused with no rival in sight. The second allows for one not yet visible. */
export const NO_RIVAL_TRIES = 2;
export const pauseForRival = (): Promise<void> => sleep(100 + Math.random() * 200);

export function isOutage(error: unknown): boolean {
  return codeOf(error) === 'STORE_UNAVAILABLE' || codeOf(error) === 'STORE_TIMEOUT';
}

export function refusesRightCondition(store: Store, key: string): RulecastError {
  const message = `${store.location} refused a write to ${key} as out of date, though nobody else had changed it. Publishing needs consistent conditional writes (If-Match and If-None-Match): check that the server has them, and that no proxy or cache in front of it changes ETags or serves old objects.`;
  return new RulecastError('STORE_UNSAFE', message);
}

/**
 * A conditional write, tried once more after an outage, and for longer while the store is throttling: GCS takes one
 * write a second to an object. A conflict may be with this very write if its first reply was lost, so the caller must
 * look at what is there. `isOvertaken` ends the wait for a write that can no longer succeed.
 */
export async function putPatiently(
  store: Store,
  key: string,
  body: Uint8Array,
  condition: PutOptions,
  isOvertaken?: () => Promise<boolean>,
): Promise<PutResult> {
  for (let outages = 0, rounds = 0; ; ) {
    try {
      return await store.put(key, body, condition);
    } catch (error) {
      if (!isOutage(error) || (wasThrottled(error) ? ++rounds >= THROTTLED_ROUNDS : ++outages > 1)) throw error;
      if (wasThrottled(error) && (await isOvertaken?.())) return { status: 'conflict' };
    }
  }
}

/** As `putPatiently`, with `false` for a conflict. */
export async function write(store: Store, key: string, body: Uint8Array, condition: PutOptions): Promise<boolean> {
  return (await putPatiently(store, key, body, condition)).status === 'written';
}
