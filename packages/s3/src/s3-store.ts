import type { Readable } from 'node:stream';
import type { S3Client } from '@aws-sdk/client-s3';
import {
  assertKnownOptions,
  type Call,
  defineStore,
  describeLocation,
  type GetResult,
  type PutResult,
  parseLocation,
  RulecastError,
  type Store,
  type StoreOptions,
} from '@rulecast/core';
import { connectOnce, objectHeaders, objectNames, withRetries } from '@rulecast/core/cloud';
import { connect, customEndpointOf } from './connect.ts';
import { explain, isNoSuchKey, isWriteInProgress, judge, statusOf } from './failures.ts';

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
  const connection = connectOnce(() => connect(options.client));

  async function download(key: string, ifChanged: string | undefined, call: Call): Promise<GetResult> {
    const { sdk, use } = await connection();
    const command = () => new sdk.GetObjectCommand({ Bucket, Key: nameOf(key), IfNoneMatch: ifChanged });
    try {
      const reply = await use((client) => client.send(command(), { abortSignal: call.signal }));
      const body = await call.read(reply.Body as Readable, reply.ContentLength);
      const version = versionOf(reply);
      // Some compatible servers ignore If-None-Match.
      return version === ifChanged ? { status: 'unchanged' } : { status: 'found', body, version };
    } catch (error) {
      if (ifChanged && statusOf(error) === 304) return { status: 'unchanged' };
      if (isNoSuchKey(error)) return { status: 'missing' };
      throw error;
    }
  }

  async function upload(key: string, Body: Uint8Array, ifVersion: string | undefined, call: Call): Promise<PutResult> {
    const { sdk, use } = await connection();
    const { contentType: ContentType, cacheControl: CacheControl } = objectHeaders(key);
    const condition = ifVersion ? { IfMatch: ifVersion } : { IfNoneMatch: '*' };
    const input = { Bucket, Key: nameOf(key), Body, ContentType, CacheControl, ...condition };
    const send = (client: S3Client) => client.send(new sdk.PutObjectCommand(input), { abortSignal: call.signal });
    try {
      return { status: 'written', version: versionOf(await withRetries(call.signal, judge, () => use(send))) };
    } catch (error) {
      // If-Match on a key that does not exist is a 404.
      if (statusOf(error) === 412 || isNoSuchKey(error) || isWriteInProgress(error)) return { status: 'conflict' };
      throw error;
    }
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
      get: (key, { ifChanged }, call) => withRetries(call.signal, judge, () => download(key, ifChanged, call)),
      put: (key, body, { ifVersion }, call) => upload(key, body, ifVersion, call),
      list: (prefix, call) => withRetries(call.signal, judge, () => list(prefix, call)),
      explain,
    },
    options,
  );
}

function versionOf({ ETag }: { ETag?: string | undefined }): string {
  if (!ETag) throw new Error('the reply has no ETag');
  return ETag;
}
