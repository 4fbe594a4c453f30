import { unescape as percentDecode } from 'node:querystring';
import { messageOf, RulecastError, safeCause } from '../errors.ts';
import { sha256Hex } from '../hash.ts';
import { type Call, defineStore, type Explanation } from './define-store.ts';
import { describeLocation } from './location.ts';
import type { GetResult, Store, StoreOptions } from './object-store.ts';

/** A version is the server's ETag, or the hash of the body where it sends none. Last-Modified is too coarse to trust. */
const HASHED = 'sha256:';

/** A read-only store behind a web server or CDN. The URL's query, such as a SAS token, goes with every request. */
export function httpStore(base: string, options?: StoreOptions): Store {
  return readOnlyStore(describeLocation({ kind: 'http', url: base }), options, (key) => {
    const url = new URL(base);
    url.pathname = `${url.pathname.replace(/\/+$/, '')}/${key.split('/').map(encodeURIComponent).join('/')}`;
    return url;
  });
}

/** One object at a URL that is requested exactly as given, as a presigned one must be. */
export function httpObject(url: string, options?: StoreOptions): { store: Store; key: string } {
  const { origin, pathname } = new URL(url);
  const segments = pathname.split('/').filter(Boolean);
  const key = segments.pop() ?? 'index';
  return { store: readOnlyStore([origin, ...segments].join('/'), options, () => new URL(url)), key };
}

function readOnlyStore(location: string, options: StoreOptions | undefined, urlOf: (key: string) => URL): Store {
  const refuse = (verb: string): never => {
    const message = `Rulecast can't ${verb} ${location}: an http(s) source is read-only. Use the bucket's own URL (s3://, gs:// or az://).`;
    throw new RulecastError('STORE_READ_ONLY', message);
  };
  return defineStore(
    {
      location,
      get: (key, { ifChanged }, call) => download(urlOf(key), ifChanged, call),
      put: async () => refuse('write to'),
      list: async () => refuse('list'),
      explain,
    },
    options,
  );
}

async function download(url: URL, ifChanged: string | undefined, call: Call): Promise<GetResult> {
  const headers = new Headers({ 'cache-control': 'no-cache' });
  if (ifChanged && !ifChanged.startsWith(HASHED)) headers.set('if-none-match', ifChanged);
  if (url.username || url.password) {
    const login = percentDecode(`${url.username}:${url.password}`);
    headers.set('authorization', `Basic ${Buffer.from(login).toString('base64')}`);
    url.username = url.password = '';
  }
  const response = await fetch(url, { headers, signal: call.signal }).catch((error: Error) => {
    // The message of fetch's own error is only "fetch failed".
    throw new Error(messageOf(error.cause ?? error), { cause: safeCause(error) });
  });
  if (response.status !== 200) {
    await response.body?.cancel();
    if (response.status === 304 && headers.has('if-none-match')) return { status: 'unchanged' };
    if (response.status === 404 || response.status === 410) return { status: 'missing' };
    throw Object.assign(new Error(`the server answered ${response.status}`), { statusCode: response.status });
  }
  const length = response.headers.has('content-encoding') ? null : response.headers.get('content-length');
  const body = response.body ? await call.read(response.body, length ? Number(length) : undefined) : Buffer.alloc(0);
  const version = response.headers.get('etag') ?? HASHED + sha256Hex(body);
  return version === ifChanged ? { status: 'unchanged' } : { status: 'found', body, version };
}

function explain(error: unknown): Explanation | undefined {
  const { statusCode } = error as { statusCode?: number };
  if (statusCode !== 401 && statusCode !== 403) return undefined;
  const advice =
    'Check the credentials in the URL, which may have expired. Some servers also answer so for a missing file.';
  return { code: 'STORE_DENIED', advice };
}
