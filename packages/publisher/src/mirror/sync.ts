import { listRefNames, RulecastError, type Store } from '@rulecast/core';
import { prepareStore, readStoreId } from '../store/writable-store.ts';
import { assertSameId, type CopySettings, compareRef, fastForward } from './fast-forward.ts';
import { repairBundles, repairHistory } from './repair.ts';

export interface SyncResult {
  /** The refs that moved: how many records each gained, and in which store. */
  updated: { ref: string; store: string; records: number }[];
  /** Earlier records and bundles that one store had lost or damaged, and got back from the other. */
  repaired: string[];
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

  const refs = [...new Set((await Promise.all([listRefNames(a), listRefNames(b)])).flat().sort())];
  for (const ref of refs) await compareRef(a, b, ref, limits);

  const direction = (from: Store, target: Store) => ({
    from,
    to: preparedOnFirstWrite(target, async () =>
      assertSameId(from, id, target, await prepareStore(target, limits, id)),
    ),
    copying: { ...settings, intact: new Set<string>() },
  });
  const directions = [direction(a, b), direction(b, a)];
  const result: SyncResult = { updated: [], repaired: [] };
  for (const { from, to, copying } of directions) {
    for (const ref of refs) {
      const records = await fastForward(from, to, ref, copying);
      if (records > 0) result.updated.push({ ref, store: to.location, records });
    }
  }
  // Repairs come last: the record that one store needs may have been the other's current one until now.
  for (const { from, to, copying } of directions) {
    const keys = await repairBundles(from, to, copying);
    for (const ref of refs) keys.push(...(await repairHistory(from, to, ref, copying)));
    for (const key of keys) result.repaired.push(`${to.location}/${key}`);
  }
  return result;
}

/** A store that only gives is never written, so read access to it is enough. */
function preparedOnFirstWrite(store: Store, prepare: () => Promise<void>): Store {
  let prepared: Promise<void> | undefined;
  return {
    ...store,
    async put(key, body, options) {
      prepared ??= prepare();
      await prepared;
      return store.put(key, body, options);
    },
  };
}
