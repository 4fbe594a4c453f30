import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_REF, DIGEST, type ResolvedSource, RulecastError, toRulecastError } from '@rulecast/core';
import { type BundleEvaluator, type EvaluatorOptions, Shutdown } from '@rulecast/engine';
import type { Telemetry, WorkerState } from '@rulecast/fleet/telemetry';
import { closed } from './bundle-cache.ts';
import { notify } from './callbacks.ts';
import { evaluations, reloads } from './channels.ts';
import type { DiskCache } from './disk-cache.ts';
import { Follower, type Outcome, type Serving } from './follower.ts';
import { Poller } from './poller.ts';
import type { Host, Rollouts } from './rollout/rollouts.ts';
import type { ReloadEvent, Served, Status, Update } from './rules.ts';
import type { ReadSettings } from './source-reader.ts';

/** How long calls that find the rules too old wait for a check that may yet renew them. */
const RENEWAL_WAIT_MS = 2000;

export interface LiveSettings extends ReadSettings {
  pollMs: number;
  maxStaleMs: number;
  cache: DiskCache | undefined;
  evaluation: EvaluatorOptions;
  /** Writes the reports and the decision log, if either was asked for. */
  telemetry: Telemetry | undefined;
  /** Set if the worker takes part in rollouts, whose code it otherwise never loads. */
  rollouts: (new (host: Host) => Rollouts) | undefined;
  onUpdate: ((update: Update) => unknown) | undefined;
  onError: ((error: RulecastError) => unknown) | undefined;
}

/** The release that one `openRules` serves, over time: when it is checked, how old it is, and who is told. */
export class LiveRelease {
  readonly rollouts: Rollouts | undefined;
  readonly #settings: LiveSettings;
  readonly #follower: Follower;
  readonly #poller: Poller<Outcome>;
  readonly #abort = new AbortController();
  readonly #shutdown = new Shutdown();
  readonly #pinned: boolean;
  readonly #polls: boolean;
  #started = false;
  #lastCheckAt = Date.now();
  #lastSuccessAt = 0;
  #lastCheckFailed = false;
  #renewal: Promise<unknown> | undefined;
  #closing: Promise<void> | undefined;

