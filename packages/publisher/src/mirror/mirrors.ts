import { codeOf, RulecastError, type Store, toRulecastError } from '@rulecast/core';
import type { Release, Writer } from '../release/move-ref.ts';
import { prepareStore, readStoreId } from '../store/writable-store.ts';
import { assertSameId, compareRef, fastForward } from './fast-forward.ts';

export interface Mirror {
  store: Store;
  /** Whether it is known to have the primary's current records. */
  inStep: boolean;
  failure?: RulecastError;
}

/**
 * Looks at the mirrors before the primary is written. One that is down is noted and does not stop the release. One
 * that has diverged or is ahead does, since writing on would part the two for good.
 */
export function inspectMirrors(writer: Writer, refs: readonly string[]): Promise<Mirror[]> {
  return Promise.all(
    writer.mirrors.map(async (store) => {
      try {
        return { store, inStep: await isInStep(writer, store, refs) };
      } catch (error) {
        if (codeOf(error) === 'DIVERGED') throw error;
        return { store, inStep: false, failure: toRulecastError(error) };
      }
    }),
  );
}

/** Updates every mirror that it can, then fails with the names of the rest. */
export async function updateMirrors(
  writer: Writer,
  mirrors: readonly Mirror[],
  storeId: string,
  refs: readonly string[],
  release: Release,
  repair: string = 'Run the same command again',
): Promise<void> {
  const outcomes = await Promise.all(
    mirrors.map(async ({ store, failure }) => {
      try {
        if (failure) throw failure;
        assertSameId(writer.store, storeId, store, await prepareStore(store, writer.limits, storeId));
        for (const ref of refs) await fastForward(writer.store, store, ref, writer);
        return [];
      } catch (error) {
        return [{ location: store.location, error: toRulecastError(error) }];
      }
    }),
  );
  const failed = outcomes.flat();
  if (failed.length === 0) return;
  const { ref, sequence, digest } = release;
  const lines = [
    `"${ref}" is at sequence ${sequence} in ${writer.store.location}, but not in every mirror. ${repair} to repair:`,
    ...failed.map(({ location, error }) => `  ${location}: ${error.message}`),
  ];
  throw new RulecastError('MIRROR_FAILED', lines, { digest, cause: failed[0]?.error });
}

async function isInStep({ store, limits }: Writer, mirror: Store, refs: readonly string[]): Promise<boolean> {
  const ahead = (what: string): RulecastError =>
    new RulecastError(
      'DIVERGED',
      `The mirror ${mirror.location} has ${what} that ${store.location} lacks, so nothing was written. If it is a mirror of this store, run "rulecast sync" on the two first; if not, mirror to a new, empty prefix.`,
    );
  const mirrorId = await readStoreId(mirror, limits);
  const storeId = await readStoreId(store, limits);
  if (mirrorId && !storeId) throw ahead('releases');
  assertSameId(store, storeId, mirror, mirrorId);
  let inStep = true;
  for (const ref of refs) {
    const { lead } = await compareRef(store, mirror, ref, limits);
    if (lead < 0) throw ahead(`records of "${ref}"`);
    inStep &&= lead === 0;
  }
  return inStep;
}
