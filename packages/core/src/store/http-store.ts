import { RulecastError } from '../errors.ts';
import { assertKnownOptions } from '../options.ts';
import { defineStore, type Explanation } from './define-store.ts';
import { download } from './http/download.ts';
import { parseHeaders } from './http/headers.ts';
import type { HttpFetch } from './http/request.ts';
import { selectionIn } from './http/selection.ts';
import { describeLocation, parseLocation } from './location.ts';
import type { Store, StoreOptions } from './object-store.ts';
import { explainRefusal } from './refusal.ts';

type HttpHeaders = Record<string, string> | Iterable<readonly [string, string]>;

export interface HttpStoreOptions extends StoreOptions {
  /** Sent with each request, and never to another origin. A function is called for every read, so a token can rotate. */
  headers?: HttpHeaders | (() => HttpHeaders | Promise<HttpHeaders>) | undefined;
  /** Used in place of the global `fetch`, as for a client certificate. */
  fetch?: HttpFetch | undefined;
}

/** A read-only store behind a web server or CDN. The URL's query, such as a SAS token, goes with every request. */
export function httpStore(url: string | URL, options: HttpStoreOptions = {}): Store {
  assertKnownOptions('httpStore', options, ['headers', 'fetch', 'timeoutMs']);
  const location = typeof url === 'string' || url instanceof URL ? parseLocation(String(url)) : undefined;
  if (location?.kind !== 'http') throw new RulecastError('INVALID_URL', 'httpStore() takes https://host/prefix.');
  if (/\.zip$/i.test(new URL(location.url).pathname)) {
    const message = `${describeLocation(location)} is a zip, and httpStore() takes a store: a prefix that Rulecast publishes to.`;
    throw new RulecastError('INVALID_URL', message);
  }
  if (options.fetch !== undefined && typeof options.fetch !== 'function') {
    throw new RulecastError('INVALID_ARGUMENT', 'The fetch of httpStore() must be a function like the global one.');
  }
  return readOnlyStore(describeLocation(location), location.url, options, (key) => {
    const object = new URL(location.url);
    object.pathname = `${object.pathname.replace(/\/+$/, '')}/${key.split('/').map(encodeURIComponent).join('/')}`;
    return object;
  });
}

/** One object at a URL that is requested exactly as given, as a presigned one must be. */
export function httpObject(url: string, options: StoreOptions = {}): { store: Store; key: string } {
  const { origin, pathname } = new URL(url);
  const segments = pathname.split('/').filter(Boolean);
  const key = segments.pop() ?? 'index';
  return { store: readOnlyStore([origin, ...segments].join('/'), url, options, () => new URL(url)), key };
}

function readOnlyStore(location: string, base: string, options: HttpStoreOptions, urlOf: (key: string) => URL): Store {
  const { headers = {}, fetch } = options;
  const fixed = typeof headers === 'function' ? {} : parseHeaders(headers);
  const refuse = (verb: string): never => {
    const message = `Rulecast can't ${verb} ${location}: an http(s) source is read-only. Use the bucket's own URL (s3://, gs:// or az://).`;
    throw new RulecastError('STORE_READ_ONLY', message);
  };
  return defineStore(
    {
      location,
      selection: selectionIn(base, fixed),
      destination: () => (fetch ? undefined : base),
      async get(key, { ifChanged }, call) {
        const credentials = typeof headers === 'function' ? parseHeaders(await ask(headers)) : fixed;
        return download({ url: urlOf(key), credentials, fetch, signal: call.signal }, ifChanged, call);
      },
      put: async () => refuse('write to'),
      list: async () => refuse('list'),
      explain: (error) => explain(error, options.headers ? 'the headers' : 'the URL'),
    },
    options,
  );
}

class HeadersFailure extends Error {}

async function ask(headers: () => unknown): Promise<unknown> {
  try {
    return await headers();
  } catch (error) {
    if (error instanceof RulecastError) throw error;
    // A token service's error can quote a secret in any form, so only its kind is passed on.
    const { name, code } = Object(error) as { name?: unknown; code?: unknown };
    const kind = [code, name].find((word) => typeof word === 'string' && /^\w{1,40}$/.test(word));
    throw new HeadersFailure(`the headers function threw${kind ? ` (${kind})` : ''}`);
  }
}

function explain(error: unknown, credentialsIn: string): Explanation | undefined {
  if (error instanceof HeadersFailure) {
    return { code: 'STORE_UNAVAILABLE', advice: 'Its message may hold a secret, so log it in that function.' };
  }
  const { statusCode } = Object(error) as { statusCode?: number };
  if (statusCode !== 401 && statusCode !== 403) return explainRefusal(statusCode);
  const advice = `Check the credentials in ${credentialsIn}, which may have expired. Some servers give the same answer for a missing file.`;
  return { code: 'STORE_DENIED', advice };
}
