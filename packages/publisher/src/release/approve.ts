import { type Bundle, findDecision, type RefRecord, RulecastError, readBundle } from '@rulecast/core';
import { contractChanges } from '../diff/diff-bundles.ts';
import { describeBreak } from '../diff/diff-contracts.ts';
import { isDamage } from '../store/put-bundle.ts';
import type { Writer } from './move-ref.ts';

type Served = (record: RefRecord | undefined) => Promise<Bundle | undefined>;

/** Fetches the bundle that a record names, and keeps the last one for the next attempt. */
export function servedBundles(writer: Writer, next: Bundle): Served {
  let last: { digest: string; bundle: Bundle | undefined } = { digest: next.digest, bundle: next };
  return async (record) => {
    if (!record) return undefined;
    const { digest, ref } = record.payload;
    if (digest === last.digest) return last.bundle;
    const stored = await readBundle(writer.store, digest, { limits: writer.limits }).catch((error) => {
      // Refusing here would block the very release that repairs the ref.
      if (!isDamage(error)) throw error;
      writer.warn(`The bundle that "${ref}" serves is damaged or missing, so removed decisions can't be detected.`);
    });
    last = { digest, bundle: stored?.bundle };
    return last.bundle;
  };
}

const removedKeys = (served: Bundle | undefined, next: Bundle): string[] =>
  [...(served?.decisions.keys() ?? [])].filter((key) => !findDecision(next, key));

export function assertNoRemovals(served: Bundle | undefined, next: Bundle, ref: string): void {
  const removed = removedKeys(served, next);
  if (removed.length === 0) return;
  const names = removed.slice(0, 10).join(', ') + (removed.length > 10 ? ` and ${removed.length - 10} more` : '');
  const message = `"${ref}" serves decisions that this release lacks, so calls to them would fail: ${names}. If that is meant, pass --allow-removals (allowRemovals).`;
  throw new RulecastError('REMOVAL_REFUSED', message);
}

/** Warns of what would break the callers of `ref`, or refuses it. Removals count unless they have been approved apart. */
export function breakReporter(
  writer: Writer,
  next: Bundle,
  ref: string,
  bundleOf: Served,
  { refuses, countsRemovals }: Record<'refuses' | 'countsRemovals', boolean>,
): (record: RefRecord | undefined) => Promise<void> {
  let approved: Bundle | undefined;
  return async (record) => {
    const served = await bundleOf(record).catch((error) => {
      // A check that only warns must not stop a release, such as one that replaces a bundle past the limits.
      if (refuses) throw error;
      writer.warn(`The bundle that "${ref}" serves can't be read, so breaking changes can't be detected.`);
    });
    if (!served || served === approved) return;
    const breaks = [
      ...(countsRemovals ? removedKeys(served, next).map((key) => `${key} is removed, so calls to it will fail.`) : []),
      ...(await contractChanges(served, next)).filter(({ breaking }) => breaking).map(describeBreak),
    ];
    if (refuses && breaks.length > 0) {
      throw new RulecastError('BREAKING_CHANGE', [
        `"${ref}" was not moved, since this would break its callers. Update them first, and then release without --refuse-breaking (refuseBreaking):`,
        ...breaks.map((line) => `  ${line}`),
      ]);
    }
    for (const line of breaks) writer.warn(`Breaking change for "${ref}": ${line}`);
    approved = served;
  };
}
