import { sha256Hex } from '../../hash.ts';
import type { Call } from '../define-store.ts';
import type { GetResult } from '../object-store.ts';
import { isHashOf } from '../versions.ts';
import { discard, get, type HttpReply, type Request } from './request.ts';

/** A version of our own: the hash of the body, and for a zip where its directory starts and the hash of that. */
const HASHED = /^bytes:\w+(?::(\d+):(\w+))?$/;

/**
 * A version is the server's ETag only if that is a hash of the body. Any other may repeat: nginx and Apache make theirs
 * of a file's time and length. Then a poll reads the bytes, or of a zip only the directory, which has each file's checksum.
 */
export async function download(request: Request, ifChanged: string | undefined, call: Call): Promise<GetResult> {
  const [hashed, directoryAt, directoryHash] = HASHED.exec(ifChanged ?? '') ?? [];
  const etag = hashed ? undefined : ifChanged;
  let reply = await get(request, {
    ...(etag && { 'if-none-match': etag }),
    ...(directoryAt && { range: `bytes=${directoryAt}-` }),
  });
  // A server that ignores the range sends the whole zip, which does as well.
  if (directoryAt && reply.status !== 200) {
    if (reply.status !== 206) await discard(reply);
    else if (sha256Hex(await bodyOf(reply, call)) === directoryHash) return { status: 'unchanged' };
    reply = await get(request, {});
  }
  if (reply.status !== 200) {
    await discard(reply);
    if (reply.status === 304 && etag) return { status: 'unchanged' };
    if (reply.status === 404 || reply.status === 410) return { status: 'missing' };
    throw Object.assign(new Error(`the server answered ${reply.status}`), { statusCode: reply.status });
  }
  const body = await bodyOf(reply, call);
  const version = versionOf(body, reply.headers.get('etag') ?? '');
  return version === ifChanged ? { status: 'unchanged' } : { status: 'found', body, version };
}

async function bodyOf({ body, headers }: HttpReply, call: Call): Promise<Buffer> {
  const length = headers.get('content-encoding') ? null : headers.get('content-length');
  return body ? call.read(body as AsyncIterable<Uint8Array>, length ? Number(length) : undefined) : Buffer.alloc(0);
}

function versionOf(body: Buffer, etag: string): string {
  if (isHashOf(etag, body)) return etag;
  const at = directoryStart(body);
  return `bytes:${sha256Hex(body)}${at === undefined ? '' : `:${at}:${sha256Hex(body.subarray(at))}`}`;
}

/** Nothing for what is no zip, or one whose directory does not lie right before its end record, as in ZIP64. */
function directoryStart(body: Buffer): number | undefined {
  const end = body.lastIndexOf('PK\x05\x06');
  if (end < 0 || end + 22 > body.length) return undefined;
  const at = body.readUInt32LE(end + 16);
  const fits = at + body.readUInt32LE(end + 12) === end && end + 22 + body.readUInt16LE(end + 20) === body.length;
  return fits && body.toString('latin1', at, at + 4) === 'PK\x01\x02' ? at : undefined;
}
