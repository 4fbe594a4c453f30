// Loaded only by a worker that asks for rollouts.
import { candidateOf, type RefRecord, type RulecastError, settleSource, toRulecastError } from '@rulecast/core';
import { rolloutOf, type StoredRollout } from '@rulecast/core/rollout';
import type { EvaluatorOptions } from '@rulecast/engine';
import type { Telemetry, TrialSource } from '@rulecast/fleet/telemetry';
import type { Serving } from '../follower.ts';
import type { WorkerRollout } from '../rules.ts';
import { Trial } from './trial.ts';

/** How long `openRules` and `refresh` wait for a candidate. Stable is ready, so they need not wait it out. */
const LOAD_WAIT_MS = 5000;
const REPORTS_PER_BAKE = 4;
const QUICKEST_REPORT_MS = 100;
const SLOWEST_REPORT_MS = 60_000;

/** What a worker lends to its rollouts. */
export interface Host {
  evaluation: EvaluatorOptions;
  pollMs: number;
  telemetry: Telemetry | undefined;
  onError(error: RulecastError): void;
}

/** Keeps a worker in step with the rollout in the record that it serves. Nothing here can fail the stable release. */
export class Rollouts implements TrialSource {
  trial: Trial | undefined;
  readonly #host: Host;
  readonly #ending = new Set<Promise<void>>();
  #newest: RefRecord | undefined;
  #read: { hash: string; rollout: StoredRollout | undefined } | undefined;
  #closed = false;

  constructor(host: Host) {
    this.#host = host;
  }

  /** A verified record ends a rollout as soon as it is seen, even if its own bundle is slow to load or never does. */
  saw(record: RefRecord, serving: Serving | undefined): void {
    if (!this.#newest || !isLater(this.#newest, record) || !inOneStore(this.#newest, record)) this.#newest = record;
    if (serving?.record && this.#isOvertaken(serving.record)) this.#end();
  }

  /** Call it after each check. `now` ignores the candidate's back-off. */
  follow(serving: Serving | undefined, now: boolean): void {
    if (this.#closed) return;
    // The disk cache has no feed. Its record may be of a rollout that was aborted long ago.
    const source = serving?.feed && settleSource(serving.feed.source);
    const record = serving?.record;
    const rollout = source && record && !this.#isOvertaken(record) ? this.#rolloutOf(record) : undefined;
    if (!serving || !rollout || !this.trial?.continuesIn(serving, rollout)) this.#end();
    if (!serving || !record || !rollout || source?.kind !== 'store') return;
    this.trial ??= new Trial(this.#host, serving, rollout);
    this.trial.follow(rollout, record.payload.sequence, source.store, now);
  }

  /** Waits a while for a candidate that is loading. */
  async settled(): Promise<void> {
    const loading = this.trial?.loading;
    if (!loading) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, LOAD_WAIT_MS);
      void loading.then(() => resolve(clearTimeout(timer)));
    });
  }

  status(): WorkerRollout | null {
    return this.trial?.isLive() ? this.trial.status() : null;
  }

  reportEveryMs(): number {
    if (!this.trial?.isLive()) return Infinity;
    const share = this.trial.rollout.plan.bakeMs / REPORTS_PER_BAKE;
    return Math.min(Math.max(share, QUICKEST_REPORT_MS), SLOWEST_REPORT_MS);
  }

  /** It keeps the trial, whose counts go into the worker's last report. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([this.trial?.end(), ...this.#ending]);
  }

  /** While a promotion loads, those who have the candidate keep it. */
  #isOvertaken(record: RefRecord): boolean {
    const newest = this.#newest;
    if (!newest || !isLater(newest, record)) return false;
    return ![record.payload.digest, candidateOf(record)].includes(newest.payload.digest);
  }

  #rolloutOf(record: RefRecord): StoredRollout | undefined {
    if (this.#read?.hash === record.hash) return this.#read.rollout;
    this.#read = { hash: record.hash, rollout: undefined };
    try {
      this.#read.rollout = rolloutOf(record);
    } catch (error) {
      this.#host.onError(toRulecastError(error));
    }
    return this.#read.rollout;
  }

  #end(): void {
    const ended = this.trial?.end();
    this.trial = undefined;
    if (!ended) return;
    this.#ending.add(ended);
    void ended.then(() => this.#ending.delete(ended));
  }
}

const inOneStore = (one: RefRecord, other: RefRecord): boolean => one.payload.storeId === other.payload.storeId;

/** Sequences of two stores can't be compared, so there the record that was seen last counts as the later. */
const isLater = (seen: RefRecord, record: RefRecord): boolean =>
  !inOneStore(seen, record) || seen.payload.sequence > record.payload.sequence;
