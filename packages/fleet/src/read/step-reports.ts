import type { Store } from '@rulecast/core';
import type { Report, TrialCount, TrialReport } from '../report.ts';
import { ReportReader } from './report-reader.ts';
import { fleetOf } from './workers.ts';

export type { TrialCount };

/** For workers whose clocks are behind. */
const SKEW_MS = 10 * 60_000;

/** A worker's newest report, if that is of the step that was asked for. */
export interface StepReport extends Report {
  rollout: TrialReport;
  quiet: boolean;
}

export type StepReader = (rollout: { id: string; step: TrialReport['step']; since: string }) => Promise<StepReport[]>;

/** Each look reads only the reports that are new. */
export function stepReader(store: Store, warn: (message: string) => void): StepReader {
  const reader = new ReportReader(store, { warn, progress: () => {} });
  return async ({ id, step, since }) => {
    const all = await reader.newest(Math.min(Date.parse(since), Date.now()) - SKEW_MS);
    const reports = all.filter(({ rollout }) => rollout?.id === id && rollout.step === step);
    const quiet = new Set(fleetOf(reports, Date.now()).workers.flatMap((worker) => (worker.quiet ? worker.id : [])));
    return reports.map((report) => ({
      ...report,
      rollout: report.rollout as TrialReport,
      quiet: quiet.has(report.id),
    }));
  };
}
