import { setTimeout as sleep } from 'node:timers/promises';
import {
  assertRefName,
  codeOf,
  hasRollout,
  messageOf,
  type RefRecord,
  RulecastError,
  requireHead,
  type Store,
} from '@rulecast/core';
import { rolloutOf, type StoredRollout } from '@rulecast/core/rollout';
import { stepName } from '@rulecast/core/wording';
import { needsRecord, type Release, releaseOf, type Writer } from '../release/move-ref.ts';
import { verifySigner } from '../release/verify-copy.ts';
import { isDamage } from '../store/put-bundle.ts';
import { prepareStore } from '../store/writable-store.ts';
import { isOutage } from '../store/write.ts';
import { abort } from './abort.ts';
import { advance, ranOut } from './advance.ts';
import { Assessor } from './assess.ts';
import { type Current, describeRollout, endingOf, idOf, isExpired, noRollout, type Rollout } from './current.ts';
import type { Figures } from './figures.ts';
import type { Finding } from './judge.ts';
import type { RunCheck } from './outside-check.ts';
import { type Stop, stopError, stopReason } from './stop.ts';
import { copyToMirrors, MOST_BAKES } from './write-step.ts';

const LOOKS_PER_BAKE = 10;
const QUICKEST_LOOK_MS = 50;
const SLOWEST_LOOK_MS = 15_000;
/** Besides outages: a key service that fails, and a stale read. */
const MAY_PASS: unknown[] = ['CALLBACK_FAILED', 'SEQUENCE_REGRESSED'];
const REPAIR = 'Run "rulecast sync"';

export interface WatchRequest {
  ref: string;
  reports: Store;
  check: RunCheck | undefined;
  signal: AbortSignal | undefined;
  onStatus(status: Rollout & Figures): void;
}

/** Steers a rollout to its end. All that it needs is in the stores, so another run carries on where one stopped. */
export async function watchRolloutOf(writer: Writer, request: WatchRequest): Promise<Release> {
  assertRefName(request.ref);
  const watch = new Watch(writer, request);
  for (;;) {
    assertWanted(request);
    const startedAt = performance.now();
    const release = await watch.look().catch((error) => watch.outlast(error));
    if (release) return release;
    // A large fleet is not listed without pause.
    const pause = Math.max(watch.lookEveryMs, Math.min(performance.now() - startedAt, SLOWEST_LOOK_MS));
    await sleep(pause, undefined, { signal: request.signal }).catch(() => {});
  }
}

function assertWanted({ ref, signal }: WatchRequest): void {
  if (!signal?.aborted) return;
  throw new RulecastError(
    'CLOSED',
    `The watch of "${ref}" was cancelled, and the rollout is as it was. Watch it again.`,
  );
}

class Watch {
  readonly #writer: Writer;
  readonly #request: WatchRequest;
  readonly #assessor: Assessor;
  /** The newest record that it has seen of the one rollout that it watches. */
  #current: Current | undefined;
  /** Kept until it is written, so that neither an outage nor a rival's step can make it forget an alarm. */
  #stop: Stop | undefined;
  #canWrite = false;
  #isOver = false;

  constructor(writer: Writer, request: WatchRequest) {
    this.#writer = writer;
    this.#request = request;
    this.#assessor = new Assessor(writer, request.reports, request.onStatus);
  }

