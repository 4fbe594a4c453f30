import { resolve } from 'node:path';
import {
  adoptStore,
  describeLocation,
  diskStore,
  httpObject,
  httpStore,
  isRecord,
  type Location,
  type ObjectStore,
  parseLocation,
  type ResolvedSource,
  RulecastError,
  type Store,
  type StoreOptions,
} from '@rulecast/core';

/** A store: a path, a URL (`file://`, `s3://`, `gs://`, `az://`, read-only `https://`), or an adapter. */
export type StoreSource = string | URL | ObjectStore;

/** A store, a folder of decisions, one decision file, or a zip. `{ zip }` is for a URL that doesn't end in `.zip`. */
export type Source = StoreSource | { zip: string | URL };

interface Timeout {
  storeTimeoutMs?: number | undefined;
}

/** Turns a URL into a store. A cloud's adapter and SDK are loaded only when a URL asks for them. */
export async function resolveStore(store: StoreSource, { storeTimeoutMs: timeoutMs }: Timeout): Promise<Store> {
  if (isObjectStore(store)) return adoptStore(store, { timeoutMs });
  const url = urlOf(store);
  const location = parseLocation(url);
  if (isZip(location)) {
    const message = `${describeLocation(location)} is a zip, and this needs a store: a folder or prefix that Rulecast publishes to. To make a plain zip, use pack.`;
    throw new RulecastError('INVALID_URL', message);
  }
  return storeAt(url, location, { timeoutMs });
}

export async function resolveSource(source: Source, options: Timeout): Promise<ResolvedSource> {
  if (!isObjectStore(source)) {
    const saidZip = isRecord(source) && 'zip' in source;
    const url = urlOf(saidZip ? source.zip : source);
    const location = parseLocation(url);
    if (location.kind === 'file') return { kind: 'path', location: resolve(location.path) };
    if (saidZip || isZip(location)) {
      const zip = await objectAt(url, location, { timeoutMs: options.storeTimeoutMs });
      return { kind: 'zip', location: describeLocation(location), ...zip };
    }
  }
  const store = await resolveStore(source as StoreSource, options);
  return { kind: 'store', location: store.location, store };
}

async function storeAt(url: string, location: Location, options: StoreOptions): Promise<Store> {
  switch (location.kind) {
    case 'file':
      return diskStore(location.path, options);
    case 'http':
      return httpStore(location.url, options);
    case 's3':
      return (await import('@rulecast/s3')).s3Store(url, options);
    case 'azure':
      return (await import('@rulecast/azure')).azureStore(url, options);
    case 'gcs':
      return (await import('@rulecast/gcs')).gcsStore(url, options);
  }
}

export async function objectAt(
  url: string,
  location: Location,
  options: StoreOptions,
): Promise<{ store: Store; key: string }> {
  if (location.kind === 'http') return httpObject(location.url, options);
  const key = location.path.slice(location.path.lastIndexOf('/') + 1);
  if (key === '') throw new RulecastError('INVALID_URL', `${describeLocation(location)} names no zip. Add its path.`);
  const parent = url.trim().replace(/^([^?]*?)\/+[^/?]+\/*(\?|$)/, '$1$2');
  return { store: await storeAt(parent, location, options), key };
}

function isZip(location: Location): boolean {
  return /\.zip$/i.test(location.kind === 'http' ? new URL(location.url).pathname : location.path);
}

export function isObjectStore(value: unknown): value is ObjectStore {
  return isRecord(value) && typeof value.get === 'function';
}

export function urlOf(value: unknown): string {
  if (typeof value === 'string' || value instanceof URL) return String(value);
  const found =
    value === undefined ? 'undefined. Is an environment variable unset?' : `a value of type ${typeof value}.`;
  throw new RulecastError('INVALID_ARGUMENT', `Expected a path, a URL or an ObjectStore, but got ${found}`);
}
