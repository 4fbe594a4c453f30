import { DEFAULT_REF, type RecordPayload, RulecastError, requireBundle } from '@rulecast/core';
import type { BundleDiff, CheckResult, Replay } from '@rulecast/publisher';
import {
  ENGINE_OPTIONS,
  type EngineOptions,
  engineSettings,
  READ_OPTIONS,
  type ReadOptions,
  type RootOption,
  readOptions,
  scan,
  VERIFY_OPTIONS,
  type VerifyOptions,
  type WarningOption,
} from './options.ts';
import { loadPublisher } from './publisher.ts';
import { resolveStore, type Source, type StoreSource } from './resolve.ts';

export interface CheckOptions extends ReadOptions, EngineOptions, RootOption {}

export interface DiffOptions extends VerifyOptions, EngineOptions, WarningOption {
  /** The ref or digest of the first source, if that is a store. Default `latest`. */
  from?: string | undefined;
  /** The same for the second. */
  to?: string | undefined;
  /** The decision to evaluate on both sides. With `log`, the default is every one that was logged. */
  decision?: string | undefined;
  inputs?: Iterable<unknown> | AsyncIterable<unknown> | undefined;
  /** In place of `inputs`: where workers write their decision log, or a folder or file in it. */
  log?: StoreSource | undefined;
  /** Only the log's calls since then: an age such as `1h`, or a time. */
  since?: string | Date | undefined;
  onProgress?: ((step: string) => unknown) | undefined;
}

export interface Diff extends BundleDiff {
  /** Present if `decision` was given. */
  replay?: Replay;
  /** For a `log` with no `decision`: one for each decision in it. */
  replays?: Replay[];
  /** For a `log`: how many of its calls, lines and files could not be replayed. `onWarning` says why. */
  skipped?: number;
}

export interface HistoryOptions extends VerifyOptions {
  /** Default `latest`. */
  ref?: string | undefined;
  /** Only this many of the newest records. */
  last?: number | undefined;
}

/** Lints the decisions and runs their tests. Problems are results; it rejects only if it can't read the source. */
export async function check(source: Source, options: CheckOptions = {}): Promise<CheckResult> {
  const context = readOptions('check', options, [...READ_OPTIONS, ...ENGINE_OPTIONS, 'root']);
  const { checkScan } = await loadPublisher();
  return checkScan(await scan(source, options, context), engineSettings(options, context.limits));
}

/** How the decisions of `after` differ from those of `before`, and optionally how their answers do. */
export async function diff(before: Source, after: Source, options: DiffOptions = {}): Promise<Diff> {
  const context = readOptions('diff', options, [
    ...VERIFY_OPTIONS,
    ...ENGINE_OPTIONS,
    'from',
    'to',
    'decision',
    'inputs',
    'log',
    'since',
    'onWarning',
    'onProgress',
  ]);
  const { diffBundles, replay } = await loadPublisher();
  assertOneReplay(options);
  const { decision, inputs, log } = options;
  const was = requireBundle(await scan(before, { ...options, ref: options.from }, context));
  const now = requireBundle(await scan(after, { ...options, ref: options.to }, context));
  const result = await diffBundles(was, now);
  if (log !== undefined) {
    const { diffLog } = await import('./diff-log.ts');
    return { ...result, ...(await diffLog([was, now], log, options, context.limits)) };
  }
  if (decision === undefined || inputs === undefined) return result;
  return { ...result, replay: await replay([was, now], decision, inputs, engineSettings(options, context.limits)) };
}

function assertOneReplay({ decision, inputs, log, since }: DiffOptions): void {
  const refuse = (message: string): never => {
    throw new RulecastError('INVALID_ARGUMENT', message);
  };
  if (log !== undefined) {
    if (inputs !== undefined) refuse('A replay takes inputs or a log (--input or --log), and not both.');
  } else if (since !== undefined) refuse('since (--since) is for a log (--log).');
  else if ((decision === undefined) !== (inputs === undefined))
    refuse('A replay needs both a decision and inputs (--decision and --input), or a log (--log).');
}

/** A ref's records, newest first. */
export async function history(store: StoreSource, options: HistoryOptions = {}): Promise<RecordPayload[]> {
  const context = readOptions('history', options, [...READ_OPTIONS, 'last']);
  const { readHistory } = await loadPublisher();
  return readHistory(await resolveStore(store, options), options.ref ?? DEFAULT_REF, context, options.last);
}

/** The current record of each of a store's refs and tags. */
export async function listRefs(store: StoreSource, options: VerifyOptions = {}): Promise<RecordPayload[]> {
  const context = readOptions('listRefs', options, VERIFY_OPTIONS);
  const { readRefs } = await loadPublisher();
  return readRefs(await resolveStore(store, options), context);
}

/** The keys of the decisions in a release, folder or zip. */
export async function listDecisions(source: Source, options: ReadOptions = {}): Promise<string[]> {
  const context = readOptions('listDecisions', options, READ_OPTIONS);
  return [...requireBundle(await scan(source, options, context)).decisions.keys()];
}
