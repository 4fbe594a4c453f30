import { endpointOf, type ResolvedSource, RulecastError, selectionOf } from '@rulecast/core';
import { isObjectStore, type Source } from './resolve.ts';

/** What the disk cache files a source under. Two sources that may hold other rules never have the same. */
export async function cacheIdentity(source: Source, resolved: ResolvedSource): Promise<string> {
  if (isObjectStore(source) && !source.location) {
    throw new RulecastError(
      'INVALID_ARGUMENT',
      'With cacheDir, your own store needs a `location` to file its rules under.',
    );
  }
  if (resolved.kind === 'path') return resolved.location;
  const name = resolved.location + selectionOf(resolved.store);
  const endpoint = await endpointOf(resolved.store);
  return endpoint ? `${name} at ${endpoint}` : name;
}
