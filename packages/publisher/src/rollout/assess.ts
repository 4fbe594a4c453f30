import { messageOf, readBundle, type Store } from '@rulecast/core';
import { type StepReader, type StepReport, stepReader } from '@rulecast/fleet/step-reports';
import type { Writer } from '../release/move-ref.ts';
import { isDamage } from '../store/put-bundle.ts';
import { isOutage } from '../store/write.ts';
import { type Current, describeRollout, type Rollout } from './current.ts';
import { type Figures, figuresOf, measure } from './figures.ts';
import { judge, type Verdict } from './judge.ts';
import { type Scope, scopeOf } from './scope.ts';

/** Gathers what there is to know of one rollout's step, and judges it. */
export class Assessor {
  readonly #writer: Writer;
  readonly #read: StepReader;
  readonly #onStatus: (status: Rollout & Figures) => void;
  #scope: Scope | undefined;
  #hasRead = false;

  constructor(writer: Writer, reports: Store, onStatus: (status: Rollout & Figures) => void) {
    this.#writer = writer;
    this.#read = stepReader(reports, writer.warn);
    this.#onStatus = onStatus;
  }

  async assess(current: Current, isBaked: boolean): Promise<Verdict> {
    const { record, rollout } = current;
    const { store, limits, warn } = this.#writer;
    const none: Verdict = { breaches: [], faults: [], doubts: [], caveats: [] };
    try {
      const read = async (digest: string) => (await readBundle(store, digest, { limits })).bundle;
      this.#scope ??= await scopeOf(await read(record.payload.digest), await read(rollout.candidate));
    } catch (error) {
      if (!isDamage(error)) throw error;
      return { ...none, breaches: [{ text: `one of its bundles does not load: ${messageOf(error)}` }] };
    }
    let reports: StepReport[];
    try {
      reports = await this.#read(rollout);
    } catch (error) {
      // A wrong URL or a missing right is for the caller to correct, and is no fault of the candidate's.
      if (!this.#hasRead && !isOutage(error)) throw error;
      warn(messageOf(error));
      return { ...none, doubts: [{ text: `the reports could not be read: ${messageOf(error)}` }] };
    }
    this.#hasRead = true;
    const measured = measure(reports, rollout.plan.minCalls);
    this.#onStatus({ ...describeRollout(current), ...figuresOf(reports, measured) });
    return judge({ rollout, scope: this.#scope, reports, measured, isBaked });
  }
}
