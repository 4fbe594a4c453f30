import { durationOption, RulecastError } from '@rulecast/core';
import type { Fleet } from '@rulecast/fleet/reports';
import { ACCESS_OPTIONS, type AccessOptions, progressOf, readOptions, type WarningOption, warner } from './options.ts';
import { resolveStore, type StoreSource } from './resolve.ts';

const DEFAULT_WAIT_MS = 5 * 60_000;

export interface FleetOptions extends AccessOptions, WarningOption {
  /** Only the workers that follow this ref or digest. By default, all. */
  ref?: string | undefined;
  /** How far back to look: an age such as `6h`, or a time. Default `2h`. */
  since?: string | Date | undefined;
  /** Waits until every worker that still reports has this sequence or a later one, and there is such a worker. */
  waitFor?: number | undefined;
  /** How long to wait before failing with `FLEET_TIMEOUT`. Default 300,000. */
  timeoutMs?: number | undefined;
  onProgress?: ((step: string) => unknown) | undefined;
}

const KNOWN = [...ACCESS_OPTIONS, 'ref', 'since', 'waitFor', 'timeoutMs', 'onWarning', 'onProgress'];

/** What each worker that reports to `reports` last said it serves. */
export async function fleet(reports: StoreSource, options: FleetOptions = {}): Promise<Fleet> {
  readOptions('fleet', options, KNOWN);
  const { ref, since, waitFor } = options;
  const timeoutMs = durationOption('timeoutMs', options.timeoutMs, DEFAULT_WAIT_MS);
  if (waitFor === undefined && options.timeoutMs !== undefined) {
    const message =
      'timeoutMs (--timeout) is for waitFor (--wait-for). For calls to the store, use storeTimeoutMs (--store-timeout).';
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  if (waitFor !== undefined && !(Number.isSafeInteger(waitFor) && waitFor > 0)) {
    throw new RulecastError(
      'INVALID_ARGUMENT',
      "waitFor must be a release's sequence, which is a whole number above 0.",
    );
  }
  const [store, { readFleet, waitForFleet }] = await Promise.all([
    resolveStore(reports, options),
    import('@rulecast/fleet/reports'),
  ]);
  const query = { ref, since, warn: warner(options), progress: progressOf(options) };
  return waitFor === undefined ? readFleet(store, query) : waitForFleet(store, query, waitFor, timeoutMs);
}
