import { stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import {
  DEFAULT_REF,
  DIGEST,
  diskStore,
  openRecord,
  type RefRecord,
  type Store,
  sha256Hex,
  unzipBundle,
  zipBundle,
} from '@rulecast/core';
import type { Contents, ReadSettings } from './source-reader.ts';

const CACHE_FORMAT = 1;

export interface Cached extends Contents {
  record?: RefRecord | undefined;
  /** The source that it came from. */
  location: string;
}

/** The file's first line. The zip follows it. */
interface Header {
  format: number;
  location: string;
  digest: string;
  /** The record's own bytes, in base64. */
  record?: string | undefined;
  topFolder?: string | undefined;
}

/**
 * The last good release of one source and ref, in one file that is replaced in one step, so processes may share the
 * folder. The file's modification time is when a source last confirmed it.
 */
export class DiskCache {
  readonly path: string;
  readonly #store: Store;
  readonly #name: string;
  readonly #ref: string;
  readonly #settings: ReadSettings;
  /** What the file is known to hold, or to have moved on from. */
  #saved: Cached | undefined;
  #movedOn = false;

  constructor(folder: string, identity: string, settings: ReadSettings) {
    this.#settings = settings;
    this.#ref = settings.ref ?? DEFAULT_REF;
    this.#store = diskStore(folder);
    this.#name = `${sha256Hex(`${identity}\n${this.#ref}`)}.cache`;
    this.path = join(this.#store.location, this.#name);
  }

  /** Verified as strictly as a download. Anything wrong with the file is a miss. */
  async read(): Promise<{ cached: Cached; confirmedAt: number } | undefined> {
    try {
      const { mtimeMs } = await stat(this.path);
      const { limits } = this.#settings;
      const found = await this.#store.get(this.#name, { maxBytes: limits.zipBytes + 2 * limits.recordBytes });
      if (found.status !== 'found') return undefined;
      const { header, record, zip } = this.#parse(found.body);
      const verified = await unzipBundle(zip, header.digest, this.path, limits);
      const bundle = record ? verified : { ...verified, topFolder: header.topFolder };
      this.#saved = { bundle, zip, record, location: header.location };
      return { cached: this.#saved, confirmedAt: Math.min(mtimeMs, Date.now()) };
    } catch {
      return undefined;
    }
  }

  /** Records that a source has just confirmed `release`. */
  async confirm(release: Cached): Promise<void> {
    const saved = this.#saved;
    if (saved?.bundle.digest === release.bundle.digest && saved.record?.hash === release.record?.hash) {
      if (this.#movedOn) return;
      const now = new Date();
      if (
        await utimes(this.path, now, now).then(
          () => true,
          () => false,
        )
      )
        return;
    }
    this.#movedOn = !(await this.#write(release));
    this.#saved = release;
  }

  /** False if the file holds a later release, which this one does not confirm. */
  async #write({ bundle, zip, record, location }: Cached): Promise<boolean> {
    const header: Header = {
      format: CACHE_FORMAT,
      location,
      digest: bundle.digest,
      record: record && Buffer.from(record.bytes).toString('base64'),
      topFolder: bundle.topFolder,
    };
    const body = Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), zip ?? (await zipBundle(bundle))]);
    for (;;) {
      const found = await this.#store.get(this.#name);
      if (found.status === 'found' && record && (await this.#holdsNewer(found.body, record))) return false;
      const condition = found.status === 'found' ? { ifVersion: found.version } : { ifAbsent: true as const };
      if ((await this.#store.put(this.#name, body, condition)).status === 'written') return true;
    }
  }

  // A process that follows a lagging mirror must not undo what a better informed one wrote.
  async #holdsNewer(file: Uint8Array, { payload }: RefRecord): Promise<boolean> {
    try {
      const { header, record, zip } = this.#parse(file);
      if (record?.payload.storeId !== payload.storeId || record.payload.sequence <= payload.sequence) return false;
      await unzipBundle(zip, header.digest, this.path, this.#settings.limits);
      return true;
    } catch {
      return false;
    }
  }

  #parse(bytes: Uint8Array): { header: Header; record: RefRecord | undefined; zip: Buffer } {
    const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    const end = file.indexOf('\n');
    const header = JSON.parse(file.toString('utf8', 0, end)) as Header;
    const { publicKeys } = this.#settings;
    const record = header.record
      ? openRecord(Buffer.from(header.record, 'base64'), this.path, this.#ref, publicKeys)
      : undefined;
    const vouchedFor = DIGEST.test(this.#ref)
      ? this.#ref
      : (record?.payload.digest ?? (publicKeys ? undefined : header.digest));
    if (header.format !== CACHE_FORMAT || header.digest !== vouchedFor)
      throw new Error('not the release that was asked for');
    return { header, record, zip: file.subarray(end + 1) };
  }
}
