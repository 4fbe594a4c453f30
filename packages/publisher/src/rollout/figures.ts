import type { StepReport, TrialCount } from '@rulecast/fleet/step-reports';

/** One decision's calls in a step, over the whole fleet. */
export interface DecisionFigures {
  decision: string;
  /** The calls that the candidate ran. */
  calls: number;
  /** How many of them it answered otherwise than stable. Only shadow measures this. */
  changed: number;
  /** How many of them it failed, and how many of those stable would not have. In a canary the second is an estimate. */
  errors: number;
  addedErrors: number;
  /** In shadow: the calls that could not be compared, and those that were left out of the sample. */
  skipped: number;
  dropped: number;
}

/** What the workers have reported of the step that is under way. */
export interface Figures {
  /** How many are on this step, and how many of those have not loaded the candidate. */
  workers: number;
  unloaded: number;
  /** The calls of a canary that got stable because their input had no key. */
  keyless: number;
  decisions: DecisionFigures[];
}

export interface Measured extends DecisionFigures {
  /** The calls that were compared only in part, since stable's own answer varies. */
  unsteady: number;
  /** The standard deviation of `addedErrors`, where it is the difference between two groups of callers. */
  noise: number;
}

export function measure(reports: readonly StepReport[], minCalls: number): Measured[] {
  const rows = new Map<string, TrialCount[]>();
  for (const { rollout } of reports) {
    for (const row of rollout.counts) if (!rows.get(row.decision)?.push(row)) rows.set(row.decision, [row]);
  }
  return [...rows.keys()].sort().map((decision) => {
    const own = rows.get(decision) as TrialCount[];
    return {
      decision,
      calls: sum(own, 'calls'),
      changed: sum(own, 'changed'),
      errors: sum(own, 'errors'),
      skipped: sum(own, 'skipped'),
      dropped: sum(own, 'dropped'),
      unsteady: sum(own, 'unsteady'),
      ...addedErrors(own, minCalls),
    };
  });
}

export function figuresOf(reports: readonly StepReport[], measured: readonly Measured[]): Figures {
  const serving = reports.filter(({ closed }) => !closed);
  return {
    workers: serving.length,
    unloaded: serving.filter(({ rollout }) => !rollout.loaded).length,
    keyless: reports.reduce((total, { rollout }) => total + rollout.keyless, 0),
    decisions: measured.map(({ decision, calls, changed, errors, addedErrors, skipped, dropped }) => ({
      decision,
      calls,
      changed,
      errors,
      addedErrors: Math.round(addedErrors),
      skipped,
      dropped,
    })),
  };
}

const sum = (rows: readonly TrialCount[], field: Exclude<keyof TrialCount, 'decision'>): number =>
  rows.reduce((total, row) => total + row[field], 0);

/** Workers try a sample of the failed inputs on stable. Where that could repeat an effect, the two arms' rates are compared. */
function addedErrors(rows: readonly TrialCount[], minCalls: number): Pick<Measured, 'addedErrors' | 'noise'> {
  const [calls, errors, rechecked] = [sum(rows, 'calls'), sum(rows, 'errors'), sum(rows, 'rechecked')];
  if (rechecked > 0) {
    const overall = sum(rows, 'alike') / rechecked;
    const shared = rows.map((row) =>
      row.rechecked > 0 ? (row.errors * row.alike) / row.rechecked : row.errors * overall,
    );
    return { addedErrors: Math.max(errors - shared.reduce((total, each) => total + each), 0), noise: 0 };
  }
  // Too few of stable's calls excuse nothing.
  const stableCalls = sum(rows, 'stableCalls');
  if (errors === 0 || stableCalls < minCalls) return { addedErrors: errors, noise: 0 };
  const rate = sum(rows, 'stableErrors') / stableCalls;
  const noise = Math.sqrt(rate * (1 - rate) * calls * (1 + calls / stableCalls));
  return { addedErrors: Math.max(errors - rate * calls, 0), noise };
}
