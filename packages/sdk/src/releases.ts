import { userInfo } from 'node:os';
import {
  assertHoldNoDecisions,
  DEFAULT_REF,
  durationOption,
  parseSigner,
  parseSigningKey,
  RulecastError,
  SIGNER_TIMEOUT_MS,
  type Signer,
  type SigningKey,
  scanSource,
  settleSource,
} from '@rulecast/core';
import type { Published, Release, SyncResult, Writer } from '@rulecast/publisher';
import {
  ACCESS_OPTIONS,
  type AccessOptions,
  ENGINE_OPTIONS,
  type EngineOptions,
  engineSettings,
  progressOf,
  type RootOption,
  readOptions,
  type VerifyOptions,
  type WarningOption,
  warner,
} from './options.ts';
import { loadPublisher } from './publisher.ts';
import { resolveSource, resolveStore, type Source, type StoreSource } from './resolve.ts';

export interface WriteOptions extends AccessOptions, WarningOption {
  /** Why, for the history. */
  message?: string | undefined;
  /** Who, for the history. Default: `RULECAST_AUTHOR`, else the CI's user, else the system's. */
  author?: string | undefined;
  /** The private key, as PEM text. */
  signKey?: string | undefined;
  /** In place of `signKey`, for a key that never leaves a key service. It has `storeTimeoutMs` for each answer. */
  signer?: Signer | undefined;
  /** Stores that get the same records. */
  mirrors?: readonly StoreSource[] | undefined;
}

export interface BreakingOption {
  /** Fails with `BREAKING_CHANGE`, in place of a warning, if the release would break a caller of the ref. */
  refuseBreaking?: boolean | undefined;
}

export interface PublishOptions extends WriteOptions, BreakingOption, EngineOptions, RootOption {
  /** The ref to move. Default `latest`. */
  ref?: string | undefined;
  /** A second ref for this release, which never moves. */
  tag?: string | undefined;
  /** `false` skips the lint and the tests. Every decision must still load. */
  check?: boolean | undefined;
  /** Lets the release drop decisions that the ref serves now. */
  allowRemovals?: boolean | undefined;
  /** Writes nothing, and returns what would happen with a `preview` of the changes. */
  dryRun?: boolean | undefined;
  /** Called as each step begins, with words for people. */
  onProgress?: ((step: string) => unknown) | undefined;
}

export interface PromoteOptions extends WriteOptions, BreakingOption, VerifyOptions {}

export interface RollbackOptions extends WriteOptions, VerifyOptions {
  ref?: string | undefined;
  /** The record to restore. Default: the release before the current one. */
  sequence?: number | undefined;
}

export interface SyncOptions extends AccessOptions, WarningOption {}

export const WRITE_OPTIONS: readonly string[] = [
  ...ACCESS_OPTIONS,
  'onWarning',
  'message',
  'author',
  'signKey',
  'signer',
  'mirrors',
];
const PUBLISH_OPTIONS = [
  ...WRITE_OPTIONS,
  ...ENGINE_OPTIONS,
  'root',
  'ref',
  'tag',
  'check',
  'allowRemovals',
  'refuseBreaking',
  'dryRun',
  'onProgress',
];

/** Checks the decisions in a folder, zip or file, and makes them the current release of a ref. */
export async function publish(source: Source, store: StoreSource, options: PublishOptions = {}): Promise<Published> {
  const writer = await openWriter('publish', store, options, PUBLISH_OPTIONS);
  const { publishScan } = await loadPublisher();
  const { limits } = writer;
  const from = settleSource(await resolveSource(source, options));
  if (from.kind === 'store' || from.location === writer.store.location) {
    const message = `${from.location} is a store, and publish takes a folder, zip or file of decisions first and the store second. To copy releases, use promote or sync.`;
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  await assertHoldNoDecisions([writer.store], limits);
  return publishScan(await scanSource(from, { limits, root: options.root }), writer, {
    ref: options.ref ?? DEFAULT_REF,
    tag: options.tag,
    check: options.check === false ? undefined : engineSettings(options, limits),
    allowRemovals: options.allowRemovals ?? false,
    refuseBreaking: options.refuseBreaking ?? false,
    dryRun: options.dryRun ?? false,
    progress: progressOf(options),
  });
}

/** Points the ref `to` at what the ref `from` serves. */
export async function promote(
  store: StoreSource,
  from: string,
  to: string,
  options: PromoteOptions = {},
): Promise<Release> {
  const writer = await openWriter('promote', store, options, [...WRITE_OPTIONS, 'publicKeys', 'refuseBreaking']);
  const { promoteRef } = await loadPublisher();
  return promoteRef(writer, from, to, options.refuseBreaking ?? false);
}

/** Goes back one release, or to `sequence`, with a new record. Doing it twice goes back two. */
export async function rollback(store: StoreSource, options: RollbackOptions = {}): Promise<Release> {
  const writer = await openWriter('rollback', store, options, [...WRITE_OPTIONS, 'publicKeys', 'ref', 'sequence']);
  const { rollbackRef } = await loadPublisher();
  return rollbackRef(writer, options.ref ?? DEFAULT_REF, options.sequence);
}

/** Copies bundles, records and history to whichever of two stores is behind, ref by ref. */
export async function sync(a: StoreSource, b: StoreSource, options: SyncOptions = {}): Promise<SyncResult> {
  const { limits } = readOptions('sync', options, [...ACCESS_OPTIONS, 'onWarning']);
  const { syncStores } = await loadPublisher();
  const stores = [await resolveStore(a, options), await resolveStore(b, options)] as const;
  await assertHoldNoDecisions(stores, limits);
  return syncStores(...stores, { limits, warn: warner(options) });
}

export async function openWriter(
  caller: string,
  store: StoreSource,
  options: WriteOptions,
  known: readonly string[],
): Promise<Writer> {
  const { limits, publicKeys } = readOptions(caller, options, known);
  const { mirrors = [] } = options;
  if (!Array.isArray(mirrors)) throw new RulecastError('INVALID_ARGUMENT', 'mirrors must be a list of stores.');
  const mirrorStores = await Promise.all(mirrors.map((mirror) => resolveStore(mirror, options)));
  await assertHoldNoDecisions(mirrorStores, limits);
  return {
    store: await resolveStore(store, options),
    mirrors: mirrorStores,
    limits,
    publicKeys,
    signingKey: signingKeyOf(options),
    author: options.author ?? defaultAuthor(),
    message: options.message ?? '',
    warn: warner(options),
  };
}

function signingKeyOf({ signKey, signer, storeTimeoutMs }: WriteOptions): SigningKey | undefined {
  if (signer === undefined) return signKey === undefined ? undefined : parseSigningKey(signKey);
  if (signKey !== undefined) throw new RulecastError('INVALID_ARGUMENT', 'Give signKey or signer, not both.');
  return parseSigner(signer, durationOption('storeTimeoutMs', storeTimeoutMs, SIGNER_TIMEOUT_MS, 1));
}

function defaultAuthor(): string {
  const { env } = process;
  try {
    return (
      env.RULECAST_AUTHOR || env.GITHUB_ACTOR || env.GITLAB_USER_LOGIN || env.BUILD_REQUESTEDFOR || userInfo().username
    );
  } catch {
    // A container's user often has no entry in /etc/passwd.
    return 'unknown';
  }
}
