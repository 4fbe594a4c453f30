import { listRefNames, RulecastError, type Store } from '@rulecast/core';
import { prepareStore, readStoreId } from '../store/writable-store.ts';
import { assertSameId, type CopySettings, compareRef, fastForward } from './fast-forward.ts';

export interface SyncResult {
  /** The refs that moved: how many records each gained, and in which store. Empty if the two already agreed. */
  updated: { ref: string; store: string; records: number }[];
}

/** Fast-forwards each ref in whichever store is behind. If any ref has diverged, it writes nothing. */
export async function syncStores(a: Store, b: Store, settings: CopySettings): Promise<SyncResult> {
  const { limits } = settings;
  const [idOfA, idOfB] = await Promise.all([readStoreId(a, limits), readStoreId(b, limits)]);
  const id = idOfA ?? idOfB;
  if (!id) {
    throw new RulecastError(
      'STORE_NOT_FOUND',
      `Nothing has been published to ${a.location} or ${b.location}. Check the URLs.`,
    );
  }
  assertSameId(a, idOfA, b, idOfB);

  const copies: { ref: string; from: Store; to: Store }[] = [];
  for (const ref of new Set((await Promise.all([listRefNames(a), listRefNames(b)])).flat().sort())) {
    const { lead } = await compareRef(a, b, ref, limits);
    // A ref that is level is still visited, which repairs a damaged zip in the second store.
    copies.push(lead >= 0 ? { ref, from: a, to: b } : { ref, from: b, to: a });
  }
  // A store that only gives is never written, so read access to it is enough.
  for (const to of new Set(copies.map((copy) => copy.to))) {
    assertSameId(to === a ? b : a, id, to, await prepareStore(to, limits, id));
  }
  const updated: SyncResult['updated'] = [];
  for (const { ref, from, to } of copies) {
    const records = await fastForward(from, to, ref, settings);
    if (records > 0) updated.push({ ref, store: to.location, records });
  }
  return { updated };
}