  get lookEveryMs(): number {
    const share = (this.#current?.rollout.plan.bakeMs ?? 0) / LOOKS_PER_BAKE;
    return Math.min(Math.max(share, QUICKEST_LOOK_MS), SLOWEST_LOOK_MS);
  }

  /** Gives the release once the candidate is promoted, and throws once the rollout has ended in any other way. */
  async look(): Promise<Release | undefined> {
    const writer = this.#writer;
    const { record } = await requireHead(writer.store, this.#request.ref, { limits: writer.limits });
    const known = this.#current?.record;
    if (known && record.payload.sequence < known.payload.sequence) {
      const message = `${writer.store.location} has "${record.payload.ref}" at sequence ${record.payload.sequence}, below the ${known.payload.sequence} that it had before. Find out what put it back.`;
      throw new RulecastError('SEQUENCE_REGRESSED', message);
    }
    if (!hasRollout(record) || (known && idOf(record) !== idOf(known))) return this.#ended(record);

    verifySigner(writer, record);
    const current = { record, rollout: rolloutOf(record) as StoredRollout };
    this.#current = current;
    if (!this.#canWrite) {
      // A missing key or right must show now, and not when there is something to abort.
      const { ref, digest, engine, storeId } = record.payload;
      needsRecord(writer, record, { ref, digest, action: 'publish', engine });
      await prepareStore(writer.store, writer.limits, storeId);
      this.#canWrite = true;
    }
    const release = this.#stop ? undefined : await this.#steer(current);
    if (!this.#stop) return release;
    const aborted = await abort(writer, record, stopReason(this.#stop));
    this.#isOver = true;
    await this.#tellMirrors(record, aborted);
    throw stopError(this.#stop, current);
  }

  /** Passes over a failure that the next look may not meet, for as long as workers are still in the rollout. */
  outlast(error: unknown): undefined {
    const rollout = this.#current?.rollout;
    if (!rollout || this.#isOver) throw error;
    if (codeOf(error) === 'CONFLICT') return undefined;
    if (isExpired(rollout) || !(this.#stop || isOutage(error) || MAY_PASS.includes(codeOf(error)))) {
      if (this.#stop) this.#writer.warn(`The rollout could not be aborted${stopReason(this.#stop)}`);
      throw error;
    }
    this.#writer.warn(messageOf(error));
    return undefined;
  }

  /** Takes the next step if it is due, or sets `#stop`. */
  async #steer(current: Current): Promise<Release | undefined> {
    const { rollout } = current;
    const stop = (code: Stop['code'], findings: Finding[], output: string[] = []): undefined => {
      this.#stop = { code, step: rollout.step, findings, output };
    };
    const bakes = (Date.now() - Date.parse(rollout.since)) / rollout.plan.bakeMs;
    const wasExpired = isExpired(rollout);
    const { breaches, faults, doubts, caveats } = await this.#assessor.assess(current, bakes >= 1);
    if (breaches.length > 0) return stop('ROLLOUT_ABORTED', breaches);
    if (wasExpired) return stop('ROLLOUT_ABORTED', [{ text: ranOut(rollout) }]);

    const failure = await this.#request.check?.(describeRollout(current), this.#request.signal);
    assertWanted(this.#request);
    if (failure) return stop('ROLLOUT_ABORTED', [{ text: failure.summary }], failure.output);

    if (bakes >= 1 && faults.length + doubts.length === 0) {
      try {
        const { digest, ref, sequence, changed, step } = await advance(this.#writer, current);
        for (const caveat of caveats) this.#writer.warn(`The rollout passed ${stepName(rollout.step)}. ${caveat}`);
        const release = { digest, ref, sequence, changed };
        if (step === undefined) return await this.#promoted(current.record, release);
        await this.#tellMirrors(current.record, release);
        return undefined;
      } catch (error) {
        const fault = { text: messageOf(error).replace(/\n\s*/g, ' ') };
        if (codeOf(error) === 'ROLLOUT_ABORTED') return stop('ROLLOUT_ABORTED', [{ text: ranOut(rollout) }]);
        if (isDamage(error) || codeOf(error) === 'DIVERGED') return stop('ROLLOUT_ABORTED', [fault]);
        if (codeOf(error) !== 'MIRROR_FAILED' || this.#isOver) throw error;
        this.#writer.warn(fault.text);
        faults.push(fault);
      }
    }
    if (bakes < MOST_BAKES) return undefined;
    return faults.length > 0 ? stop('ROLLOUT_ABORTED', faults) : stop('ROLLOUT_INCONCLUSIVE', doubts);
  }

  /** Someone else has ended it, or an earlier run did, or this one did and lost the reply. */
  async #ended(newest: RefRecord): Promise<Release> {
    const { ref } = this.#request;
    verifySigner(this.#writer, newest);
    const ending = await endingOf(this.#writer, newest, this.#current?.record);
    this.#isOver = true;
    if (!ending) throw noRollout(this.#writer, ref);
    const { sequence, author, message } = ending.record.payload;
    if (ending.isPromotion) {
      if (this.#stop) {
        const text = `someone else promoted the candidate in record ${sequence}, although this watch would have stopped it`;
        throw new RulecastError('CONFLICT', `On "${ref}", ${text}${stopReason(this.#stop)}. Roll back.`);
      }
      if (ending.record !== newest) this.#writer.warn(`"${ref}" has moved again since the promotion.`);
      return this.#promoted(newest, releaseOf(ending.record, false));
    }
    await this.#tellMirrors(newest, releaseOf(newest, false));
    if (this.#stop && this.#current) throw stopError(this.#stop, this.#current);
    const text = `The rollout on "${ref}" was ended by record ${sequence}, from ${author}${message && `: ${message}`}`;
    throw new RulecastError('ROLLOUT_ABORTED', text);
  }

  async #promoted({ payload }: RefRecord, release: Release): Promise<Release> {
    this.#isOver = true;
    await copyToMirrors(this.#writer, payload.storeId, release, 'Run the same command again');
    return release;
  }

  async #tellMirrors({ payload }: RefRecord, release: Release): Promise<void> {
    await copyToMirrors(this.#writer, payload.storeId, release, REPAIR).catch((error) =>
      this.#writer.warn(messageOf(error).replace(/\n\s*/g, ' ')),
    );
  }
}
