import {
  candidateOf,
  codeOf,
  type Head,
  type Limits,
  type RefRecord,
  RulecastError,
  readBundle,
  readHead,
  type Store,
} from '@rulecast/core';
import { isDamage, putBundle } from '../store/put-bundle.ts';
import { archive, historyBroken, readArchived, swap, walkHistory } from '../store/records.ts';

const ATTEMPTS = 50;

export interface CopySettings {
  limits: Limits;
  warn(message: string): void;
  /** The digests that this run has found intact in the target, or copied there. Many refs may share one. */
  intact?: Set<string>;
}

export interface Comparison {
  source: Head | undefined;
  target: Head | undefined;
  /** How many records the source has that the target lacks. Negative if the target is the one ahead. */
  lead: number;
}

export function diverged(source: Store, target: Store, how: string): RulecastError {
  const message = `${target.location} has diverged from ${source.location}: ${how}. Nothing in it was overwritten. Mirror to a new, empty prefix.`;
  return new RulecastError('DIVERGED', message);
}

export function assertSameId(
  source: Store,
  sourceId: string | undefined,
  target: Store,
  targetId: string | undefined,
): void {
  if (sourceId && targetId && sourceId !== targetId) throw diverged(source, target, 'they began as separate stores');
}

/** Compares one ref in two stores. Throws unless one's history continues the other's. */
export async function compareRef(from: Store, to: Store, ref: string, limits: Limits): Promise<Comparison> {
  // The target is read first, so that a release made meanwhile can't make it seem to be ahead.
  const target = await readHead(to, ref, { limits });
  const source = await readHead(from, ref, { limits });
  const lead = (source?.record.payload.sequence ?? 0) - (target?.record.payload.sequence ?? 0);
  if (source && target) {
    const [store, other, longer, shorter] = lead >= 0 ? [from, to, source, target] : [to, from, target, source];
    const { sequence } = shorter.record.payload;
    if ((await hashAt(store, other, longer.record, sequence, limits)) !== shorter.record.hash) {
      throw diverged(from, to, `they disagree on record ${sequence} of "${ref}"`);
    }
  }
  return { source, target, lead };
}

/** The hash of one of the records up to `newest`. Its successor is asked first, since its own file may be damaged. */
async function hashAt(
  store: Store,
  other: Store,
  newest: RefRecord,
  sequence: number,
  limits: Limits,
): Promise<string> {
  const { ref, sequence: last } = newest.payload;
  if (sequence === last) return newest.hash;
  const successor = sequence + 1 === last ? newest : await readIfWhole(store, ref, sequence + 1, limits);
  const hash = successor?.payload.previous ?? (await readIfWhole(store, ref, sequence, limits))?.hash;
  if (hash) return hash;
  // A copy that was cut short may have left the successor in the other store's history.
  if (await readIfWhole(other, ref, sequence + 1, limits)) {
    for await (const { payload } of walkHistory(store, newest, limits, other)) {
      if (payload.sequence === sequence + 1 && payload.previous) return payload.previous;
    }
  }
  throw historyBroken(store, ref, `lacks record ${sequence}`);
}

/** An earlier record, unless its file is lost or holds something else. */
export async function readIfWhole(
  store: Store,
  ref: string,
  sequence: number,
  limits: Limits,
): Promise<RefRecord | undefined> {
  const record = await readArchived(store, ref, sequence, limits).catch((error) => {
    if (codeOf(error) !== 'INVALID_RECORD') throw error;
  });
  return record?.payload.sequence === sequence ? record : undefined;
}

/**
 * Brings one ref of `to` up to that of `from`, and returns how many records that took. The ref moves once, last, so
 * its workers never see a release that was since replaced, and an interrupted copy resumes where it stopped.
 */
export async function fastForward(from: Store, to: Store, ref: string, settings: CopySettings): Promise<number> {
  const { limits } = settings;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const { source, target, lead } = await compareRef(from, to, ref, limits);
    if (!source || lead < 0) return 0;
    await copyBundle(from, to, source.record.payload.digest, settings);
    const candidate = candidateOf(source.record);
    if (candidate) await copyOldBundle(from, to, candidate, settings, "The rollout's candidate");
    if (lead === 0) return 0;

    // A ref that was deleted or put back looks as if it were behind, and moving it would serve old rules.
    const next = source.record.payload.sequence + 1;
    if (await readArchived(to, ref, next, limits)) {
      if ((await readHead(from, ref, { limits }))?.record.hash !== source.record.hash) continue;
      throw historyBroken(to, ref, `has a record ${next}, which neither its own ref nor ${from.location} has reached`);
    }

    const earlier: RefRecord[] = [];
    for await (const record of walkHistory(from, source.record, limits, to)) {
      if (record !== source.record) earlier.unshift(record);
      if (!target || record.payload.sequence > target.record.payload.sequence + 1) continue;
      if (record.payload.previous === target.record.hash) break;
      throw diverged(from, to, `they disagree on record ${target.record.payload.sequence} of "${ref}"`);
    }
    for (const digest of new Set(earlier.map(({ payload }) => payload.digest))) {
      await copyOldBundle(from, to, digest, settings);
    }
    for (const record of target ? [target.record, ...earlier] : earlier) await archive(to, record, limits);
    if (await swap(to, target, source.record, limits, settings.warn)) return lead;
  }
  throw new RulecastError('CONFLICT', `Other writers kept moving "${ref}" in ${to.location}. Try again.`);
}

/** An old bundle or a candidate that is beyond repair must not hold today's release back. */
export function copyOldBundle(
  from: Store,
  to: Store,
  digest: string,
  settings: CopySettings,
  name = 'An earlier bundle',
): Promise<boolean> {
  return copyBundle(from, to, digest, settings).catch((error) => {
    if (!isDamage(error)) throw error;
    settings.warn(`${name} was not copied. ${error.message}`);
    return false;
  });
}

async function copyBundle(from: Store, to: Store, digest: string, { limits, intact }: CopySettings): Promise<boolean> {
  if (intact?.has(digest)) return false;
  const wrote = await putBundle(to, digest, async () => (await readBundle(from, digest, { limits })).zip, limits);
  intact?.add(digest);
  return wrote;
}
