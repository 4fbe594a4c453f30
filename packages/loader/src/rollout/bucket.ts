import { hash } from 'node:crypto';

const BUCKETS = 10_000;

/** Whether a key gets the candidate. Its bucket depends only on the rollout, so it stays in as the share grows. */
export function isInCanary(id: string, key: string | number, percent: number): boolean {
  const bucket = Number.parseInt(hash('sha256', `rulecast.bucket.v1\n${id}\n${key}`).slice(0, 8), 16) % BUCKETS;
  return bucket < Math.round((percent * BUCKETS) / 100);
}

/** Any other value has no one spelling that every language agrees on. */
export const isKey = (value: unknown): value is string | number =>
  typeof value === 'string' || Number.isSafeInteger(value);

/** The value at a path of an input. An input that throws when it is read has none, and fails its own call. */
export function valueAt(input: unknown, path: readonly string[]): unknown {
  try {
    let value = input;
    for (const name of path) {
      if (typeof (value as Date | undefined)?.toJSON === 'function') value = (value as Date).toJSON();
      if (typeof value !== 'object' || value === null || !Object.hasOwn(value, name)) return undefined;
      value = (value as Record<string, unknown>)[name];
    }
    return value;
  } catch {
    return undefined;
  }
}
