import type { TrialCount } from '@rulecast/fleet/telemetry';

/** One worker's counts for one step. They only grow, so a lost report loses nothing. */
export class Tally {
  /** Calls that got stable because their input had no key. */
  keyless = 0;
  readonly #rows = new Map<string, TrialCount>();

  /** Stable's counts carry over from the step before, since at 100% it has no calls to be measured by. */
  constructor(before?: Tally) {
    for (const { decision, stableCalls, stableErrors } of before?.rows() ?? []) {
      if (stableCalls > 0) Object.assign(this.of(decision), { stableCalls, stableErrors });
    }
  }

  of(decision: string): TrialCount {
    let row = this.#rows.get(decision);
    if (!row) {
      row = {
        decision,
        calls: 0,
        changed: 0,
        errors: 0,
        rechecked: 0,
        alike: 0,
        stableCalls: 0,
        stableErrors: 0,
        unsteady: 0,
        skipped: 0,
        dropped: 0,
      };
      this.#rows.set(decision, row);
    }
    return row;
  }

  rows(): TrialCount[] {
    return [...this.#rows.values()].map((row) => ({ ...row }));
  }
}
