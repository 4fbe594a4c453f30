import { DEFAULT_REF, readRelease } from '@rulecast/core';
import type { KeyPair, Packed } from '@rulecast/publisher';
import {
  READ_OPTIONS,
  type ReadOptions,
  type RootOption,
  readOptions,
  scan,
  type WarningOption,
  warner,
} from './options.ts';
import { loadPublisher } from './publisher.ts';
import { resolveStore, type Source, type StoreSource } from './resolve.ts';

export interface PackOptions extends ReadOptions, RootOption, WarningOption {
  /** Where to write the zip. Without it, the zip is returned. */
  out?: string | undefined;
}

export interface PullOptions extends ReadOptions {
  /** A path that ends in `.zip`, or a new or empty folder. */
  out: string;
}

export interface Pulled {
  digest: string;
  ref: string;
  /** Null if `ref` is a digest. */
  sequence: number | null;
  decisions: string[];
}

/** Makes the reproducible zip of a source's decisions. It does not check them. */
export async function pack(source: Source, options: PackOptions = {}): Promise<Packed> {
  const context = readOptions('pack', options, [...READ_OPTIONS, 'root', 'out', 'onWarning']);
  const { packingWarnings, packScan } = await loadPublisher();
  const found = await scan(source, options, context);
  for (const warning of await packingWarnings(found, context.limits)) warner(options)(warning);
  return packScan(found, context.limits, options.out);
}

/** Downloads and verifies a release, and writes it to disk without overwriting anything. */
export async function pull(store: StoreSource, options: PullOptions): Promise<Pulled> {
  const context = readOptions('pull', options, [...READ_OPTIONS, 'out']);
  const { writeBundle } = await loadPublisher();
  const ref = options.ref ?? DEFAULT_REF;
  const release = await readRelease(await resolveStore(store, options), ref, context);
  await writeBundle(release, options.out);
  const { bundle, record } = release;
  return {
    digest: bundle.digest,
    ref,
    sequence: record?.payload.sequence ?? null,
    decisions: [...bundle.decisions.keys()],
  };
}

/** Makes an Ed25519 key pair. With `out`, it writes the private key there and the public key to `out` plus `.pub`. */
export function keygen(options?: { out?: undefined }): Promise<Required<KeyPair>>;
export function keygen(options: { out?: string | undefined }): Promise<KeyPair>;
export async function keygen(options: { out?: string | undefined } = {}): Promise<KeyPair> {
  readOptions('keygen', options as ReadOptions, ['out']);
  const { createKeyPair } = await loadPublisher();
  return createKeyPair(options.out);
}
