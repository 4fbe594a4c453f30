import { durationOption, RulecastError } from '@rulecast/core';
import type { EvaluateEvent } from '@rulecast/engine';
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
  /** Called after each evaluation, for decision logs and metrics. */
  onEvaluate?: ((event: EvaluateEvent) => unknown) | undefined;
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

  const given = [source].flat() as Source[];
  const sources = await Promise.all(given.map((each) => resolveSource(each, options)));
  const [first] = sources;
  if (!first) throw new RulecastError('INVALID_ARGUMENT', 'The list of sources is empty. Give at least one.');

  const reading = { ref: options.ref, limits, publicKeys };
  const { cacheDir, onUpdate, onError, onEvaluate } = options;
  return followRules(sources, {
    ...reading,
    pollMs,
    maxStaleMs: options.maxStaleMs ?? Infinity,
    cache: cacheDir ? new DiskCache(cacheDir, await cacheIdentity(given[0] as Source, first), reading) : undefined,
    evaluation: { ...engineSettings(options, limits), onEvaluate },
    onUpdate,
    onError,
  });
}
