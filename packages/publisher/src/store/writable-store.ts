import { randomUUID } from 'node:crypto';
import {
  codeOf,
  encodeMarker,
  getWithin,
  type Limits,
  listRefNames,
  MARKER_KEY,
  parseMarker,
  RulecastError,
  readHead,
  type Store,
} from '@rulecast/core';
import { isOutage, NO_RIVAL_TRIES, pauseForRival, refusesRightCondition, write } from './write.ts';

interface Marker {
  id: string;
  body: Buffer;
  version: string;
}

/** The store's id, or `undefined` where nothing has been published. */
export async function readStoreId(store: Store, limits: Limits): Promise<string | undefined> {
  return (await readMarker(store, limits))?.id ?? idInRecords(store, limits);
}

/** Readies a store for writing, creating it with `newId` if it is empty, and returns the id that it has. */
export async function prepareStore(store: Store, limits: Limits, newId: string = randomUUID()): Promise<string> {
  let marker = await readMarker(store, limits);
  if (!marker) {
    await write(store, MARKER_KEY, encodeMarker((await idInRecords(store, limits)) ?? newId), { ifAbsent: true });
    marker = await readMarker(store, limits);
  }
  if (!marker || (await ignoresConditions(store, marker))) {
    const fault = marker ? 'ignores the conditions on writes' : 'does not show what was just written';
    const message = `${store.location} ${fault}, so publishers could overwrite each other's releases. Use a store with consistent conditional writes (If-Match and If-None-Match).`;
    throw new RulecastError('STORE_UNSAFE', message);
  }
  await proveReplacing(store, marker, limits);
  return marker.id;
}

/** A store that has lost its marker keeps its id. A new one would cut it off from its own records and mirrors. */
async function idInRecords(store: Store, limits: Limits): Promise<string | undefined> {
  const [ref] = await listRefNames(store).catch((error) => {
    if (isOutage(error)) throw error;
    // Publishing needs no right to list.
    return [];
  });
  return ref && (await readHead(store, ref, { limits }))?.record.payload.storeId;
}

async function readMarker(store: Store, limits: Limits): Promise<Marker | undefined> {
  const found = await getWithin(store, MARKER_KEY, 'recordBytes', limits);
  if (found.status !== 'found') return undefined;
  return { ...found, id: parseMarker(found.body, `${store.location}/${MARKER_KEY}`) };
}

// Some S3-compatible servers accept every write. Both of these must fail, and neither does harm if it succeeds.
async function ignoresConditions(store: Store, { body, version }: Marker): Promise<boolean> {
  // Changing one digit keeps the version well-formed, be it an ETag or a generation.
  const changed = version.replace(/\d(?=\D*$)/, (digit) => (digit === '1' ? '2' : '1'));
  const ifVersion = changed === version ? `${version}1` : changed;
  return (await write(store, MARKER_KEY, body, { ifAbsent: true })) || write(store, MARKER_KEY, body, { ifVersion });
}

// Others refuse every replacement, so that a ref could be made and never moved. This writes the same bytes again.
async function proveReplacing(store: Store, { body, version }: Marker, limits: Limits): Promise<void> {
  for (let tries = 1; ; tries++) {
    // A retention policy can guard the marker and still allow new refs. If it guards more, the real write will say so.
    const settled = await write(store, MARKER_KEY, body, { ifVersion: version }).catch((error) => {
      if (codeOf(error) !== 'STORE_DENIED') throw error;
      return true;
    });
    // A new version is the work of a rival's probe, which proves as much.
    if (settled || (await readMarker(store, limits))?.version !== version) return;
    if (tries >= NO_RIVAL_TRIES) throw refusesRightCondition(store, MARKER_KEY);
    await pauseForRival();
  }
}
