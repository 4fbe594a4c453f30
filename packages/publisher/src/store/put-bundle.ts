import { bundleKey, codeOf, getWithin, type Limits, RulecastError, type Store, unzipBundle } from '@rulecast/core';
import { NO_RIVAL_TRIES, pauseForRival, refusesRightCondition, write } from './write.ts';

const ATTEMPTS = 5;

/**
 * Makes sure that the store holds an intact zip for `digest`, replacing a damaged one. Returns whether it wrote.
 * `getZip` is called only if it has to.
 */
export async function putBundle(
  store: Store,
  digest: string,
  getZip: () => Promise<Uint8Array>,
  limits: Limits,
): Promise<boolean> {
  const key = bundleKey(digest);
  let zip: Uint8Array | undefined;
  const refused: (string | undefined)[] = [];
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const found = await getWithin(store, key, 'zipBytes', limits);
    if (found.status === 'found' && (await isIntact(found.body, digest, limits))) return zip !== undefined;
    const version = found.status === 'found' ? found.version : undefined;
    const refusals = refused.filter((each) => each === version).length;
    if (refusals >= NO_RIVAL_TRIES) throw refusesRightCondition(store, key);
    if (refusals > 0) await pauseForRival();
    zip ??= await getZip();
    const condition = found.status === 'found' ? { ifVersion: found.version } : { ifAbsent: true as const };
    if (await write(store, key, zip, condition)) return true;
    refused.push(version);
  }
  throw new RulecastError('CONFLICT', `Something keeps changing ${store.location}/${key}. Stop it, then try again.`);
}

/** Whether a failure to read a bundle lies with the bundle, not with the way to it. */
export function isDamage(error: unknown): boolean {
  return codeOf(error) === 'DIGEST_MISMATCH' || codeOf(error) === 'BUNDLE_NOT_FOUND';
}

function isIntact(zip: Buffer, digest: string, limits: Limits): Promise<boolean> {
  return unzipBundle(zip, digest, 'The zip', limits).then(
    () => true,
    () => false,
  );
}
