import {
  type Bundle,
  DIGEST,
  type RefRecord,
  type ResolvedSource,
  type RulecastError,
  toRulecastError,
} from '@rulecast/core';
import { type BundleEvaluator, createEvaluator, type EvaluatorOptions } from '@rulecast/engine';
import type { ReleaseRecorder, Telemetry } from '@rulecast/fleet/telemetry';
import { Backoff } from './backoff.ts';
import { closed } from './bundle-cache.ts';
import type { Cached } from './disk-cache.ts';
import { SequenceGuard, unordered } from './sequence-guard.ts';
import { type Contents, type Offer, type ReadSettings, readOffer } from './source-reader.ts';

/** Back-offs stop growing at these many polls, or at `LONGEST_WAIT_MS` if that is sooner. */
const FAILED_SOURCE_POLLS = 8;
export const REJECTED_BUNDLE_POLLS = 32;
const LONGEST_WAIT_MS = 10 * 60_000;

export const backoffFor = (mostPolls: number, pollMs: number): Backoff =>
  new Backoff(Math.min(mostPolls, LONGEST_WAIT_MS / pollMs));

interface Loaded {
  evaluator: BundleEvaluator;
  recorder: ReleaseRecorder | undefined;
}

export interface Serving extends Cached, Loaded {
  /** Absent while the disk cache serves. */
  feed?: Feed;
  /** What polls of that feed compare against. It exists only here, so it can't advance without a swap. */
  version?: string | undefined;
}

/** One source, and how it has been doing. */
interface Feed {
  source: ResolvedSource;
  backoff: Backoff;
  error?: RulecastError | undefined;
  /** A bundle that failed. Its ref is still polled as usual, so the next release is not held up. */
  rejected?: { digest: string; backoff: Backoff } | undefined;
}

export interface Outcome {
  /** Whether a source vouched for what is now being served. */
  confirmed: boolean;
  /** Failures met in this check. A source that sat it out adds none. */
  errors: RulecastError[];
}

/** Decides what to serve: the first source's release that downloads, verifies and warms. It has no timers. */
export class Follower {
  serving: Serving | undefined;
  /** Hears of each record that is verified and not behind, before its bundle is fetched. */
  onRecord: ((record: RefRecord) => void) | undefined;
  readonly #feeds: Feed[];
  readonly #guard: SequenceGuard;
  readonly #settings: ReadSettings;
  readonly #evaluation: EvaluatorOptions;
  readonly #telemetry: Telemetry | undefined;
  readonly #backoff: (mostPolls: number) => Backoff;
  #running = false;

  constructor(
    sources: readonly ResolvedSource[],
    settings: ReadSettings,
    evaluation: EvaluatorOptions,
    pollMs: number,
    telemetry: Telemetry | undefined,
  ) {
    this.#backoff = (mostPolls) => backoffFor(mostPolls, pollMs);
    this.#feeds = sources.map((source) => ({ source, backoff: this.#backoff(FAILED_SOURCE_POLLS) }));
    this.#guard = new SequenceGuard(settings.publicKeys !== undefined);
    this.#settings = settings;
    this.#evaluation = evaluation;
    this.#telemetry = telemetry;
  }

  /** What is wrong with the preferred sources. Nothing, when the first one is healthy. */
  get faults(): RulecastError[] {
    return this.#feeds.flatMap(({ error }) => error ?? []);
  }

  /** Whether a folder or zip further down the list serves. It says nothing of what the first source holds. */
  get servesStandIn(): boolean {
    const { feed, record } = this.serving ?? {};
    return feed !== undefined && feed !== this.#feeds[0] && !record && !DIGEST.test(this.#settings.ref ?? '');
  }

  async startFrom(cached: Cached): Promise<void> {
    this.#serve({ ...cached, ...(await this.#load(cached.bundle)) });
  }

  /** Tries the sources in order, and stops at the first good one. `now` ignores back-offs. Calls must not overlap. */
  async check(now: boolean, signal: AbortSignal): Promise<Outcome> {
    const outcome: Outcome = { confirmed: false, errors: [] };
    for (const feed of this.#feeds) {
      if (outcome.confirmed) {
        feed.error = feed.rejected = undefined;
        feed.backoff.reset();
      } else if (now || !feed.backoff.skip()) {
        try {
          outcome.confirmed = await this.#follow(feed, now, signal);
          if (outcome.confirmed) feed.error = feed.rejected = undefined;
        } catch (thrown) {
          if (signal.aborted) break;
          feed.error = toRulecastError(thrown);
          outcome.errors.push(feed.error);
        }
      }
    }
    this.#running = true;
    return outcome;
  }

  async #follow(feed: Feed, now: boolean, signal: AbortSignal): Promise<boolean> {
    const { location } = feed.source;
    const previous = this.serving;
    let offer: Offer | undefined;
    try {
      offer = await readOffer(
        feed.source,
        this.#settings,
        previous?.feed === feed ? previous.version : undefined,
        signal,
        previous?.bundle,
      );
      if (offer?.record) this.#guard.check(offer.record, location, this.#running, feed === this.#feeds[0]);
      else if (offer && previous && this.#isFallback(feed, previous)) throw unordered(location, previous.location);
      feed.backoff.reset();
    } catch (error) {
      feed.backoff.fail();
      throw error;
    }
    if (!offer) return true;

    const { digest, record, version } = offer;
    if (record) this.onRecord?.(record);
    if (feed.rejected?.digest === digest && !now && feed.rejected.backoff.skip()) return false;
    let next: Contents & Loaded;
    try {
      next = await this.#prepare(offer, previous, signal);
    } catch (error) {
      if (feed.rejected?.digest !== digest) feed.rejected = { digest, backoff: this.#backoff(REJECTED_BUNDLE_POLLS) };
      feed.rejected.backoff.fail();
      throw error;
    }

    this.#serve({ ...next, record, location, feed, version });
    if (previous && previous.evaluator !== next.evaluator) void previous.evaluator.release();
    return true;
  }

  #serve(next: Serving): void {
    this.serving = next;
    if (next.record) this.#guard.accept(next.record, next.location);
    next.recorder?.servesAs(next.record?.payload.sequence ?? null);
  }

  async #load(bundle: Bundle): Promise<Loaded> {
    const recorder = this.#telemetry?.recorderFor(bundle.digest);
    return { evaluator: await createEvaluator(bundle, { ...this.#evaluation, recorder }), recorder };
  }

  #isFallback(feed: Feed, serving: Serving): boolean {
    return this.#feeds.indexOf(feed) > (serving.feed ? this.#feeds.indexOf(serving.feed) : 0);
  }

  async #prepare(offer: Offer, previous: Serving | undefined, signal: AbortSignal): Promise<Contents & Loaded> {
    if (previous?.bundle.digest === offer.digest) return previous;
    const contents = await offer.fetch();
    const { evaluator, recorder } = await this.#load(contents.bundle);
    try {
      if (previous) await evaluator.warm(previous.evaluator);
      if (signal.aborted) throw closed();
    } catch (error) {
      void evaluator.release();
      throw error;
    }
    return { ...contents, evaluator, recorder };
  }
}
