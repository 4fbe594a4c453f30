import { promisify } from 'node:util';
import { constants, crc32, inflateRaw, inflateRawSync } from 'node:zlib';
import { invalidZip, type ZipEntry } from './zip-directory.ts';

const STORED = 0;
export const DEFLATED = 8;
const LOCAL_HEADER = 0x04034b50;
/** Above this, inflating would hold the event loop for several milliseconds, so it goes to the thread pool. */
const SYNC_BYTES = 1024 * 1024;
const inflateInPool = promisify(inflateRaw);

/**
 * One entry's bytes. Inflating stops at the declared size, so a zip that lies about it costs no more memory.
 * With `peek`, it gives only what that many stored bytes hold, unverified.
 */
export async function inflateEntry(zip: Buffer, entry: ZipEntry, zipName: string, peek?: number): Promise<Buffer> {
  const name = `"${entry.name}" in ${zipName}`;
  if (entry.encrypted) throw invalidZip(name, 'is encrypted. Make the zip without a password');
  if (entry.method !== STORED && entry.method !== DEFLATED) {
    throw invalidZip(
      name,
      `uses compression method ${entry.method}. Make the zip with Deflate, or use "rulecast pack"`,
    );
  }
  try {
    let bytes = compressedBytes(zip, entry);
    if (peek !== undefined) {
      const head = bytes.subarray(0, peek);
      return entry.method === STORED ? head : inflateRawSync(head, { finishFlush: constants.Z_SYNC_FLUSH });
    }
    if (entry.method === DEFLATED && bytes.length > 0) {
      const options = { maxOutputLength: Math.max(entry.size, 1), chunkSize: Math.max(entry.size + 1, 64) };
      bytes = entry.size > SYNC_BYTES ? await inflateInPool(bytes, options) : inflateRawSync(bytes, options);
    }
    if (bytes.length !== entry.size || crc32(bytes) !== entry.crc) throw new RangeError('the checksum does not match');
    return bytes;
  } catch (error) {
    throw invalidZip(name, 'is damaged: it does not match its declared size or checksum. Make the zip again', error);
  }
}

export function compressedBytes(zip: Buffer, { headerOffset: at, compressedSize }: ZipEntry): Buffer {
  if (zip.readUInt32LE(at) !== LOCAL_HEADER) throw new RangeError(`no entry at byte ${at}`);
  const start = at + 30 + zip.readUInt16LE(at + 26) + zip.readUInt16LE(at + 28);
  return zip.subarray(start, start + compressedSize);
}
