import type { Readable } from 'node:stream';
import type { S3Client } from '@aws-sdk/client-s3';
import {
  assertKnownOptions,
  type Call,
  defineStore,
  describeLocation,
  type PutResult,
  parseLocation,
  type ReadHints,
  RulecastError,
  type Store,
  type StoreOptions,
} from '@rulecast/core';
import { connectOnce, objectHeaders, objectNames, type Reading, withRetries } from '@rulecast/core/cloud';
import { checksumFor } from './checksum.ts';
import { connect, customEndpointOf } from './connect.ts';
import { etagOf, mayRepeat, replacer } from './etags.ts';
import { explain, isNoSuchKey, judge, statusOf } from './failures.ts';
import { QuickReads } from './quick-reads.ts';

export interface S3StoreOptions extends StoreOptions {
  /** Used as it is, in place of a client configured from the environment. It is never changed or destroyed. */
  client?: S3Client | undefined;
}

/** A store at `s3://bucket/prefix`, on Amazon S3 or a compatible server. A version is an ETag. */
export function s3Store(url: string, options: S3StoreOptions = {}): Store {
  assertKnownOptions('s3Store', options, ['client', 'timeoutMs']);
  const location = parseLocation(url);
  if (location.kind !== 's3') throw new RulecastError('INVALID_URL', 's3Store() takes s3://bucket/prefix.');
  const Bucket = location.bucket;
  const { nameOf, keysOf } = objectNames(location.path);
  let destination: string | undefined;
  const connection = connectOnce(async () => {
    const made = await connect(options.client);
    destination = made.destinationOf(Bucket);
    return made;
  });
  const replace = replacer();
  const quickReads = options.client ? undefined : new QuickReads();

  async function download(key: string, { ifChanged, isOneOfMany }: ReadHints, call: Call): Promise<Reading> {
    const { sdk, use } = await connection();
    const quick = isOneOfMany && !ifChanged ? quickReads : undefined;
    const found = quick && (await use((client) => quick.read(client, nameOf(key), call)));
    if (found) return found;
    const send = (client: S3Client) => {
      const command = new sdk.GetObjectCommand({ Bucket, Key: nameOf(key), IfNoneMatch: ifChanged });
      quick?.learnFrom(client, command);
      return client.send(command, { abortSignal: call.signal });
    };
    try {
      const reply = await use(send);
      const body = await call.read(reply.Body as Readable, reply.ContentLength);
      const version = etagOf(reply);
      // Some compatible servers ignore If-None-Match.
      const repeats = mayRepeat(reply, body);
      if (version === ifChanged && !repeats) return { status: 'unchanged' };
      return { status: 'found', body, version, ...(repeats && { mayRepeat: true }) };
    } catch (error) {
      if (ifChanged && statusOf(error) === 304) return { status: 'unchanged' };
      if (isNoSuchKey(error)) return { status: 'missing' };
      throw error;
    }
  }

  async function upload(key: string, Body: Uint8Array, IfMatch: string | undefined, call: Call): Promise<PutResult> {
    const { sdk, use } = await connection();
    const { contentType: ContentType, cacheControl: CacheControl } = objectHeaders(key);
    const condition = IfMatch ? { IfMatch } : { IfNoneMatch: '*' };
    const input = { Bucket, Key: nameOf(key), Body, ContentType, CacheControl, ...condition };
    const send = async (client: S3Client) => {
      const command = new sdk.PutObjectCommand({ ...input, ...(await checksumFor(client, Bucket, Body)) });
      return client.send(command, { abortSignal: call.signal });
    };
    try {
      return { status: 'written', version: etagOf(await withRetries(call.signal, judge, () => use(send))) };
    } catch (error) {
      // If-Match on a key that does not exist is a 404.
      if (statusOf(error) === 412 || isNoSuchKey(error)) return { status: 'conflict' };
      throw error;
    }
  }

  function put(key: string, body: Uint8Array, etag: string | undefined, call: Call): Promise<PutResult> {
    if (!etag) return upload(key, body, undefined, call);
    return replace({
      subject: `${describeLocation(location)}/${key}`,
      etag,
      send: (ifMatch) => upload(key, body, ifMatch, call),
      async isCurrent() {
        const now = await withRetries(call.signal, judge, () => download(key, {}, call));
        return now.status === 'found' && now.version === etag;
      },
    });
  }

  async function list(prefix: string, call: Call): Promise<string[]> {
    const { sdk, use } = await connection();
    const names: string[] = [];
    for (let token: string | undefined; ; ) {
      const input = { Bucket, Prefix: nameOf(prefix), ContinuationToken: token };
      const page = await use((client) =>
        client.send(new sdk.ListObjectsV2Command(input), { abortSignal: call.signal }),
      );
      for (const { Key } of page.Contents ?? []) if (Key) names.push(Key);
      // The SDK reads any other page, such as a proxy's, as an empty bucket.
      if (page.IsTruncated === undefined) throw new Error('the reply is not a listing');
      if (!page.IsTruncated) return keysOf(names);
      token = page.NextContinuationToken;
      if (!token) throw new Error('the server cut the listing short and gave no way to continue');
    }
  }

  return defineStore(
    {
      location: describeLocation(location),
      endpoint: async () => (await connection()).use(customEndpointOf),
      destination: () => destination,
      get: (key, hints, call) => withRetries(call.signal, judge, () => download(key, hints, call)),
      put: (key, body, { ifVersion }, call) => put(key, body, ifVersion, call),
      list: (prefix, call) => withRetries(call.signal, judge, () => list(prefix, call)),
      explain,
    },
    options,
  );
}
