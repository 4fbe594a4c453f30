import {
  type Head,
  type Limits,
  type RefRecord,
  RulecastError,
  readBundle,
  readHead,
  type Store,
} from '@rulecast/core';
import { isDamage, putBundle } from '../store/put-bundle.ts';
import { archive, readArchived, swap, walkHistory } from '../store/records.ts';

const ATTEMPTS = 50;

export interface CopySettings {
  limits: Limits;
  warn(message: string): void;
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
    const [longer, shorter] = lead >= 0 ? [from, target.record] : [to, source.record];
    const { sequence } = shorter.payload;
    const twin = lead === 0 ? source.record : await readArchived(longer, ref, sequence, limits);
    if (twin?.hash !== shorter.hash) throw diverged(from, to, `they disagree on record ${sequence} of "${ref}"`);
  }
  return { source, target, lead };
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
    await copyBundle(from, to, source.record.payload.digest, limits);
    if (lead === 0) return 0;

    const earlier: RefRecord[] = [];
    for await (const record of walkHistory(from, source.record, limits)) {
      if (record !== source.record) earlier.unshift(record);
      if (record.payload.sequence === target?.record.payload.sequence) break;
    }
    for (const digest of new Set(earlier.slice(target ? 1 : 0).map(({ payload }) => payload.digest))) {
      await copyOldBundle(from, to, digest, settings);
    }
    for (const record of earlier) await archive(to, record, limits);
    if (await swap(to, target, source.record, limits)) return lead;
  }
  throw new RulecastError('CONFLICT', `Other writers kept moving "${ref}" in ${to.location}. Try again.`);
}

/** An old bundle that is beyond repair must not hold today's release back. */
export function copyOldBundle(
  from: Store,
  to: Store,
  digest: string,
  { limits, warn }: CopySettings,
): Promise<boolean> {
  return copyBundle(from, to, digest, limits).catch((error) => {
    if (!isDamage(error)) throw error;
    warn(`An earlier bundle was not copied. ${error.message}`);
    return false;
  });
}

function copyBundle(from: Store, to: Store, digest: string, limits: Limits): Promise<boolean> {
  return putBundle(to, digest, async () => (await readBundle(from, digest, { limits })).zip, limits);
}
