import { foldKey } from '@rulecast/core';
import type { StoredRollout } from '@rulecast/core/rollout';
import { percent } from '@rulecast/core/wording';
import type { StepReport } from '@rulecast/fleet/step-reports';
import type { Measured } from './figures.ts';
import type { Scope } from './scope.ts';

/** The counts are looked at again and again, so a breach is clear only if chance explains it once in a million. */
const CLEAR = Math.log(1e6);
const NOISE_DEVIATIONS = 3;
/** A worker that could not reach the store may yet load the candidate. Any other failure lies with the candidate. */
const PASSING_FAULTS = ['STORE_UNAVAILABLE', 'STORE_TIMEOUT'];

export interface Finding {
  text: string;
  decision?: string;
}

export interface Verdict {
  /** Any one of these ends the rollout. */
  breaches: Finding[];
  /** Failures that may pass. They hold the step, and abort the rollout if they outlast it. */
  faults: Finding[];
  /** What too little is known of. They hold the step, and make the rollout inconclusive if they outlast it. */
  doubts: Finding[];
  /** What a pass does not cover. */
  caveats: string[];
}

export interface Evidence {
  rollout: StoredRollout;
  scope: Scope;
  reports: readonly StepReport[];
  measured: readonly Measured[];
  isBaked: boolean;
}

export function judge(evidence: Evidence): Verdict {
  const verdict: Verdict = { breaches: [], faults: [], doubts: [], caveats: [] };
  for (const part of [judgeLoading, judgeDecisions, judgeTraffic]) part(evidence, verdict);
  return verdict;
}

function judgeLoading({ reports }: Evidence, { breaches, faults, caveats }: Verdict): void {
  const failures = new Map<string, number>();
  for (const { rollout, closed, quiet } of reports) {
    const code = rollout.lastErrorCode;
    if (code === null || (PASSING_FAULTS.includes(code) && (closed || quiet))) continue;
    failures.set(code, (failures.get(code) ?? 0) + 1);
  }
  for (const [code, workers] of failures) {
    const text = `the candidate did not load on ${workers} of ${reports.length} workers (${code})`;
    (PASSING_FAULTS.includes(code) ? faults : breaches).push({ text });
  }
  const quiet = reports.filter((report) => report.quiet).length;
  if (quiet > 0) caveats.push(`${quiet} of ${reports.length} workers stopped reporting without closing.`);
}

/** Each decision is judged apart, so that a busy one can't hide a broken one. */
function judgeDecisions({ rollout, scope, measured, isBaked }: Evidence, verdict: Verdict): void {
  const { maxChanged, maxErrors, minCalls } = rollout.plan;
  for (const { decision, calls, changed, addedErrors, noise, unsteady } of measured) {
    if (!scope.affected.has(foldKey(decision))) continue;
    const signals = [
      { count: changed, noise: 0, limit: maxChanged, what: 'answers changed' },
      { count: addedErrors, noise, limit: maxErrors, what: 'calls failed on the candidate alone' },
    ];
    for (const { count, noise, limit, what } of signals) {
      if (!(count / calls > limit)) continue;
      const text = `${decision}: ${Math.ceil(count)} of ${calls} ${what} (${percent(count / calls)}), and the limit is ${percent(limit)}`;
      const least = count - NOISE_DEVIATIONS * noise;
      const isBreach = least / calls > limit && ((isBaked && calls >= minCalls) || isClear(least, calls, limit));
      if (isBreach) verdict.breaches.push({ decision, text });
      else verdict.doubts.push({ decision, text: `${text}, but those are too few calls to be sure` });
    }
    if (unsteady > 0) verdict.caveats.push(`Parts of ${decision}'s answer vary by themselves, and were not compared.`);
  }
}

/** Chernoff's bound on the chance of so high a count from a true share of `limit`. It holds for few calls too. */
function isClear(count: number, calls: number, limit: number): boolean {
  const term = (seen: number, expected: number): number => (seen > 0 ? seen * Math.log(seen / expected) : 0);
  return term(count, calls * limit) + term(calls - count, calls * (1 - limit)) > CLEAR;
}

function judgeTraffic({ rollout, scope, reports, measured }: Evidence, { doubts, caveats }: Verdict): void {
  const { minCalls, steps, by } = rollout.plan;
  const rows = new Map(measured.map((row) => [foldKey(row.decision), row]));
  const needs: [string | undefined, string[]][] =
    scope.changed.size > 0 ? [...scope.changed] : [[undefined, [...rows.keys()]]];
  const tallies = needs.map(([decision, callers]) => {
    const own = callers.flatMap((key) => rows.get(key) ?? []);
    // A call that fails on both sides says nothing of the change.
    const calls = Math.floor(own.reduce((total, row) => total + row.calls - row.errors + row.addedErrors, 0));
    return { decision, calls, skipped: own.reduce((total, row) => total + row.skipped, 0) };
  });
  const lacking = tallies.filter(({ calls }) => calls < minCalls);
  const canLeaveToCanary = steps.length > 1 && lacking.length < tallies.length;
  const before = doubts.length;
  for (const { decision, calls, skipped } of lacking) {
    const name = decision ?? 'the candidate';
    const cause = 'it can reach the network or a handler, or never answers the same twice';
    if (canLeaveToCanary && calls === 0 && skipped >= minCalls) {
      caveats.push(`The answers of ${name} were not compared, since ${cause}.`);
      continue;
    }
    const had = `${name} had ${calls === 0 ? 'none' : calls} of the ${minCalls} calls that it needs`;
    const text = skipped > 0 ? `${had}; shadow passed over ${skipped} more, since ${cause}` : had;
    doubts.push(decision === undefined ? { text } : { decision, text });
  }
  const keyless = reports.reduce((total, report) => total + report.rollout.keyless, 0);
  const withoutKey = `${keyless} calls had no text or whole number at "${by}", and got stable`;
  if (doubts.length === before) {
    if (keyless > 0) caveats.push(`${withoutKey}.`);
  } else if (reports.length === 0) {
    doubts.push({ text: 'no worker has reported on this step; each needs the options rollouts and reports' });
  } else if (keyless > 0) doubts.push({ text: withoutKey });
}
