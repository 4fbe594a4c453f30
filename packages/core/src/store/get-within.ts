import { codeOf } from '../errors.ts';
import { sha256Hex } from '../hash.ts';
import { type Limits, limitExceeded } from '../limits.ts';
import type { GetOptions, GetResult, Store } from './object-store.ts';

type Got =
  Exclude<GetResult, { status: 'found' }> | { status: 'found'; body: Buffer; version: string; mayRepeat?: boolean };

/** Starts a poll's version that is of our own making, and that no store is ever shown. */
const BY_BYTES = '\0bytes:';

/** A `get` capped by one of the limits, with an error that names that limit. */
export async function getWithin(
  store: Store,
  key: string,
  limit: keyof Limits,
  limits: Limits,
  options?: GetOptions,
): Promise<Got> {
  try {
    const result = await store.get(key, { ...options, maxBytes: limits[limit] });
    if (result.status !== 'found') return result;
    return { ...result, body: Buffer.from(result.body.buffer, result.body.byteOffset, result.body.byteLength) };
  } catch (error) {
    throw codeOf(error) === 'LIMIT_EXCEEDED' ? limitExceeded(`${store.location}/${key}`, limit, limits) : error;
  }
}

/**
 * As `getWithin`, for a reader that asks again and again. Where the store's version may repeat, each poll reads the
 * object and compares the bytes. So the version that this gives is for the next poll alone, never for a write.
 */
export async function pollWithin(
  store: Store,
  key: string,
  limit: keyof Limits,
  limits: Limits,
  { ifChanged, signal }: GetOptions,
): Promise<Got> {
  const condition = ifChanged?.startsWith(BY_BYTES) ? undefined : ifChanged;
  const result = await getWithin(store, key, limit, limits, { ifChanged: condition, signal });
  if (result.status !== 'found' || !result.mayRepeat) return result;
  const version = BY_BYTES + sha256Hex(result.body);
  return version === ifChanged ? { status: 'unchanged' } : { ...result, version };
}
