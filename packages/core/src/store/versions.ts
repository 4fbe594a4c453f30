import { createHash } from 'node:crypto';
import type { GetResult } from './object-store.ts';

/**
 * What a driver read. `mayRepeat` marks a version that other bytes could have too, such as one made of a file's time and
 * length. Such a version is still the condition for a write, but never proof that an object is unchanged.
 */
export type Reading = GetResult & { mayRepeat?: boolean };

const HEX_DIGESTS: Record<number, string> = { 32: 'md5', 40: 'sha1', 64: 'sha256', 128: 'sha512' };

/** Whether a version is a hash of these very bytes, as S3's ETags usually are. Its looks alone prove nothing. */
export function isHashOf(version: string, body: Uint8Array): boolean {
  const hex = /^(?:W\/)?"?(?:\w+[:-])?([0-9a-f]+)"?$/i.exec(version)?.[1]?.toLowerCase() ?? '';
  const algorithm = HEX_DIGESTS[hex.length];
  try {
    return algorithm !== undefined && createHash(algorithm).update(body).digest('hex') === hex;
  } catch {
    // Node has no MD5 in FIPS mode.
    return false;
  }
}
