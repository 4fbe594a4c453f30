// A worker loads this only if it was asked for reports or a decision log.
import { randomBytes } from 'node:crypto';
import type { RulecastError, Store } from '@rulecast/core';
import type { Recorder } from '@rulecast/engine';
import type { TrialCount, TrialReport, WorkerState } from '../report.ts';
import { countCall, type Tally } from './counts.ts';
import { DecisionLog, type LogStatus } from './decision-log.ts';
import { beforeExit } from './last-chance.ts';
import { LogLines } from './log-lines.ts';
import { Reporter, type ReportStatus, type TrialSource } from './reporter.ts';
import type { LogSettings, ReportSettings } from './settings.ts';

export { type DecisionLogOptions, logSettings, type ReportOptions, reportSettings } from './settings.ts';
export type { LogStatus, ReportStatus, TrialCount, TrialReport, TrialSource, WorkerState };

/** Of the time for closing. The rest is for a report of what the log had to drop. */
const LOG_SHARE = 0.8;

export interface TelemetrySettings {
  /** The ref or digest that the worker follows. */
  ref: string | null;
  flushTimeoutMs: number;
  reports: (ReportSettings & { store: Store }) | undefined;
  log: (LogSettings & { store: Store }) | undefined;
}

/** Records the calls of one evaluator. */
export interface ReleaseRecorder extends Recorder {
  /** Call it before the first call, and whenever another record names the same bundle. */
  servesAs(sequence: number | null): void;
}

/** One worker's reports and decision log. Nothing here throws into a call, or makes one wait. */
export class Telemetry {
  readonly #id = randomBytes(8).toString('hex');
  readonly #settings: TelemetrySettings;
  readonly #reporter: Reporter | undefined;
  readonly #log: DecisionLog | undefined;
  #worker!: { state(): WorkerState; onError(error: RulecastError): void; rollouts: TrialSource | undefined };

  constructor(settings: TelemetrySettings) {
    const { ref, reports, log } = settings;
    const [id, onError] = [this.#id, (error: RulecastError) => this.#worker.onError(error)];
    const [state, dropped] = [() => this.#worker.state(), () => this.#log?.status().dropped ?? 0];
    const leave = (): void => {
      const timer = setTimeout(() => this.#log?.errand.cancel(), settings.flushTimeoutMs).unref();
      void this.#log?.flush().then(() => clearTimeout(timer));
    };
    const onWaiting = (isWaiting: boolean): void => beforeExit(leave, isWaiting);
    const rollouts = (): TrialSource | undefined => this.#worker.rollouts;
    this.#settings = settings;
    this.#reporter = reports && new Reporter(reports.store, reports, { id, ref, state, dropped, rollouts, onError });
    this.#log =
      log && new DecisionLog(log.store, log, { id, onError, onDrop: () => this.#reporter?.noteDrop(), onWaiting });
  }

  /** Call it once the worker serves. The first report is sent, and not waited for. */
  start(state: () => WorkerState, onError: (error: RulecastError) => void, rollouts?: TrialSource): void {
    this.#worker = { state, onError, rollouts };
    void this.#reporter?.flush();
  }

  /** Call it when the worker's state may have changed. */
  checked(): void {
    if (this.#worker) this.#reporter?.errand.plan();
  }

  recorderFor(digest: string): ReleaseRecorder {
    const [reporter, log, { ref, log: logging }] = [this.#reporter, this.#log, this.#settings];
    const sample = logging?.sample ?? 0;
    let tally: Tally | undefined;
    let lines: LogLines | undefined;
    return {
      wantsInput: logging?.input !== undefined,
      servesAs: (sequence) => {
        tally = reporter?.counts.of(digest);
        lines = logging && new LogLines(logging, { digest, ref, sequence, worker: this.#id });
      },
      record(decision, durationMs, input, outcome, failed) {
        if (failed && (outcome as RulecastError).code === 'CLOSED') return;
        const now = Date.now();
        if (tally) countCall(tally, decision, failed);
        reporter?.errand.runIfOverdue(now);
        log?.errand.runIfOverdue(now);
        if (!log || Math.random() >= sample) return;
        try {
          log.add(lines?.line(now, decision, durationMs, input, outcome, failed), now);
        } catch {
          log.add(undefined, now);
        }
      },
    };
  }

  status(): { reports?: ReportStatus; decisionLog?: LogStatus } {
    return {
      ...(this.#reporter && { reports: this.#reporter.status() }),
      ...(this.#log && { decisionLog: this.#log.status() }),
    };
  }

  /** A write that outlasts the deadline goes on in the background. */
  async flush(): Promise<void> {
    await within(this.#settings.flushTimeoutMs, Promise.all([this.#log?.flush(), this.#reporter?.flush()]));
  }

  async close(): Promise<void> {
    const { flushTimeoutMs } = this.#settings;
    const endsAt = performance.now() + flushTimeoutMs;
    const dropped = this.#log?.status().dropped;
    this.#reporter?.close();
    let reported = this.#reporter?.flush();
    this.#log?.close(await within(flushTimeoutMs * (reported ? LOG_SHARE : 1), this.#log.flush()));
    if (this.#log?.status().dropped !== dropped) reported = this.#reporter?.flush();
    await within(endsAt - performance.now(), reported);
    this.#reporter?.errand.cancel();
  }
}

/** Whether `work` ended in time. */
function within(ms: number, work: Promise<unknown> | undefined): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, Math.max(ms, 0), false);
    void Promise.resolve(work).then(() => {
      clearTimeout(timer);
      resolve(true);
    });
  });
}
