import {
  getWithin,
  historyKey,
  openRecord,
  type RefRecord,
  readHead,
  type Store,
  toRulecastError,
} from '@rulecast/core';
import { isOutage, write } from '../store/write.ts';
import { type CopySettings, copyOldBundle, readIfWhole } from './fast-forward.ts';

/** Gives `to` each bundle of `from` that it lacks or holds damaged. Returns their keys. */
export async function repairBundles(from: Store, to: Store, settings: CopySettings): Promise<string[]> {
  const present = new Set(await to.list('bundles/'));
  const repaired: string[] = [];
  for (const key of await from.list('bundles/')) {
    const [, hex] = /^bundles\/([0-9a-f]{64})\.zip$/.exec(key) ?? [];
    if (!hex) continue;
    const copying = copyOldBundle(from, to, `sha256:${hex}`, settings);
    if (await (present.has(key) ? orWarn(copying, to, key, settings) : copying)) repaired.push(key);
  }
  return repaired;
}

/** Gives `to` each earlier record of a ref that it lacks or holds damaged. Returns their keys, oldest first. */
export async function repairHistory(from: Store, to: Store, ref: string, settings: CopySettings): Promise<string[]> {
  const { limits, warn } = settings;
  const repaired: string[] = [];
  // A record that the ref has not passed belongs to a release made during the sync, and is the next sync's to copy.
  let later = (await readHead(to, ref, { limits }))?.record;
  for (let sequence = (later?.payload.sequence ?? 0) - 1; sequence >= 1; sequence--) {
    const key = historyKey(ref, sequence);
    // Each record holds the hash of the one before. Just below one that both stores have lost, there is no such proof.
    const hash: string | null | undefined = later?.payload.previous;
    const fits = (record: RefRecord | undefined): record is RefRecord =>
      record?.payload.sequence === sequence && (!hash || record.hash === hash);

    const found = await orWarn(getWithin(to, key, 'recordBytes', limits), to, key, settings);
    const own = found?.status === 'found' ? parseIfWhole(found.body, ref) : undefined;
    later = fits(own) ? own : undefined;
    if (later || !found) continue;
    const theirs = await orWarn(readIfWhole(from, ref, sequence, limits), from, key, settings);
    if (!fits(theirs)) {
      warn(`Record ${sequence} of "${ref}" is lost or damaged in both stores. Restore it from an earlier version.`);
      continue;
    }
    const wrote = await (found.status === 'found'
      ? orWarn(write(to, key, theirs.bytes, { ifVersion: found.version }), to, key, settings)
      : write(to, key, theirs.bytes, { ifAbsent: true }));
    if (wrote) repaired.unshift(key);
    later = theirs;
  }
  return repaired;
}

function parseIfWhole(bytes: Uint8Array, ref: string): RefRecord | undefined {
  try {
    return openRecord(bytes, 'The record', ref);
  } catch {
    return undefined;
  }
}

/** An old file may be in cold storage, over a limit, or in a store that we may only read. None of that stops a sync. */
function orWarn<T>(work: Promise<T>, store: Store, key: string, { warn }: CopySettings): Promise<T | undefined> {
  return work.catch((error) => {
    if (isOutage(error)) throw error;
    warn(`${store.location}/${key} could not be verified or mended. ${toRulecastError(error).message}`);
    return undefined;
  });
}
