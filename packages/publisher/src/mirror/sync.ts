import { listRefNames, RulecastError, readHead, type Store } from '@rulecast/core';
import { archive, readArchived } from '../store/records.ts';
import { prepareStore, readStoreId } from '../store/writable-store.ts';
import { assertSameId, type CopySettings, compareRef, copyOldBundle, fastForward } from './fast-forward.ts';

export interface SyncResult {
  /** The refs that moved: how many records each gained, and in which store. */
  updated: { ref: string; store: string; records: number }[];
  /** Earlier records and bundles that one store had lost, and got back from the other. */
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

  const result: SyncResult = { updated: [], repaired: [] };
  const directions = [
    [a, b],
    [b, a],
  ] as const;
  for (const [from, target] of directions) {
    const to = preparedOnFirstWrite(target, async () =>
      assertSameId(from, id, target, await prepareStore(target, limits, id)),
    );
    const copying = { ...settings, intact: new Set<string>() };
    for (const ref of refs) {
      const records = await fastForward(from, to, ref, copying);
      if (records > 0) result.updated.push({ ref, store: to.location, records });
    }
    for (const key of await fillGaps(from, to, settings)) result.repaired.push(`${to.location}/${key}`);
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

/** Copies the bundles and the history that `to` lacks, though its refs are up to date. Returns their keys. */
async function fillGaps(from: Store, to: Store, settings: CopySettings): Promise<string[]> {
  const filled: string[] = [];
  for (const prefix of ['bundles/', 'history/']) {
    const present = new Set(await to.list(prefix));
    for (const key of (await from.list(prefix)).filter((key) => !present.has(key))) {
      const [, hex] = /^bundles\/([0-9a-f]{64})\.zip$/.exec(key) ?? [];
      const [, ref, sequence] = /^history\/(.+)\/(\d+)\.json$/.exec(key) ?? [];
      if (hex && (await copyOldBundle(from, to, `sha256:${hex}`, settings))) filled.push(key);
      if (ref && (await copyOldRecord(from, to, ref, Number(sequence), settings))) filled.push(key);
    }
  }
  return filled;
}

async function copyOldRecord(
  from: Store,
  to: Store,
  ref: string,
  sequence: number,
  { limits }: CopySettings,
): Promise<boolean> {
  // A record that the ref has not passed belongs to a release made during the sync, and is the next sync's to copy.
  const reached = (await readHead(to, ref, { limits }))?.record.payload.sequence ?? 0;
  const record = sequence < reached ? await readArchived(from, ref, sequence, limits) : undefined;
  if (record) await archive(to, record, limits);
  return record !== undefined;
}