  constructor(sources: readonly ResolvedSource[], settings: LiveSettings) {
    this.#settings = settings;
    this.#pinned = DIGEST.test(settings.ref ?? '');
    this.#polls = !this.#pinned && settings.pollMs > 0;
    const evaluation = {
      ...settings.evaluation,
      onCallbackError: this.#report,
      shutdown: this.#shutdown,
      channel: evaluations,
    };
    this.#follower = new Follower(sources, settings, evaluation, settings.pollMs, settings.telemetry);
    const { pollMs, telemetry } = settings;
    const rollouts =
      settings.rollouts && new settings.rollouts({ evaluation, pollMs, telemetry, onError: this.#report });
    this.rollouts = rollouts;
    this.#follower.onRecord = rollouts && ((record) => rollouts.saw(record, this.#follower.serving));
    this.#poller = new Poller(this.#polls ? settings.pollMs : 0, (now) => this.#check(now));
  }

  // The disk cache is loaded first, so that a restart neither downloads the bundle again nor forgets the sequence.
  async start(): Promise<void> {
    const startedAt = performance.now();
    const hit = await this.#settings.cache?.read();
    if (hit) {
      await this.#follower.startFrom(hit.cached);
      this.#lastSuccessAt = hit.confirmedAt;
    }
    const { errors } = hit && this.#pinned ? { errors: [] } : await this.#poller.checkNow();
    if (!this.#follower.serving) {
      await this.#poller.stop();
      throw combine(errors);
    }
    this.#started = true;
    this.#settings.telemetry?.start(() => this.#state(), this.#report, this.rollouts);
    this.#announce(undefined, errors, startedAt);
    await this.rollouts?.settled();
  }

  /** The evaluator for a new call. It is a promise only when the call must wait to learn whether the rules are current. */
  admit(): BundleEvaluator | Promise<BundleEvaluator> {
    const now = Date.now();
    this.#poller.pollIfOverdue(now);
    if (!this.#isTooOld(now) || !this.#polls || this.#lastCheckFailed || this.#closing) return this.#admitted(now);
    // Nothing has failed: the process was frozen, or polls are rarer than maxStaleMs.
    if (!this.#renewal) {
      const done = new AbortController();
      const check = this.#poller.poll().finally(() => {
        this.#renewal = undefined;
        done.abort();
      });
      this.#renewal = Promise.race([check, sleep(RENEWAL_WAIT_MS, undefined, { signal: done.signal }).catch(() => {})]);
    }
    return this.#renewal.then(() => this.#admitted(now));
  }

  /** As `admit`, for a caller that can't wait. */
  admitNow(): BundleEvaluator {
    const now = Date.now();
    this.#poller.pollIfOverdue(now);
    return this.#admitted(now);
  }

  /** The current evaluator, unless the rules are closed or were too old at `now`. */
  #admitted(now: number): BundleEvaluator {
    this.assertOpen();
    const { evaluator } = this.#serving;
    if (!this.#isTooOld(now)) return evaluator;
    const [cause] = this.#follower.faults;
    const age = `${now - Math.round(this.#lastSuccessAt)} ms ago, which is past maxStaleMs (${this.#settings.maxStaleMs})`;
    const message = `No source has confirmed these rules since ${age}. ${cause?.message ?? 'Call refresh(), or check the store.'}`;
    throw new RulecastError('STALE', message, { cause, digest: evaluator.digest });
  }

  assertOpen(): void {
    if (this.#abort.signal.aborted) throw closed();
  }

  async refresh(): Promise<Status> {
    this.assertOpen();
    if (!this.#pinned) {
      const { confirmed, errors } = await this.#poller.checkNow();
      await this.rollouts?.settled();
      this.assertOpen();
      if (!confirmed) throw combine(errors);
    }
    return this.status();
  }

  status(): Status {
    const { faults } = this.#follower;
    return {
      ...this.#served(),
      lastCheckAt: new Date(this.#lastCheckAt).toISOString(),
      lastSuccessAt: new Date(this.#lastSuccessAt).toISOString(),
      lastError: faults.length > 0 ? combine(faults) : null,
      stale: this.#isStale(),
      ...this.#settings.telemetry?.status(),
      ...(this.rollouts && { rollout: this.rollouts.status() }),
    };
  }

  /** What is being served, whether or not a call would be let in. */
  get evaluator(): BundleEvaluator {
    return this.#serving.evaluator;
  }

  close(): Promise<void> {
    this.#abort.abort();
    this.#closing ??= this.#poller
      .stop()
      .then(() => Promise.all([this.#serving.evaluator.release(), this.rollouts?.close()]))
      .then(() => this.#settings.telemetry?.close());
    return this.#closing;
  }

  /** Closes, ends the streams of every release that it has served, and waits until the engine has let go of them. */
  async shutDown(): Promise<void> {
    await Promise.all([this.#shutdown.begin(closed()), this.close()]);
  }

  get #serving(): Serving {
    return this.#follower.serving as Serving;
  }

  #isTooOld(now: number): boolean {
    return now - this.#lastSuccessAt > this.#settings.maxStaleMs && !this.#pinned;
  }

  #isStale(): boolean {
    return !this.#pinned && (!this.#serving.feed || this.#isTooOld(Date.now()));
  }

  #state(): WorkerState {
    const { bundle, record } = this.#serving;
    return {
      storeId: record?.payload.storeId ?? null,
      sequence: record?.payload.sequence ?? null,
      digest: bundle.digest,
      stale: this.#isStale(),
      lastErrorCode: this.#follower.faults[0]?.code ?? null,
    };
  }

  #served(): Served {
    const { bundle, record, feed, location } = this.#serving;
    return {
      digest: bundle.digest,
      ref: record || this.#pinned ? (this.#settings.ref ?? DEFAULT_REF) : null,
      sequence: record?.payload.sequence ?? null,
      source: feed ? location : `cache:${this.#settings.cache?.path}`,
    };
  }

  async #check(now: boolean): Promise<Outcome> {
    const { signal } = this.#abort;
    if (signal.aborted) return { confirmed: false, errors: [] };
    const [before, startedAt] = [this.#follower.serving, performance.now()];
    const outcome = await this.#follower.check(now, signal);
    if (signal.aborted) return outcome;
    this.rollouts?.follow(this.#follower.serving, now);

    this.#lastCheckFailed = !outcome.confirmed;
    if (outcome.confirmed || outcome.errors.length > 0) this.#lastCheckAt = Date.now();
    if (outcome.confirmed) this.#lastSuccessAt = this.#lastCheckAt;
    if (this.#started) this.#announce(before, outcome.errors, startedAt);
    // A full disk costs the next start its fallback, not this worker its release.
    if (outcome.confirmed && !this.#follower.servesStandIn)
      await this.#settings.cache?.confirm(this.#serving).catch((error) => this.#report(toRulecastError(error)));
    return outcome;
  }

  /** `before` is unset at the start. */
  #announce(before: Serving | undefined, errors: readonly RulecastError[], startedAt: number): void {
    const previousDigest = before?.bundle.digest ?? null;
    const publish = (outcome: Pick<ReloadEvent, 'success' | 'code'>): void =>
      reloads.publish({ ...outcome, ...this.#served(), previousDigest, durationMs: performance.now() - startedAt });
    this.#settings.telemetry?.checked();
    for (const error of errors) {
      this.#report(error);
      publish({ success: false, code: error.code });
    }
    const { bundle, record } = this.#serving;
    if (bundle.digest === previousDigest && record?.hash === before?.record?.hash) return;
    publish({ success: true });
    if (previousDigest)
      notify('onUpdate', this.#settings.onUpdate, { ...this.#served(), previousDigest }, this.#report);
  }

  readonly #report = (error: RulecastError): void => notify('onError', this.#settings.onError, error);
}

/** One error for several sources, with the code of the first. */
function combine(errors: readonly RulecastError[]): RulecastError {
  const [first = closed(), ...rest] = errors;
  if (rest.length === 0) return first;
  return new RulecastError(
    first.code,
    errors.map(({ message }) => message),
    { cause: first },
  );
}
