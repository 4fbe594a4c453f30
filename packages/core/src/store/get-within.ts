import { codeOf } from '../errors.ts';
import { type Limits, limitExceeded } from '../limits.ts';
import type { GetOptions, GetResult, Store } from './object-store.ts';

type Got = Exclude<GetResult, { status: 'found' }> | { status: 'found'; body: Buffer; version: string };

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
