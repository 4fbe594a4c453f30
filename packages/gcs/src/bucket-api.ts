import { randomUUID } from 'node:crypto';
import type { Call } from '@rulecast/core';
import type { ApiReply, ApiRequest, Connection } from './connect.ts';
import { ApiFailure } from './failures.ts';

const MAX_ERROR_BYTES = 16 * 1024;
const MAX_JSON_BYTES = 16 * 1024 * 1024;

export interface NewObject {
  name: string;
  contentType: string;
  cacheControl?: string;
}

/** Requests on one bucket. Each rejects with an `ApiFailure` unless the answer is 200. */
export interface BucketApi {
  generation(name: string, ifGenerationNotMatch: string): Promise<string>;
  download(name: string): Promise<{ body: Buffer; version: string }>;
  /** Returns the new generation. */
  upload(object: NewObject, body: Uint8Array, ifGenerationMatch: string): Promise<string>;
  listPage(query: ApiRequest['query']): Promise<{ items?: { name: string }[]; nextPageToken?: string }>;
}

export function bucketApi(connection: Connection, bucket: string, call: Call): BucketApi {
  const objects = `/storage/v1/b/${bucket}/o`;
  const pathOf = (name: string): string => `${objects}/${encodeURIComponent(name)}`;

  async function send(request: Omit<ApiRequest, 'signal'>): Promise<ApiReply> {
    const reply = await connection.send({ ...request, signal: call.signal });
    if (reply.status !== 200) throw new ApiFailure(reply.status, await textOf(reply, MAX_ERROR_BYTES));
    return reply;
  }
  const json = async (request: Omit<ApiRequest, 'signal'>) =>
    JSON.parse(await textOf(await send(request), MAX_JSON_BYTES));

  return {
    async generation(name, ifGenerationNotMatch) {
      const query = { fields: 'generation', ifGenerationNotMatch };
      return versionOf((await json({ path: pathOf(name), query })).generation);
    },
    // One reply carries the bytes and their generation, so the object can't change between the two.
    async download(name) {
      const { headers, body } = await send({ path: pathOf(name), query: { alt: 'media' } });
      const length = headers.has('content-encoding') ? null : headers.get('content-length');
      const bytes = await call.read(body, length ? Number(length) : undefined);
      return { body: bytes, version: versionOf(headers.get('x-goog-generation')) };
    },
    async upload(object, body, ifGenerationMatch) {
      // Given the checksum, the server refuses a damaged upload before it replaces anything.
      const crc32c = connection.checksum(Buffer.from(body.buffer, body.byteOffset, body.length));
      const upload = multipart({ ...object, crc32c }, body);
      const query = { uploadType: 'multipart', name: object.name, ifGenerationMatch };
      return versionOf((await json({ path: `/upload${objects}`, query, upload })).generation);
    },
    listPage: (query) => json({ path: objects, query: { ...query, fields: 'items(name),nextPageToken' } }),
  };
}

function multipart(metadata: NewObject & { crc32c: string }, body: Uint8Array): NonNullable<ApiRequest['upload']> {
  const boundary = randomUUID();
  const part = (type: string): string => `--${boundary}\r\nContent-Type: ${type}\r\n\r\n`;
  const head = `${part('application/json; charset=UTF-8')}${JSON.stringify(metadata)}\r\n${part(metadata.contentType)}`;
  const data = Buffer.concat([Buffer.from(head), body, Buffer.from(`\r\n--${boundary}--\r\n`)]);
  return { contentType: `multipart/related; boundary=${boundary}`, data };
}

// Not `call.read`: the caller's size cap is for the object, not for what the API says about it.
async function textOf({ body }: ApiReply, maxBytes: number): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > maxBytes) break;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

function versionOf(generation: unknown): string {
  if (typeof generation !== 'string' || generation === '') throw new Error('the reply has no generation');
  return generation;
}
