import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { ZipEntry } from './zip-directory.ts';
import { compressedBytes, DEFLATED, inflateEntry } from './zip-entry.ts';

const GROUP_BYTES = 1024 * 1024;
const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);
const gunzipInPool = promisify(gunzip);

/** Every entry's bytes, in order, a group at a time. The thread pool inflates the next group while the caller works. */
export async function* inflateEntries(zip: Buffer, entries: ZipEntry[], zipName: string): AsyncGenerator<Buffer[]> {
  const groups = toGroups(entries);
  let next = inflateGroup(zip, groups[0] ?? []);
  for (const [index, group] of groups.entries()) {
    const current = next;
    next = inflateGroup(zip, groups[index + 1] ?? []);
    const inflated = await current;
    if (inflated) yield inflated;
    else for (const entry of group) yield [await inflateEntry(zip, entry, zipName)];
  }
}

function toGroups(entries: ZipEntry[]): ZipEntry[][] {
  const groups: ZipEntry[][] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const entry of entries) {
    if (bytes + entry.size > GROUP_BYTES) {
      groups.push([]);
      bytes = 0;
    }
    groups.at(-1)?.push(entry);
    bytes += entry.size;
  }
  return groups;
}

/**
 * Setting zlib up costs more than inflating a small entry. A gzip file is a row of deflate streams, each with a size
 * and a checksum, so entries framed that way take one call. Undefined leaves any doubt to `inflateEntry`.
 */
async function inflateGroup(zip: Buffer, group: ZipEntry[]): Promise<Buffer[] | undefined> {
  if (group.length < 2 || group.some(({ method, encrypted }) => method !== DEFLATED || encrypted)) return undefined;
  // Entries can overlap, so what they declare is no bound on what framing them would copy.
  if (group.reduce((sum, { compressedSize }) => sum + compressedSize, 0) > 2 * GROUP_BYTES) return undefined;
  try {
    const framed = group.flatMap((entry) => {
      const trailer = Buffer.allocUnsafe(8);
      trailer.writeUInt32LE(entry.crc, 0);
      trailer.writeUInt32LE(entry.size, 4);
      return [GZIP_HEADER, compressedBytes(zip, entry), trailer];
    });
    const total = group.reduce((sum, { size }) => sum + size, 0);
    const all = await gunzipInPool(Buffer.concat(framed), { maxOutputLength: total, chunkSize: total + 64 });
    if (all.length !== total) return undefined;
    let end = 0;
    return group.map(({ size }) => {
      end += size;
      return all.subarray(end - size, end);
    });
  } catch {
    return undefined;
  }
}
