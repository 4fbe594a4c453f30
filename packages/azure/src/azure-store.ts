import type { BlobServiceClient } from '@azure/storage-blob';
import {
  assertKnownOptions,
  type Call,
  defineStore,
  describeLocation,
  type PutResult,
  parseLocation,
  RulecastError,
  type Store,
  type StoreOptions,
} from '@rulecast/core';
import { connectOnce, objectHeaders, objectNames, type Reading, withRetries } from '@rulecast/core/cloud';
import { isSecondary } from './accounts.ts';
import { connect } from './connect.ts';
import { explain, isConflict, judge, reasonOf, rethrowBrokenDownload, statusOf } from './failures.ts';

export interface AzureStoreOptions extends StoreOptions {
  /** Used as it is, in place of a client configured from the environment. It is never changed. */
  client?: BlobServiceClient | undefined;
}

/** Azure's own ETags count its clock's ticks. Any other comes from something that stands in for it, or in front. */
const AZURE_ETAG = /^"?0x[0-9a-f]{12,}"?$/i;

/** A store at `az://container/prefix`, or at an `abfss://` or `wasbs://` URL. A version is an ETag. */
export function azureStore(url: string, options: AzureStoreOptions = {}): Store {
  assertKnownOptions('azureStore', options, ['client', 'timeoutMs']);
  const location = parseLocation(url);
  if (location.kind !== 'azure') throw new RulecastError('INVALID_URL', 'azureStore() takes az://container/prefix.');
  const { host = '' } = location;
  const { nameOf, keysOf } = objectNames(location.path);
  let destination: string | undefined;
  const container = connectOnce(async () => {
    const made = await connect(location, options.client);
    destination = made.destination;
    return made.container;
  });

  async function download(key: string, ifChanged: string | undefined, call: Call): Promise<Reading> {
    const blob = (await container()).getBlobClient(nameOf(key));
    try {
      const reply = await blob.download(0, undefined, {
        abortSignal: call.signal,
        conditions: { ifNoneMatch: ifChanged },
        maxRetryRequests: 0,
      });
      const stream = reply.readableStreamBody as NodeJS.ReadableStream;
      const body = await call.read(stream, reply.contentLength).catch(rethrowBrokenDownload);
      const version = versionOf(reply);
      return { status: 'found', body, version, ...(!AZURE_ETAG.test(version) && { mayRepeat: true }) };
    } catch (error) {
      if (ifChanged && statusOf(error) === 304) return { status: 'unchanged' };
      if (reasonOf(error) === 'BlobNotFound') return { status: 'missing' };
      throw error;
    }
  }

  async function upload(key: string, body: Uint8Array, ifVersion: string | undefined, call: Call): Promise<PutResult> {
    const blob = (await container()).getBlockBlobClient(nameOf(key));
    if (isSecondary(host) || isSecondary(new URL(blob.url).hostname)) {
      const message = `Rulecast can't write to ${describeLocation(location)}: an account's secondary is read-only. Publish to the primary, and Azure copies the release.`;
      throw new RulecastError('STORE_READ_ONLY', message);
    }
    const { contentType, cacheControl } = objectHeaders(key);
    try {
      const reply = await blob.upload(Buffer.from(body.buffer, body.byteOffset, body.length), body.length, {
        abortSignal: call.signal,
        conditions: ifVersion ? { ifMatch: ifVersion } : { ifNoneMatch: '*' },
        blobHTTPHeaders: { blobContentType: contentType, blobCacheControl: cacheControl },
      });
      return { status: 'written', version: versionOf(reply) };
    } catch (error) {
      if (isConflict(error)) return { status: 'conflict' };
      throw error;
    }
  }

  async function list(prefix: string, call: Call): Promise<string[]> {
    const query = { prefix: nameOf(prefix), includeMetadata: true, abortSignal: call.signal };
    const names: string[] = [];
    for await (const { name, metadata } of (await container()).listBlobsFlat(query)) {
      // A Data Lake account lists its folders as empty blobs.
      if (metadata?.hdi_isfolder !== 'true') names.push(name);
    }
    return keysOf(names);
  }

  return defineStore(
    {
      location: describeLocation(location),
      endpoint: async () => (await container()).url.replace(/\?.*/s, ''),
      destination: () => destination,
      get: (key, { ifChanged }, call) => withRetries(call.signal, judge, () => download(key, ifChanged, call)),
      put: (key, body, { ifVersion }, call) =>
        withRetries(call.signal, judge, () => upload(key, body, ifVersion, call)),
      list: (prefix, call) => withRetries(call.signal, judge, () => list(prefix, call)),
      explain,
    },
    options,
  );
}

function versionOf({ etag }: { etag?: string | undefined }): string {
  if (!etag) throw new Error('the reply has no ETag');
  return etag;
}
