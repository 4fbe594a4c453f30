import { findDecision, RulecastError, type Store, toRulecastError } from '@rulecast/core';
import type { StoredRollout } from '@rulecast/core/rollout';
import type { BundleEvaluator, EvaluateOptions, Evaluation } from '@rulecast/engine';
import type { ReleaseRecorder, TrialReport } from '@rulecast/fleet/telemetry';
import type { Backoff } from '../backoff.ts';
import { fetchBundle } from '../bundle-cache.ts';
import { backoffFor, REJECTED_BUNDLE_POLLS, type Serving } from '../follower.ts';
import type { WorkerRollout } from '../rules.ts';
import { type Arms, createArms } from './arms.ts';
import { isInCanary, isKey, valueAt } from './bucket.ts';
import type { Host } from './rollouts.ts';
import { Tally } from './tally.ts';

/** One worker's part in one rollout: it loads the candidate, says who answers each call, and counts. */
export class Trial {
  rollout: StoredRollout;
  /** Settles when the load that is under way has ended, either way. */
  loading: Promise<void> | undefined;
  readonly #host: Host;
  readonly #stable: Serving;
  readonly #path: string[];
  readonly #recorder: ReleaseRecorder | undefined;
  readonly #backoff: Backoff;
  readonly #abort = new AbortController();
  #tally = new Tally();
  #sequence = 0;
  #until = 0;
  #arms: Arms | undefined;
  #lastError: RulecastError | null = null;

  constructor(host: Host, stable: Serving, rollout: StoredRollout) {
    this.rollout = rollout;
    this.#host = host;
    this.#stable = stable;
    this.#path = rollout.plan.by?.split('.') ?? [];
    this.#recorder = host.telemetry?.recorderFor(rollout.candidate);
    this.#backoff = backoffFor(REJECTED_BUNDLE_POLLS, host.pollMs);
  }

  /** Whether a record carries this trial on. */
  continuesIn(serving: Serving, { id, candidate }: StoredRollout): boolean {
    return (
      serving.evaluator === this.#stable.evaluator && id === this.rollout.id && candidate === this.rollout.candidate
    );
  }

  /** Takes up the step of record `sequence`, and loads the candidate in the background if that is due. */
  follow(rollout: StoredRollout, sequence: number, store: Store, now: boolean): void {
    if (sequence !== this.#sequence) {
      [this.rollout, this.#sequence, this.#until] = [rollout, sequence, Date.parse(rollout.until)];
      this.#tally = new Tally(this.#tally);
      this.#recorder?.servesAs(sequence);
    }
    if (!this.isLive()) {
      void this.#unload();
    } else if (!this.#arms && !this.loading && (now || !this.#backoff.skip())) {
      this.loading = this.#load(store).finally(() => {
        this.loading = undefined;
        this.#host.telemetry?.checked();
      });
    }
  }

  /** By the wall clock, since a frozen process's timers fall behind. A clock that is set back does not revive it. */
  isLive(): boolean {
    if (Date.now() < this.#until) return true;
    this.#until = 0;
    return false;
  }

  /** `given` is the caller's own input, where `input` is a copy of it. */
  evaluate(
    stable: BundleEvaluator,
    key: string,
    input: unknown,
    options: EvaluateOptions | undefined,
    given: unknown = input,
  ): Promise<Evaluation> {
    const arms = this.#armsFor(stable);
    if (!arms) return stable.evaluate(key, input, options);
    if (this.rollout.step !== 'shadow') {
      const hasKey = given === input || isKey(valueAt(given, this.#path));
      return this.#choose(arms, hasKey ? valueAt(input, this.#path) : undefined).evaluate(key, input, options);
    }
    const answer = stable.evaluate(key, input, options);
    const decision = typeof key === 'string' && findDecision(this.#stable.bundle, key);
    return decision ? arms.comparer.shadow(this.#tally.of(decision.key), input, answer) : answer;
  }

  /** The evaluator for all of one key's calls. */
  armFor(stable: BundleEvaluator, key: unknown): BundleEvaluator {
    const arms = this.#armsFor(stable);
    return arms && this.rollout.step !== 'shadow' ? this.#choose(arms, key) : stable;
  }

  status(): WorkerRollout {
    const { id, candidate, step, until } = this.rollout;
    return { id, candidate, step, until, loaded: this.#arms !== undefined, lastError: this.#lastError };
  }

  report(): TrialReport {
    const { id, step, loaded, lastError } = this.status();
    const { keyless } = this.#tally;
    return { id, step, loaded, lastErrorCode: lastError?.code ?? null, keyless, counts: this.#tally.rows() };
  }

  /** Resolves once the calls in flight have ended. */
  async end(): Promise<void> {
    this.#abort.abort();
    await Promise.all([this.#unload(), this.loading]);
  }

  #armsFor(stable: BundleEvaluator): Arms | undefined {
    return stable === this.#stable.evaluator && this.isLive() ? this.#arms : undefined;
  }

  #choose({ control, canary }: Arms, key: unknown): BundleEvaluator {
    if (isKey(key)) return isInCanary(this.rollout.id, key, this.rollout.step as number) ? canary : control;
    // Such inputs are often faulty. Counted with the control, they would excuse the candidate's errors.
    this.#tally.keyless++;
    return this.#stable.evaluator;
  }

  async #load(store: Store): Promise<void> {
    const [{ evaluation, onError }, { signal }] = [this.#host, this.#abort];
    try {
      const { bundle } = await fetchBundle(store, this.rollout.candidate, evaluation.limits, signal);
      const settings = { evaluation, recorder: this.#recorder, tally: () => this.#tally };
      const arms = await createArms(this.#stable, bundle, settings);
      if (signal.aborted) return await arms.release();
      [this.#arms, this.#lastError] = [arms, null];
    } catch (thrown) {
      if (signal.aborted) return;
      const cause = toRulecastError(thrown);
      const message = `The rollout's candidate did not load, so stable answers every call. ${cause.message}`;
      this.#lastError = new RulecastError(cause.code, message, { ...cause, cause, digest: this.rollout.candidate });
      this.#backoff.fail();
      onError(this.#lastError);
    }
  }

  async #unload(): Promise<void> {
    const arms = this.#arms;
    this.#arms = undefined;
    await arms?.release();
  }
}
