// Where reports and logs are kept. It is a stored format: see docs/reference/format.md.

export const FORMAT = 1;
export const REPORTS = 'reports/';
export const LOGS = 'logs/';
export const HOUR_MS = 3_600_000;

const HOUR_FOLDER = /(?:^|\/)date=(\d{4}-\d\d-\d\d)\/hour=(\d\d)\//;
const REPORT_NAME = /^reports\/date=[\d-]{10}\/hour=\d\d\/([\w-]{1,64})\.(\d{1,15})\.json$/;

/** A store can list only by prefix, so the time comes first. Spark and Athena take these folders as columns. */
export function hourFolder(time: number): string {
  const iso = new Date(time).toISOString();
  return `date=${iso.slice(0, 10)}/hour=${iso.slice(11, 13)}/`;
}

/** The folders from the hour of `since` on. The last is the next hour's, for a worker whose clock is ahead. */
export function hourFolders(since: number, now: number): string[] {
  const first = Math.floor(since / HOUR_MS);
  const length = Math.floor(now / HOUR_MS) + 2 - first;
  return Array.from({ length }, (_, index) => hourFolder((first + index) * HOUR_MS));
}

/** Whether an object's folder shows that all of it is from before `since`. */
export function endsBefore(key: string, since: number): boolean {
  const [, date, hour] = HOUR_FOLDER.exec(key) ?? [];
  return Date.parse(`${date}T${hour}:00:00Z`) + HOUR_MS <= since;
}

export const reportKey = (time: number, worker: string, serial: number): string =>
  `${REPORTS}${hourFolder(time)}${worker}.${serial}.json`;

export function parseReportKey(key: string): { worker: string; serial: number } | undefined {
  const [, worker, serial] = REPORT_NAME.exec(key) ?? [];
  return worker === undefined ? undefined : { worker, serial: Number(serial) };
}

/** Hadoop and Windows take no colon in a name. */
export const logKey = (time: number, worker: string, serial: number): string =>
  `${LOGS}${hourFolder(time)}${new Date(time).toISOString().replace(/[-:.]/g, '')}-${worker}-${serial}.jsonl.gz`;
