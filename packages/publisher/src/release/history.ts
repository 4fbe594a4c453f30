import {
  assertRefName,
  listRefNames,
  type ReadContext,
  type RecordPayload,
  RulecastError,
  requireHead,
  type Store,
} from '@rulecast/core';
import { walkHistory } from '../store/records.ts';

/** Newest first. The hash chain carries a signature on the newest record back over all the others. */
export async function readHistory(
  store: Store,
  ref: string,
  context: ReadContext,
  last: number = Infinity,
): Promise<RecordPayload[]> {
  assertRefName(ref);
  if (!(last >= 1)) throw new RulecastError('INVALID_ARGUMENT', `"last" must be 1 or more, not ${last}.`);
  const { record: newest } = await requireHead(store, ref, context);
  const payloads: RecordPayload[] = [];
  for await (const { payload } of walkHistory(store, newest, context.limits)) {
    if (payloads.push(payload) >= last) break;
  }
  return payloads;
}

/** The current record of every ref, by name. */
export async function readRefs(store: Store, context: ReadContext): Promise<RecordPayload[]> {
  const names = (await listRefNames(store)).sort();
  if (names.length === 0) {
    throw new RulecastError('STORE_NOT_FOUND', `Nothing has been published to ${store.location}. Check the URL.`);
  }
  const payloads: RecordPayload[] = [];
  while (payloads.length < names.length) {
    const batch = names.slice(payloads.length, payloads.length + 16);
    payloads.push(
      ...(await Promise.all(batch.map(async (ref) => (await requireHead(store, ref, context)).record.payload))),
    );
  }
  return payloads;
}
