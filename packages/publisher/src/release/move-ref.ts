import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  draftRecord,
  hasRollout,
  type Limits,
  limitExceeded,
  type PublicKey,
  type RecordPayload,
  type RefRecord,
  RulecastError,
  readHead,
  type SigningKey,
  type Store,
  signRecord,
  verifySignatures,
} from '@rulecast/core';
import { archive, historyBroken, readArchived, swap } from '../store/records.ts';

const ATTEMPTS = 200;

export interface Release {
  digest: string;
  ref: string;
  sequence: number;
  /** False if the ref already served this, so that no record was written. */
  changed: boolean;
}

/** What every command that moves a ref is given. */
export interface Writer {
  store: Store;
  mirrors: readonly Store[];
  limits: Limits;
  signingKey: SigningKey | undefined;
  /** What a record must be signed by before it is copied. */
  publicKeys: readonly PublicKey[] | undefined;
  author: string;
  message: string;
  warn(message: string): void;
}

export interface Move extends Pick<RecordPayload, 'ref' | 'digest' | 'action' | 'restores' | 'engine'> {
  /** The step of a rollout to write, or null to end one on purpose. Any other move ends one too, with a warning. */
  rollout?: object | null;
}

export const endsRollout = (ref: string, verb: string): string =>
  `This ${verb} the rollout that was under way on "${ref}". To try its candidate again, start a new one.`;

export function releaseOf({ payload }: RefRecord, changed: boolean): Release {
  return { digest: payload.digest, ref: payload.ref, sequence: payload.sequence, changed };
}

/** Whether `move` needs a new record on top of `current`. Throws if it is not allowed. */
export function needsRecord(writer: Writer, current: RefRecord | undefined, move: Move): boolean {
  if (!current) return true;
  const { ref, digest, action } = current.payload;
  if (action === 'tag' && digest !== move.digest) {
    const message = `"${ref}" is a tag for ${digest}, and a tag never moves. Choose another name.`;
    throw new RulecastError('TAG_CONFLICT', message);
  }
  if (move.action === 'tag' && action !== 'tag') {
    throw new RulecastError('TAG_CONFLICT', `"${ref}" is a ref that moves, so it can't be a tag. Choose another name.`);
  }
  const { signingKey } = writer;
  if (!signingKey && current.signatures.length > 0) {
    const message = `"${ref}" is signed, and its workers would refuse an unsigned record. Give the key (signKey, --sign-key or RULECAST_SIGN_KEY) or a signer.`;
    throw new RulecastError('SIGNATURE_MISSING', message);
  }
  if (move.rollout || hasRollout(current)) return true;
  return digest !== move.digest || (signingKey !== undefined && !isSignedBy(current, signingKey));
}

export function nextRecord(writer: Writer, storeId: string, current: RefRecord | undefined, move: Move): RefRecord {
  const record = draftRecord(
    {
      storeId,
      ref: move.ref,
      sequence: (current?.payload.sequence ?? 0) + 1,
      previous: current?.hash ?? null,
      digest: move.digest,
      // Signing a tag with a new key leaves it a tag.
      action: current?.payload.action === 'tag' ? 'tag' : move.action,
      ...(move.restores !== undefined && { restores: move.restores }),
      engine: move.engine,
      time: new Date().toISOString(),
      author: writer.author,
      message: writer.message,
      writeId: randomUUID(),
      ...(move.rollout && { rollout: move.rollout }),
    },
    writer.signingKey,
  );
  if (record.bytes.length > writer.limits.recordBytes) {
    throw limitExceeded('With a message this long, the record', 'recordBytes', writer.limits);
  }
  return record;
}

/**
 * Moves a ref, trying again as long as other writers get in first.
 * `approve` sees each record that is about to be replaced, and throws to refuse.
 */
export async function moveRef(
  writer: Writer,
  storeId: string,
  move: Move,
  approve?: (current: RefRecord | undefined) => Promise<void> | void,
): Promise<Release> {
  const { store, limits } = writer;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const head = await readHead(store, move.ref, { limits });
    if (!needsRecord(writer, head?.record, move) && head) return releaseOf(head.record, false);
    await approve?.(head?.record);
    const record = await signRecord(nextRecord(writer, storeId, head?.record, move), writer.signingKey);
    if (await isNextFree(writer, move.ref, head?.record)) {
      if (head) await archive(store, head.record, limits);
      if (await swap(store, head, record, limits, writer.warn)) {
        if (hasRollout(head?.record) && move.rollout === undefined) writer.warn(endsRollout(move.ref, 'ended'));
        return releaseOf(record, true);
      }
    }
    await sleep(Math.random() * Math.min(1000, 20 * 2 ** attempt));
  }
  throw new RulecastError('CONFLICT', `Other writers kept moving "${move.ref}" in ${store.location}. Try again.`);
}

/** False if another writer got there first. Throws for a ref that was deleted or put back, whose next sequence is used. */
export async function isNextFree(
  { store, limits }: Writer,
  ref: string,
  current: RefRecord | undefined,
): Promise<boolean> {
  const sequence = (current?.payload.sequence ?? 0) + 1;
  if (!(await readArchived(store, ref, sequence, limits))) return true;
  if ((await readHead(store, ref, { limits }))?.record.hash !== current?.hash) return false;
  const causes =
    'its file was deleted or replaced with an older one, or a sync into this store was interrupted and must be run again';
  throw historyBroken(store, ref, `has a record ${sequence} that the ref has not reached: ${causes}`);
}

function isSignedBy(record: RefRecord, { publicKey }: SigningKey): boolean {
  try {
    verifySignatures(record, [publicKey], 'The record');
    return record.signatures.length === 1;
  } catch {
    return false;
  }
}
