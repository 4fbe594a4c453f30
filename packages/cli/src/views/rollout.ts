import { percent, shortDigest, stepName } from '@rulecast/core/wording';
import type { Release, Rollout, rolloutStatus } from '@rulecast/sdk';
import { count, type Line, note, paint, redraw, type Span, table } from '../terminal.ts';
import { heading, viewRelease, when } from './records.ts';

type Status = NonNullable<Awaited<ReturnType<typeof rolloutStatus>>>;

const SHOWN_DECISIONS = 15;

/** What `start` and `next` did. */
export function viewStep(release: Release & Partial<Rollout>): Line[] {
  if (release.step === undefined) return viewRelease('Promoted to')(release);
  const rollout = release as Rollout;
  return [
    [release.changed ? '' : 'No change. ', ...headline(rollout)],
    `Workers go back to stable at ${when(rollout.until)} UTC, unless "rulecast rollout watch" or "next" moves it on.`,
  ];
}

export function viewStatus(status: Status | null): Line[] {
  if (!status) return ['No rollout is under way'];
  const { digest, by, steps, bakeMs, minCalls, maxChanged, maxErrors, since, until, expired } = status;
  const end = expired
    ? paint('yellow', `ran out at ${when(until)} UTC, so workers serve stable`)
    : `runs out at ${when(until)} UTC`;
  return [
    headline(status),
    ...table([
      [paint('dim', 'Stable'), paint('cyan', shortDigest(digest))],
      [paint('dim', 'Steps'), `${steps.join(', ')}${by === null ? '' : `, by ${by}`}`],
      [paint('dim', 'Each needs'), `${lengthOf(bakeMs)}, and ${count(minCalls, 'call')} of each changed decision`],
      [paint('dim', 'Limits'), `${percent(maxChanged)} changed answers, ${percent(maxErrors)} added errors`],
    ]),
    [`This step began at ${when(since)} UTC, and `, end],
    ...figures(status),
  ];
}

/** A terminal gets a table that is drawn again at each look. A log gets a line for each step. */
export function watchDisplay(): (status: Status) => void {
  let sequence: number | undefined;
  return (status) => {
    if (status.sequence !== sequence) note(headline(status));
    sequence = status.sequence;
    const baked = `Baked ${lengthOf(Math.max(Date.now() - Date.parse(status.since), 0))} of ${lengthOf(status.bakeMs)}`;
    redraw([
      paint('dim', `${baked}. Each changed decision needs ${count(status.minCalls, 'call')}.`),
      ...figures(status),
    ]);
  };
}

function headline({ ref, from, candidate, step, steps }: Rollout): Span[] {
  const where = stepName(step);
  const place = `, step ${steps.indexOf(step) + 1} of ${steps.length}`;
  return [`Rolling out ${from} (`, paint('cyan', shortDigest(candidate)), `) on ${ref}: `, paint('bold', where), place];
}

function figures({ decisions, workers = 0, unloaded, keyless, step, maxChanged, maxErrors }: Status): Line[] {
  if (!decisions) return [];
  const share = (part: number, calls: number, limit: number): Span =>
    part === 0 ? '0' : paint(part / calls > limit ? 'red' : 'yellow', `${part} (${percent(part / calls)})`);
  const shown = decisions
    .toSorted((a, b) => b.changed + b.addedErrors - a.changed - a.addedErrors || b.calls - a.calls)
    .slice(0, SHOWN_DECISIONS);
  const rows = shown.map(({ decision, calls, changed, addedErrors, skipped }) => [
    decision,
    String(calls),
    share(addedErrors, calls, maxErrors),
    ...(step === 'shadow' ? [share(changed, calls, maxChanged), String(skipped)] : []),
  ]);
  const columns = heading('DECISION', 'CALLS', 'ADDED ERRORS', ...(step === 'shadow' ? ['CHANGED', 'SKIPPED'] : []));
  const notes = [
    `${count(workers, 'worker')} on this step`,
    unloaded && `${unloaded} without the candidate`,
    keyless && `${count(keyless, 'call')} without a key`,
    decisions.length > shown.length && `${decisions.length - shown.length} more decisions`,
  ];
  return [...(rows.length > 0 ? table([columns, ...rows]) : []), notes.filter(Boolean).join(', ')];
}

function lengthOf(ms: number): string {
  const [size, unit] = ms >= 7_200_000 ? [3_600_000, 'h'] : ms >= 120_000 ? [60_000, 'm'] : [1000, 's'];
  return `${Number((ms / size).toFixed(1))}${unit}`;
}
