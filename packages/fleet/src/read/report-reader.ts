import { codeOf, type ReadHints, type Store } from '@rulecast/core';
import { parseReportKey, REPORTS } from '../layout.ts';
import { MAX_REPORT_BYTES, type Report } from '../report.ts';
import { parseReport } from './parse-report.ts';
import { keysSince } from './since.ts';
import { Skips } from './skips.ts';

const READS_AT_ONCE = 32;
const PROGRESS_EVERY = 250;
const READING: ReadHints = { maxBytes: MAX_REPORT_BYTES, isOneOfMany: true };

export interface Listener {
  warn(message: string): void;
  progress(step: string): void;
}

/** Finds each worker's newest report. No object ever changes, so a second look reads only the new ones. */
export class ReportReader {
  readonly #store: Store;
  readonly #listener: Listener;
  readonly #skips: Skips;
  readonly #skipped = new Set<string>();
  #known = new Map<string, Report>();

  constructor(store: Store, listener: Listener) {
    this.#store = store;
    this.#listener = listener;
    this.#skips = new Skips(listener.warn);
  }

  /** A store's failure rejects: leaving a worker out would make the fleet look better than it is. */
  async newest(since: number): Promise<Report[]> {
    const workers = await this.#keysByWorker(since);
    const [queue, found] = [workers.entries(), new Map<string, Report>()];
    const abort = new AbortController();
    let done = 0;
    const work = async (): Promise<void> => {
      for (const [id, keys] of queue) {
        if (abort.signal.aborted) return;
        if (!this.#known.size && done++ % PROGRESS_EVERY === 0)
          this.#listener.progress(`Reading reports: ${done - 1} of ${workers.size}`);
        for (const { key } of keys.sort((a, b) => b.serial - a.serial)) {
          const report = this.#known.get(key) ?? (await this.#read(key, id));
          if (!report) continue;
          found.set(key, report);
          break;
        }
      }
    };
    await Promise.all(Array.from({ length: READS_AT_ONCE }, work)).finally(() => abort.abort());
    this.#known = found;
    this.#skips.sumUp();
    return [...found.values()].filter(({ time }) => Date.parse(time) >= since);
  }

  async #keysByWorker(since: number): Promise<Map<string, { key: string; serial: number }[]>> {
    const workers = new Map<string, { key: string; serial: number }[]>();
    for await (const keys of keysSince(this.#store, REPORTS, since)) {
      for (const key of keys) {
        const name = parseReportKey(key);
        if (!name) this.#skip(key, "its name is not a report's");
        else if (!workers.get(name.worker)?.push({ key, serial: name.serial }))
          workers.set(name.worker, [{ key, serial: name.serial }]);
      }
    }
    return workers;
  }

  async #read(key: string, id: string): Promise<Report | undefined> {
    if (this.#skipped.has(key)) return undefined;
    let report: Report | string;
    try {
      const got = await this.#store.get(key, READING);
      // A lifecycle rule took it after the listing.
      if (got.status !== 'found') return undefined;
      report = parseReport(got.body, id);
    } catch (error) {
      if (codeOf(error) !== 'LIMIT_EXCEEDED') throw error;
      report = 'it is too large for a report';
    }
    if (typeof report !== 'string') return report;
    this.#skip(key, report);
    return undefined;
  }

  #skip(key: string, reason: string): void {
    if (!this.#skipped.has(key)) this.#skips.add(`Skipped ${this.#store.location}/${key}: ${reason}.`);
    this.#skipped.add(key);
  }
}
