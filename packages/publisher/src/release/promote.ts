import { assertRefName, readHead, requireHead } from '@rulecast/core';
import { inspectMirrors, updateMirrors } from '../mirror/mirrors.ts';
import { prepareStore } from '../store/writable-store.ts';
import { breakReporter, servedBundles } from './approve.ts';
import { type Move, moveRef, needsRecord, type Release, type Writer } from './move-ref.ts';
import { verifyCopy } from './verify-copy.ts';

export async function promoteRef(writer: Writer, from: string, to: string, refuses: boolean): Promise<Release> {
  const { store, limits } = writer;
  assertRefName(from);
  assertRefName(to);
  const { record } = await requireHead(store, from, { limits });
  const move: Move = { ref: to, digest: record.payload.digest, action: 'promote', engine: record.payload.engine };
  const current = (await readHead(store, to, { limits }))?.record;
  needsRecord(writer, current, move);
  const bundle = await verifyCopy(writer, record);
  const approve = breakReporter(writer, bundle, to, servedBundles(writer, bundle), { refuses, countsRemovals: true });
  await approve(current);
  const mirrors = await inspectMirrors(writer, [to]);

  const storeId = await prepareStore(store, limits, record.payload.storeId);
  const release = await moveRef(
    { ...writer, message: writer.message || `Promoted from ${from}` },
    storeId,
    move,
    approve,
  );
  await updateMirrors(writer, mirrors, storeId, [to], release);
  return release;
}
