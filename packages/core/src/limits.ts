import { RulecastError } from './errors.ts';

/** Bounds on what Rulecast will read. Past one, the error is `LIMIT_EXCEEDED` and names it. */
export interface Limits {
  /** A zip, as stored. Default 256 MiB. */
  zipBytes: number;
  /** Everything unpacked from one zip or read from one folder. Default 512 MiB. */
  unpackedBytes: number;
  /** One decision. Default 64 MiB. */
  decisionBytes: number;
  /** Entries in a zip, or files in a folder. Default 50,000. */
  entries: number;
  /** One ref record. Default 64 KiB. */
  recordBytes: number;
  /** How deeply an input may nest. Default 100. */
  inputDepth: number;
}

const MiB = 1024 * 1024;

export const DEFAULT_LIMITS: Readonly<Limits> = {
  zipBytes: 256 * MiB,
  unpackedBytes: 512 * MiB,
  decisionBytes: 64 * MiB,
  entries: 50_000,
  recordBytes: 64 * 1024,
  inputDepth: 100,
};

export function resolveLimits(overrides: Partial<Limits> = {}): Limits {
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of Object.entries(overrides)) {
    if (!Object.hasOwn(limits, name)) {
      const names = Object.keys(limits).join(', ');
      throw new RulecastError('INVALID_ARGUMENT', `There is no limit named "${name}". The limits are ${names}.`);
    }
    if (value === undefined) continue;
    if (!Number.isSafeInteger(value) || value < 1) {
      throw new RulecastError('INVALID_ARGUMENT', `The limit ${name} must be a whole number above 0, not ${value}.`);
    }
    limits[name as keyof Limits] = value;
  }
  return limits;
}

export function limitExceeded(subject: string, name: keyof Limits, limits: Limits): RulecastError {
  return new RulecastError(
    'LIMIT_EXCEEDED',
    `${subject} is past the limit ${name} (${limits[name]}). If that is expected, raise limits.${name} (--limit ${name}=N).`,
  );
}
