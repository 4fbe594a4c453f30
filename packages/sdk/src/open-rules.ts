import { durationOption, RulecastError } from '@rulecast/core';
import type { EvaluateEvent } from '@rulecast/engine';
import type { DecisionLogOptions, ReportOptions } from '@rulecast/fleet/telemetry';
import { DiskCache, followRules, type Rules, type Update } from '@rulecast/loader';
import { cacheIdentity } from './cache-identity.ts';
import {
  ENGINE_OPTIONS,
  type EngineOptions,
  engineSettings,
  READ_OPTIONS,
  type ReadOptions,
  readOptions,
} from './options.ts';
import { resolveSource, type Source } from './resolve.ts';
import type { TypedRules } from './typed-rules.ts';

const DEFAULT_POLL_MS = 10_000;
const DEFAULT_FLUSH_MS = 5000;

export interface OpenOptions extends ReadOptions, EngineOptions {
  /** How often to look for a new release. Default 10,000; 0 turns polling off. */
  pollMs?: number | undefined;
  /** A folder for the last good release, to start from in an outage. Processes may share it. */
  cacheDir?: string | undefined;
  /** Calls fail with `STALE` once no source has confirmed the rules for this long. By default they never do. */
  maxStaleMs?: number | undefined;
  /** Called after each swap to another release. */
  onUpdate?: ((update: Update) => unknown) | undefined;
  /** Called for each failure in the background. The last good bundle keeps serving. */
  onError?: ((error: RulecastError) => unknown) | undefined;
  /** Called after each evaluation, with its outcome and its duration. */
  onEvaluate?: ((event: EvaluateEvent) => unknown) | undefined;
  /** Writes what this worker serves to a store, for `fleet`. */
  reports?: ReportOptions | undefined;
  /** Writes a sample of its calls to a store, for queries and for `diff`. */
  decisionLog?: DecisionLogOptions | undefined;
  /** How long `flush()` and `close()` wait for those writes. Default 5,000. */
  flushTimeoutMs?: number | undefined;
  /** Takes part in the ref's rollouts, by shadow and canary. Without it, a worker serves stable until the promotion. */
  rollouts?: boolean | undefined;
}

const KNOWN = [
  ...READ_OPTIONS,
  ...ENGINE_OPTIONS,
  'pollMs',
  'cacheDir',
  'maxStaleMs',
  'onUpdate',
  'onError',
  'onEvaluate',
  'reports',
  'decisionLog',
  'flushTimeoutMs',
  'rollouts',
];

/** Loads the rules at `source` and keeps them current. `Decisions` is the type that `rulecast types` writes. */
export function openRules<Decisions = unknown>(
  source: Source | readonly Source[],
  options?: OpenOptions,
): Promise<unknown extends Decisions ? Rules : TypedRules<Decisions>>;
/** Loads the rules at `source` and keeps them current. A list of sources means failover, in that order. */
export function openRules(source: Source | readonly Source[], options?: OpenOptions): Promise<Rules>;
export async function openRules(source: Source | readonly Source[], options: OpenOptions = {}): Promise<unknown> {
  const { limits, publicKeys } = readOptions('openRules', options, KNOWN);
  const pollMs = durationOption('pollMs', options.pollMs, DEFAULT_POLL_MS);
  // Validated as a duration but not capped like one, since no timer takes it.
  durationOption('maxStaleMs', options.maxStaleMs, Infinity, 1);
  const flushTimeoutMs = durationOption('flushTimeoutMs', options.flushTimeoutMs, DEFAULT_FLUSH_MS);

  const given = [source].flat() as Source[];
  const sources = await Promise.all(given.map((each) => resolveSource(each, options)));
  const [first] = sources;
  if (!first) throw new RulecastError('INVALID_ARGUMENT', 'The list of sources is empty. Give at least one.');

  const reading = { ref: options.ref, limits, publicKeys };
  const { cacheDir, onUpdate, onError, onEvaluate } = options;
  const telemetry =
    (options.reports || options.decisionLog) &&
    (await (await import('./telemetry.ts')).createTelemetry(options, sources, flushTimeoutMs));
  return followRules(sources, {
    ...reading,
    pollMs,
    maxStaleMs: options.maxStaleMs ?? Infinity,
    cache: cacheDir ? new DiskCache(cacheDir, await cacheIdentity(given[0] as Source, first), reading) : undefined,
    evaluation: { ...engineSettings(options, limits), onEvaluate },
    telemetry,
    rollouts: options.rollouts ? (await import('@rulecast/loader/rollouts')).Rollouts : undefined,
    onUpdate,
    onError,
  });
}
