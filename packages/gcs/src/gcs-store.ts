import type { Storage } from '@google-cloud/storage';
import {
  assertKnownOptions,
  type Call,
  defineStore,
  describeLocation,
  type GetResult,
  messageOf,
  type PutResult,
  parseLocation,
  RulecastError,
  type Store,
  type StoreOptions,
} from '@rulecast/core';
import { connectOnce, objectHeaders, objectNames, withRetries } from '@rulecast/core/cloud';
import { type BucketApi, bucketApi } from './bucket-api.ts';
import { clientFromEnvironment, connect, customEndpointOf } from './connect.ts';
import { explain, judge, statusOf } from './failures.ts';

export interface GcsStoreOptions extends StoreOptions {
  /** Gives the endpoint and the credentials, in place of the environment. It is never changed. */
  client?: Storage | undefined;
}

/** Not 0, which as a condition means "if absent". */
const GENERATION = /^[1-9]\d*$/;

/** A store at `gs://bucket/prefix`, on Google Cloud Storage. A version is a generation. */
export function gcsStore(url: string, options: GcsStoreOptions = {}): Store {
  assertKnownOptions('gcsStore', options, ['client', 'timeoutMs']);
  const location = parseLocation(url);
  if (location.kind !== 'gcs') throw new RulecastError('INVALID_URL', 'gcsStore() takes gs://bucket/prefix.');
  const { bucket } = location;
  const { nameOf, keysOf } = objectNames(location.path);
  let destination: string | undefined;
  const connection = connectOnce(async () => {
    const made = await connect(options.client);
    destination = made.destination;
    return made;
  });

  const withApi = <T>(call: Call, work: (api: BucketApi) => Promise<T>): Promise<T> =>
    withRetries(call.signal, judge, async () => work(bucketApi(await connection(), bucket, call)));

  async function download(api: BucketApi, key: string, ifChanged = ''): Promise<GetResult> {
    const name = nameOf(key);
    const conditional = GENERATION.test(ifChanged);
    try {
      // A poll asks for the metadata, so that even a server that never answers 304 sends no content.
      if (conditional && (await api.generation(name, ifChanged)) === ifChanged) return { status: 'unchanged' };
      return { status: 'found', ...(await api.download(name)) };
    } catch (error) {
      if (conditional && statusOf(error) === 304) return { status: 'unchanged' };
      if (statusOf(error) !== 404) throw error;
      if (!messageOf(error).startsWith('No such object')) await assertBucketExists(api, name, error);
      return { status: 'missing' };
    }
  }

  async function upload(api: BucketApi, key: string, body: Uint8Array, ifVersion?: string): Promise<PutResult> {
    if (ifVersion && !GENERATION.test(ifVersion)) return { status: 'conflict' };
    try {
      const version = await api.upload({ name: nameOf(key), ...objectHeaders(key) }, body, ifVersion || '0');
      return { status: 'written', version };
    } catch (error) {
      if (statusOf(error) === 412) return { status: 'conflict' };
      throw error;
    }
  }

  async function list(api: BucketApi, prefix: string): Promise<string[]> {
    const names: string[] = [];
    let pageToken: string | undefined;
    do {
      const page = await api.listPage({ prefix: nameOf(prefix), pageToken });
      for (const { name } of page.items ?? []) names.push(name);
      pageToken = page.nextPageToken;
    } while (pageToken);
    return keysOf(names);
  }

  return defineStore(
    {
      location: describeLocation(location),
      endpoint: async () => customEndpointOf(options.client ?? (await clientFromEnvironment())),
      destination: () => destination,
      get: (key, { ifChanged }, call) => withApi(call, (api) => download(api, key, ifChanged)),
      put: (key, body, { ifVersion }, call) => withApi(call, (api) => upload(api, key, body, ifVersion)),
      list: (prefix, call) => withApi(call, (api) => list(api, prefix)),
      explain,
    },
    options,
  );
}

// A missing bucket and a missing object are both 404, and only the wording differs. Where it is unfamiliar, ask.
async function assertBucketExists(api: BucketApi, prefix: string, notFound: unknown): Promise<void> {
  if (/bucket does not exist/i.test(messageOf(notFound))) throw notFound;
  try {
    await api.listPage({ prefix, maxResults: '1' });
  } catch (error) {
    // A reader need not be allowed to list, and only a bucket that exists can deny it.
    if (statusOf(error) !== 403) throw error;
  }
}
