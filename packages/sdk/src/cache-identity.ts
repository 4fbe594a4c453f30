import { endpointOf, isRecord, parseLocation, type ResolvedSource, RulecastError } from '@rulecast/core';
import { isObjectStore, type Source, urlOf } from './resolve.ts';

/** Each vendor's signature, and the parameters that are renewed with it. Any other may select the content. */
const SIGNED_QUERIES: Record<string, RegExp> = {
  'X-Amz-Signature': /^X-Amz-/,
  'X-Goog-Signature': /^X-Goog-/,
  Signature: /^(Signature|Expires|Policy|Key-Pair-Id|AWSAccessKeyId|GoogleAccessId|x-amz-security-token)$/,
  sig: /^(sig|s[eiprstv]|srt|spr|sip|sk(oid|tid|[tesv]))$/,
};

/** What the disk cache files a source under. Two sources that may hold other rules never have the same. */
export async function cacheIdentity(source: Source, resolved: ResolvedSource): Promise<string> {
  const name = nameOf(source, resolved);
  const endpoint = resolved.kind === 'path' ? undefined : await endpointOf(resolved.store);
  return endpoint ? `${name} at ${endpoint}` : name;
}

function nameOf(source: Source, resolved: ResolvedSource): string {
  if (isObjectStore(source)) {
    if (source.location) return source.location;
    throw new RulecastError(
      'INVALID_ARGUMENT',
      'With cacheDir, your own store needs a `location` to file its rules under.',
    );
  }
  const location = parseLocation(urlOf(isRecord(source) && 'zip' in source ? source.zip : source));
  if (location.kind !== 'http') return resolved.location;
  const query = new URL(location.url).searchParams;
  const signing = Object.entries(SIGNED_QUERIES).find(([signature]) => query.has(signature))?.[1];
  const selectors = [...query].filter(([name]) => !signing?.test(name));
  return selectors.length > 0 ? `${resolved.location}?${new URLSearchParams(selectors)}` : resolved.location;
}
