// Loaded only by a worker that asks for reports or a decision log.
import {
  DEFAULT_REF,
  parseLocation,
  type ResolvedSource,
  RulecastError,
  type Store,
  settleSource,
} from '@rulecast/core';
import { logSettings, reportSettings, Telemetry } from '@rulecast/fleet/telemetry';
import type { OpenOptions } from './open-rules.ts';
import { isObjectStore, resolveStore, type StoreSource, urlOf } from './resolve.ts';

/** Checks the options, and sends nothing: a store that is down must not keep a worker from starting. */
export async function createTelemetry(
  options: OpenOptions,
  sources: readonly ResolvedSource[],
  flushTimeoutMs: number,
): Promise<Telemetry> {
  const { reports, decisionLog: log } = options;
  const writable = (name: string, to: StoreSource): Promise<Store> => {
    if (isObjectStore(to) || parseLocation(urlOf(to)).kind !== 'http') return resolveStore(to, options);
    throw new RulecastError(
      'INVALID_URL',
      `${name}.to can't be an http(s) URL, which is read-only. Give the bucket's own.`,
    );
  };
  // A worker that a folder stands in for still follows its store's ref, and so shows as behind.
  const followsRef = sources.some((source) => settleSource(source).kind === 'store');
  return new Telemetry({
    ref: followsRef ? (options.ref ?? DEFAULT_REF) : null,
    flushTimeoutMs,
    reports: reports && { ...reportSettings(reports), store: await writable('reports', reports.to) },
    log: log && { ...logSettings(log), store: await writable('decisionLog', log.to) },
  });
}
