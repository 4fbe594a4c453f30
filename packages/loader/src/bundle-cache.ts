import { type Limits, processWide, RulecastError, readBundle, type Store, type StoredBundle } from '@rulecast/core';
import { LRUCache } from 'lru-cache';

interface Download {
  result: Promise<StoredBundle>;
  controller: AbortController;
  waiters: number;
}

interface BundleCache {
  done: LRUCache<string, StoredBundle>;
  pending: Map<string, Download>;
}

function sizeOf({ bundle, zip }: StoredBundle): number {
  let size = zip.length;
  for (const { bytes } of bundle.decisions.values()) size += bytes.length;
  return size;
}

/**
 * A verified bundle, downloaded once however many workers in the process ask for it.
 * The store and the limits are part of the key, so a hit never hides a fault that a download would have shown.
 */
export async function fetchBundle(
  store: Store,
  digest: string,
  limits: Limits,
  signal: AbortSignal,
): Promise<StoredBundle> {
  const { done, pending } = processWide<BundleCache>('bundles.v1', () => ({
    done: new LRUCache({ max: 8, maxSize: 256 * 1024 * 1024, sizeCalculation: sizeOf }),
    pending: new Map(),
  }));
  const key = JSON.stringify([digest, store.location, limits]);
  const cached = done.get(key);
  if (cached) return cached;
  if (signal.aborted) throw closed();

  const download = pending.get(key) ?? start(store, digest, limits);
  pending.set(key, download);
  download.waiters++;
  let onAbort = (): void => {};
  const aborted = new Promise<never>((_, reject) => {
    onAbort = () => reject(closed());
    signal.addEventListener('abort', onAbort);
  });
  try {
    const stored = await Promise.race([download.result, aborted]);
    done.set(key, stored);
    return stored;
  } finally {
    signal.removeEventListener('abort', onAbort);
    // One worker closing must not cancel a download that another still waits for.
    if (--download.waiters === 0) {
      pending.delete(key);
      download.controller.abort();
    }
  }
}

export function closed(): RulecastError {
  return new RulecastError('CLOSED', 'These rules were closed. Call openRules again.');
}

function start(store: Store, digest: string, limits: Limits): Download {
  const controller = new AbortController();
  return { result: readBundle(store, digest, { limits, signal: controller.signal }), controller, waiters: 0 };
}
