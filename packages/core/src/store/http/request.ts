import { unescape as percentDecode } from 'node:querystring';
import { codeOf, messageOf, RulecastError } from '../../errors.ts';
import { loadProxy } from '../../proxy/load.ts';
import { withoutValues } from './headers.ts';

/** As much of a `Response` as the store reads. */
export interface HttpReply {
  status: number;
  headers: { get(name: string): string | null };
  body: unknown;
}

/** As much of `fetch` as the store uses, so that any package's will do. */
export type HttpFetch = (
  url: string,
  init: { headers: Record<string, string>; redirect: 'manual'; signal: AbortSignal },
) => Promise<HttpReply>;

export interface Request {
  url: URL;
  /** Sent to the URL's own origin only. */
  credentials: Record<string, string>;
  fetch: HttpFetch | undefined;
  signal: AbortSignal;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 20;

/** A GET. It follows redirects itself, since `fetch` would take a header such as an API key to any host. */
export async function get(request: Request, headers: Record<string, string>): Promise<HttpReply> {
  const { signal } = request;
  const send: HttpFetch = request.fetch ?? (await loadProxy())?.fetchByProxy ?? fetch;
  let url = new URL(request.url);
  let credentials = { ...basicLogin(url), ...request.credentials };
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    url.username = url.password = '';
    const init = { headers: { 'cache-control': 'no-cache', ...credentials, ...headers }, signal };
    let reply: HttpReply;
    try {
      reply = await send(url.href, { ...init, redirect: 'manual' });
    } catch (error) {
      throw error instanceof RulecastError ? error : describe(error, credentials);
    }
    if (typeof reply?.status !== 'number' || typeof reply.headers?.get !== 'function') {
      throw new RulecastError('INVALID_ARGUMENT', 'The fetch of httpStore() must resolve to a Response. Return one.');
    }
    const location = REDIRECTS.includes(reply.status) ? reply.headers.get('location') : null;
    if (location === null) return reply;
    await discard(reply);
    const next = new URL(location, url);
    if (!/^https?:$/.test(next.protocol)) throw new Error('the server redirected to a URL that is not http(s)');
    if (next.origin !== url.origin) credentials = {};
    url = next;
  }
  throw new Error(`the server redirected more than ${MOST_REDIRECTS} times`);
}

/** Lets go of a body that will not be read, be it a web stream or one of Node's. */
export async function discard({ body }: HttpReply): Promise<void> {
  const stream = body as { cancel?(): Promise<void>; destroy?(): void } | null;
  await stream?.cancel?.();
  stream?.destroy?.();
}

function basicLogin({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  return { authorization: `Basic ${Buffer.from(percentDecode(`${username}:${password}`)).toString('base64')}` };
}

// The message of fetch's own error is only "fetch failed", and that of a user's may quote the request.
function describe(thrown: unknown, credentials: Record<string, string>): Error {
  const reason = (thrown as Error | undefined)?.cause ?? thrown;
  return Object.assign(new Error(withoutValues(messageOf(reason), credentials)), { code: codeOf(reason) });
}
