import { DEFAULT_REF, durationOption, isRecord, RulecastError } from '@rulecast/core';
import { notify } from '@rulecast/loader';
import type { Release } from '@rulecast/publisher';
import type { Figures, OutsideCheck, PlanOptions, Rollout } from '@rulecast/publisher/rollout';
import { readOptions, VERIFY_OPTIONS, type VerifyOptions, type WarningOption, warner } from './options.ts';
import { type BreakingOption, openWriter, WRITE_OPTIONS, type WriteOptions } from './releases.ts';
import { resolveStore, type StoreSource } from './resolve.ts';

const DEFAULT_CHECK_MS = 60_000;

export interface StartRolloutOptions extends WriteOptions, VerifyOptions, BreakingOption, PlanOptions {
  /** Lets the candidate drop decisions that the ref serves now. */
  allowRemovals?: boolean | undefined;
}

export interface RolloutOptions extends WriteOptions, VerifyOptions {
  /** The ref that the rollout is on. Default `latest`. */
  ref?: string | undefined;
}

export interface WatchRolloutOptions extends RolloutOptions {
  /** The place that the workers' `reports` option names. */
  reports: StoreSource;
  /** An outside alarm, asked at each look: a shell command that must exit with 0, or a function that must neither throw nor return false. */
  check?: OutsideCheck | undefined;
  /** A check that takes longer has failed. Default 60,000. */
  checkTimeoutMs?: number | undefined;
  /** Called at each look, with the step and its figures so far. */
  onStatus?: ((status: Rollout & Figures) => unknown) | undefined;
  /** Stops the watch with `CLOSED`, and leaves the rollout as it is. */
  signal?: AbortSignal | undefined;
}

export interface RolloutStatusOptions extends VerifyOptions, WarningOption {
  ref?: string | undefined;
  /** Adds the figures of the current step, from the workers' reports there. */
  reports?: StoreSource | undefined;
}

const PLAN_OPTIONS = ['by', 'steps', 'bakeMs', 'minCalls', 'maxChanged', 'maxErrors'];
const WATCH_OPTIONS = ['reports', 'check', 'checkTimeoutMs', 'onStatus', 'signal'];
const steering = (): string[] => [...WRITE_OPTIONS, 'publicKeys', 'ref'];
const load = () => import('@rulecast/publisher/rollout');

/** Begins to try what the ref `from` serves on the workers of the ref `to`. */
export async function startRollout(
  store: StoreSource,
  from: string,
  to: string,
  options: StartRolloutOptions,
): Promise<Release & Rollout> {
  const known = [...WRITE_OPTIONS, ...PLAN_OPTIONS, 'publicKeys', 'allowRemovals', 'refuseBreaking'];
  const writer = await openWriter('startRollout', store, options, known);
  const { planOf, startRolloutOf } = await load();
  const { allowRemovals = false, refuseBreaking = false } = options;
  return startRolloutOf(writer, { from, to, plan: planOf(options), allowRemovals, refuseBreaking });
}

/** Judges each step by the workers' reports, and gives the promoted release. It rejects if the rollout is stopped. */
export async function watchRollout(store: StoreSource, options: WatchRolloutOptions): Promise<Release> {
  const writer = await openWriter('watchRollout', store, ownTypes(options), [...steering(), ...WATCH_OPTIONS]);
  const { ref = DEFAULT_REF, reports, check, signal, onStatus } = options;
  if (reports === undefined) {
    const message = "watchRollout() needs the option reports: the place that the workers' reports option names.";
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw new RulecastError('INVALID_ARGUMENT', 'The option signal of watchRollout() must be an AbortSignal.');
  const { outsideCheck, watchRolloutOf } = await load();
  const checkTimeoutMs = durationOption('checkTimeoutMs', options.checkTimeoutMs, DEFAULT_CHECK_MS, 1);
  return watchRolloutOf(writer, {
    ref,
    reports: await resolveStore(reports, options),
    check: check === undefined ? undefined : outsideCheck(check, checkTimeoutMs),
    signal,
    onStatus: (status) => notify('onStatus', onStatus, status),
  });
}

/** The rollout that is under way on a ref, or null. */
export async function rolloutStatus(
  store: StoreSource,
  options: RolloutStatusOptions = {},
): Promise<(Rollout & Partial<Figures>) | null> {
  const context = readOptions('rolloutStatus', ownTypes(options), [...VERIFY_OPTIONS, 'ref', 'reports', 'onWarning']);
  const reports = options.reports === undefined ? undefined : await resolveStore(options.reports, options);
  const [from, { readRolloutStatus }] = await Promise.all([resolveStore(store, options), load()]);
  return readRolloutStatus(from, options.ref ?? DEFAULT_REF, context, reports, warner(options));
}

/** Takes the next step without judging this one. After the last step it promotes, and gives a plain release. */
export async function advanceRollout(
  store: StoreSource,
  options: RolloutOptions = {},
): Promise<Release & Partial<Rollout>> {
  const writer = await openWriter('advanceRollout', store, options, steering());
  return (await load()).advanceRolloutOf(writer, options.ref ?? DEFAULT_REF);
}

/** Ends a rollout, and sends every worker back to stable. */
export async function abortRollout(store: StoreSource, options: RolloutOptions = {}): Promise<Release> {
  const writer = await openWriter('abortRollout', store, options, steering());
  return (await load()).abortRolloutOf(writer, options.ref ?? DEFAULT_REF);
}

/** Other functions have options of these names with other types, which is what the common check would hold them to. */
function ownTypes<Options extends object>(options: Options): Options {
  if (!isRecord(options)) return options;
  return { ...options, reports: undefined, ...(options.check !== undefined && { check: true }) };
}
