import { createHash } from 'node:crypto';
import { refusal } from './fault-proxy-replies.mjs';

/**
 * @typedef {'strip-conditions' | 'length-etags' | 'zero-etags' | 'bare-if-match' | 'bare-if-match-ignored'
 *   | 'no-replacing' | 'object-lock' | 'one-write-a-second' | 'no-urllib'} Quirk
 */

const UNCONDITIONAL = { 'if-match': undefined, 'if-none-match': undefined };

/**
 * How real servers differ from the emulators. Each takes the request, a function that passes it on (with another path
 * or other headers, if given) and its body, and gives the reply.
 * @param {'s3' | 'azure' | 'gcs'} cloud
 */
export function quirksOf(cloud) {
  const refuse = (status, request) => refusal(cloud, status, request);
  const lastWrites = new Map();

  /** A server whose ETags come of `etagOf(length)`, and which judges every condition by them. */
  const withEtags = (etagOf) => async (request, pass, sent) => {
    const { 'if-match': match, 'if-none-match': noneMatch } = request.headers;
    const tagged = (reply, { length }) =>
      reply.headers.etag ? { ...reply, headers: { ...reply.headers, etag: etagOf(length) } } : reply;
    if (request.method === 'GET') {
      const reply = await pass({ headers: UNCONDITIONAL });
      return reply.status === 200 && noneMatch === etagOf(reply.body.length)
        ? { status: 304 }
        : tagged(reply, reply.body);
    }
    if (match) {
      const now = await pass({ method: 'GET', headers: { ...UNCONDITIONAL, 'content-length': undefined } });
      if (match.replaceAll('"', '') !== etagOf(now.body.length).replaceAll('"', '')) return refuse(412, request);
    }
    return tagged(await pass({ headers: { 'if-match': undefined } }), sent);
  };

  /** A server that refuses an If-Match in quotes, and makes `meaning(etag)` of one without. */
  const withBareIfMatch = (meaning) => (request, pass) => {
    const match = request.headers['if-match'];
    if (!match) return pass();
    return match.startsWith('"') ? refuse(412, request) : pass({ headers: { 'if-match': meaning(match) } });
  };

  return {
    'strip-conditions': ({ url }, pass) =>
      pass({ path: url.replace(/&ifGeneration(Not)?Match=\d+/g, ''), headers: UNCONDITIONAL }),
    // As nginx does within one second, and gateways to a file system.
    'length-etags': withEtags((length) => `"6700000a-${length.toString(16)}"`),
    'zero-etags': withEtags(() => `"${'0'.repeat(32)}-1"`),
    // Ceph, and so DigitalOcean Spaces.
    'bare-if-match': withBareIfMatch((etag) => `"${etag}"`),
    'bare-if-match-ignored': withBareIfMatch(() => undefined),
    'no-replacing': (request, pass) =>
      request.headers['if-match'] || /ifGenerationMatch=[1-9]/.test(request.url) ? refuse(412, request) : pass(),
    'object-lock'(request, pass, sent) {
      const sums = Object.keys(request.headers).filter((name) => /^(content-md5|x-amz-checksum-\w+)$/.test(name));
      const md5 = createHash('md5').update(sent).digest('base64');
      const isRight = sums.length === 1 && (request.headers['content-md5'] ?? md5) === md5;
      return request.method === 'PUT' && !isRight ? refuse(400, request) : pass();
    },
    // GCS. A write that is too soon is refused before its condition is looked at.
    async 'one-write-a-second'(request, pass) {
      if (request.method === 'GET') return pass();
      const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
      const object = searchParams.get('name') ?? pathname;
      if (Date.now() - lastWrites.get(object) < 1000) return refuse(429, request);
      const reply = await pass();
      if (reply.status < 300) lastWrites.set(object, Date.now());
      return reply;
    },
    // Cloudflare.
    'no-urllib': (request, pass) =>
      /^(Python-urllib|$)/.test(request.headers['user-agent'] ?? '') ? refuse(403, request) : pass(),
  };
}
