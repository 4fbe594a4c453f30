import { RulecastError, type Store } from '@rulecast/core';
import { FORMAT, reportKey } from '../layout.ts';
import type { Report, TrialReport, WorkerState } from '../report.ts';
import { Counts, fitTrial } from './counts.ts';
import { Errand, early, once, remainder } from './errand.ts';
import type { ReportSettings } from './settings.ts';

const FIRST_GAP_MS = 250;
const LONGEST_GAP_MS = 5 * 60_000;

export interface ReportStatus {
  /** This worker's name in `fleet` and in the decision log. */
  id: string;
  /** ISO 8601: when a report was last written. */
  lastSuccessAt: string | null;
  /** Why the last report was not written, or null if it was. */
  lastError: RulecastError | null;
}

/** A worker's rollouts. */
export interface TrialSource {
  readonly trial: { report(): TrialReport } | undefined;
  /** How often the rollout that is under way needs a report, or Infinity. */
  reportEveryMs(): number;
}

/** The worker that is reported on. */
export interface Subject {
  id: string;
  ref: string | null;
  state(): WorkerState;
  dropped(): number;
  rollouts(): TrialSource | undefined;
  onError(error: RulecastError): void;
}

type Content = Omit<Report, 'format' | 'id' | 'time'>;

/** Reports at the start, on a change, now and then, and at the end. Each report replaces all before it. */
export class Reporter {
  readonly counts: Counts = new Counts();
  readonly errand: Errand;
  readonly #store: Store;
  readonly #settings: ReportSettings;
  readonly #subject: Subject;
  #serial = 0;
  #last: { content: Content; text: string; time: number; nextInMs: number } | undefined;
  #lastError: RulecastError | null = null;
  #closed = false;
  #hasNewDrops = false;
  /** How long a change of health waits after the last report. It grows while a source keeps failing and recovering. */
  #gapMs = 0;

  constructor(store: Store, settings: ReportSettings, subject: Subject) {
    this.#store = store;
    this.#settings = settings;
    this.#subject = subject;
    const everyMs = (): number => this.#everyMs();
    this.errand = new Errand({
      get everyMs() {
        return everyMs();
      },
      dueIn: () => this.#dueIn(),
      write: (signal) => this.#write(signal),
      onFailure: (cause) => {
        const message = `This worker's report was not written, and its calls are not affected. ${cause.message}`;
        this.#lastError = new RulecastError(cause.code, message, { cause });
        subject.onError(this.#lastError);
      },
    });
  }

  /** Reports now, unless the last report says the same. */
  flush(): Promise<void> {
    return this.errand.run();
  }

  /** Cheap enough to call for each call that the log drops. */
  noteDrop(): void {
    if (!this.#hasNewDrops) this.errand.plan();
    this.#hasNewDrops = true;
  }

  /** From now on it reports only when flushed, and says that the worker has closed. */
  close(): void {
    this.#closed = true;
  }

  status(): ReportStatus {
    const lastSuccessAt = this.#last ? new Date(this.#last.time).toISOString() : null;
    return { id: this.#subject.id, lastSuccessAt, lastError: this.#lastError };
  }

  #everyMs(): number {
    return Math.min(this.#settings.everyMs, this.#subject.rollouts()?.reportEveryMs() ?? Infinity);
  }

  #dueIn(): number | undefined {
    if (this.#closed) return undefined;
    if (!this.#last || this.#lastError || Date.now() < this.#last.time) return 0;
    const { content, time, nextInMs } = this.#last;
    const now = { ...this.#subject.state(), dropped: this.#subject.dropped() };
    if (releaseOf(now) !== releaseOf(content)) return 0;
    if (stageOf(this.#subject.rollouts()?.trial?.report()) !== stageOf(content.rollout)) return 0;
    return remainder(time, healthOf(now) === healthOf(content) ? nextInMs : Math.min(this.#gapMs, nextInMs));
  }

  async #write(signal: AbortSignal): Promise<void> {
    const { id, ref, state, dropped } = this.#subject;
    const [{ labels }, everyMs] = [this.#settings, this.#everyMs()];
    const [time, last] = [Date.now(), this.#last];
    this.#hasNewDrops = false;
    const trial = this.#subject.rollouts()?.trial?.report();
    const rollout = trial && fitTrial(trial);
    const counts = this.counts.rows(rollout && Buffer.byteLength(JSON.stringify(rollout)));
    const content: Content = { everyMs, closed: this.#closed, labels, ref, ...state(), dropped: dropped(), counts };
    if (rollout) content.rollout = rollout;
    const text = JSON.stringify(content);
    if (text === last?.text && !this.#lastError && time >= last.time && time < last.time + last.nextInMs) return;

    const report: Report = { format: FORMAT, id, time: new Date(time).toISOString(), ...content };
    // No key is used twice, so a conflict can only be this very write, repeated after a lost reply.
    const key = reportKey(time, id, ++this.#serial);
    await this.#store.put(key, Buffer.from(`${JSON.stringify(report)}\n`), once(signal));

    if (last && time - last.time > 2 * LONGEST_GAP_MS) this.#gapMs = 0;
    if (last && healthOf(content) !== healthOf(last.content))
      this.#gapMs = Math.min(this.#gapMs * 2 || FIRST_GAP_MS, LONGEST_GAP_MS);
    this.#last = { content, text, time, nextInMs: early(everyMs) };
    this.#lastError = null;
  }
}

const releaseOf = ({ storeId, sequence, digest }: WorkerState): string => `${storeId} ${sequence} ${digest}`;

const stageOf = (trial: TrialReport | undefined): string =>
  `${trial?.id} ${trial?.step} ${trial?.loaded} ${trial?.lastErrorCode}`;

const healthOf = ({ stale, lastErrorCode, dropped }: WorkerState & { dropped: number }): string =>
  `${stale} ${lastErrorCode} ${dropped}`;
