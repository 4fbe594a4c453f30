import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { getWithin, isHiddenName, type Limits, RulecastError, type Store } from '@rulecast/core';
import { endsBefore, LOGS, REPORTS } from '../layout.ts';
import { keysSince } from './since.ts';

const READ_AHEAD = 8;
const CHUNK_BYTES = 64 * 1024;

/** What a log's objects are called, as they are written, unpacked, or written again by Spark. */
export const LOG_NAME: RegExp = /\.(jsonl|ndjson|json)(\.gz)?$/i;

/** A place that workers log to, or a folder within it; one object there; or one file on this machine. */
export type LogSource = { store: Store; key?: string } | { path: string };

export interface LogFile {
  name: string;
  /** Its bytes as they are stored. */
  open(): Promise<AsyncIterable<Uint8Array>>;
}

/** The files that may hold calls from `since` on, oldest first. The next few are downloading while one is read. */
export async function* logFiles(source: LogSource, since: number, limits: Limits): AsyncGenerator<LogFile> {
  if ('path' in source) {
    yield { name: source.path, open: async () => createReadStream(source.path) };
    return;
  }
  const { store, key: only } = source;
  const ahead: LogFile[] = [];
  for await (const keys of only === undefined ? logKeys(store, since) : [[only]]) {
    for (const key of keys) {
      const opened = download(store, key, limits);
      opened.catch(() => {});
      if (ahead.push({ name: `${store.location}/${key}`, open: () => opened }) > READ_AHEAD)
        yield ahead.shift() as LogFile;
    }
  }
  yield* ahead;
}

async function* logKeys(store: Store, since: number): AsyncGenerator<string[]> {
  let found = false;
  for await (const keys of keysSince(store, LOGS, since)) {
    found ||= keys.some(isLog);
    yield keys.filter(isLog);
  }
  if (found) return;
  // It may be the folder `logs` itself, one day of it, or some files that were copied from it.
  const keys = (await store.list('')).filter((key) => isLog(key) && !key.startsWith(REPORTS));
  // A store of releases, or a folder of rules, holds JSON too.
  if (!keys.some((key) => !/\.json$/i.test(key) || /(^|\/)part-/.test(key))) {
    const message = `${store.location} holds no decision log. Give the place that the workers' decisionLog option names, or a folder or file in it.`;
    throw new RulecastError('SOURCE_NOT_FOUND', message);
  }
  yield keys.filter((key) => !endsBefore(key, since));
}

const isLog = (key: string): boolean => LOG_NAME.test(key) && !key.split('/').some(isHiddenName);

async function download(store: Store, key: string, limits: Limits): Promise<AsyncIterable<Uint8Array>> {
  const got = await getWithin(store, key, 'zipBytes', limits);
  if (got.status !== 'found') throw new RulecastError('SOURCE_NOT_FOUND', `${store.location}/${key} does not exist.`);
  const { body } = got;
  const length = Math.ceil(body.length / CHUNK_BYTES);
  return Readable.from(Array.from({ length }, (_, at) => body.subarray(at * CHUNK_BYTES, (at + 1) * CHUNK_BYTES)));
}

/** Goes by the first bytes and not by the name, since a browser may unpack a download and keep its name. */
export async function* unpacked(stored: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const chunks = stored[Symbol.asyncIterator]();
  const first = await chunks.next();
  if (first.done) return;
  async function* whole(): AsyncGenerator<Uint8Array> {
    try {
      yield first.value;
      yield* { [Symbol.asyncIterator]: () => chunks };
    } finally {
      await chunks.return?.();
    }
  }
  // No JSON starts with that byte. A failure destroys the last stream, and so reaches its reader.
  yield* first.value[0] === 0x1f ? pipeline(whole(), createGunzip({ chunkSize: CHUNK_BYTES }), () => {}) : whole();
}
