import { inspect } from 'node:util';
import { assertKnownOptions, durationOption, isRecord, type ObjectStore, RulecastError } from '@rulecast/core';
import { HOUR_MS } from '../layout.ts';
import { type Selection, selectionOf } from '../selection.ts';

const DEFAULT_REPORT_MS = 30 * 60_000;
const DEFAULT_LOG_MS = 60_000;
const DEFAULT_LOG_BYTES = 32 * 1024 * 1024;
const LEAST_LOG_BYTES = 1024;
const MOST_LABEL_BYTES = 4096;

export interface ReportOptions {
  /** A path, a URL or a store. Give workers no right to write where the releases are. */
  to: string | URL | ObjectStore;
  /** What tells this worker from others, such as its service and its host. One that is undefined is left out. */
  labels?: Record<string, string | number | boolean | undefined> | undefined;
  /** How often to report while nothing changes. Default 30 minutes, and an hour at most. */
  everyMs?: number | undefined;
}

export interface DecisionLogOptions {
  /** A path, a URL or a store. It may be the same as that of `reports`. */
  to: string | URL | ObjectStore;
  /** The share of calls to log, from 0 to 1. Default 1. */
  sample?: number | undefined;
  /** `true` for all of each input, or the paths to keep. By default none of it is written. */
  input?: boolean | readonly string[] | undefined;
  /** The same for each result. A decision that passes its input through has all of it in its result. */
  result?: boolean | readonly string[] | undefined;
  /** How long a call may wait to be written. Default 60,000. */
  everyMs?: number | undefined;
  /** The memory for calls that wait to be written. Those that don't fit are dropped and counted. Default 32 MiB. */
  maxBytes?: number | undefined;
}

export interface ReportSettings {
  labels: Record<string, string>;
  everyMs: number;
}

export interface LogSettings {
  sample: number;
  input: Selection | undefined;
  /** As they were given, if the input is not kept whole. */
  inputPaths: readonly string[] | undefined;
  result: Selection | undefined;
  everyMs: number;
  maxBytes: number;
}

export function reportSettings(options: ReportOptions): ReportSettings {
  assertOptions('reports', options, ['to', 'labels', 'everyMs']);
  // Any longer, and a reader's look back would miss the worker.
  const everyMs = Math.min(durationOption('reports.everyMs', options.everyMs, DEFAULT_REPORT_MS, 1), HOUR_MS);
  return { labels: labelsOf(options.labels ?? {}), everyMs };
}

export function logSettings(options: DecisionLogOptions): LogSettings {
  assertOptions('decisionLog', options, ['to', 'sample', 'input', 'result', 'everyMs', 'maxBytes']);
  const { sample = 1, maxBytes = DEFAULT_LOG_BYTES, input, result } = options;
  if (typeof sample !== 'number' || !(sample >= 0 && sample <= 1))
    throw invalid('decisionLog.sample', 'a number from 0 to 1, such as 0.1 for a tenth', sample);
  if (!Number.isSafeInteger(maxBytes) || maxBytes < LEAST_LOG_BYTES)
    throw invalid('decisionLog.maxBytes', `a whole number of bytes, ${LEAST_LOG_BYTES} or more`, maxBytes);
  return {
    sample,
    input: partsOf('decisionLog.input', input),
    inputPaths: Array.isArray(input) && input.length > 0 ? [...input] : undefined,
    result: partsOf('decisionLog.result', result),
    everyMs: durationOption('decisionLog.everyMs', options.everyMs, DEFAULT_LOG_MS, 1),
    maxBytes,
  };
}

function assertOptions(name: string, options: unknown, known: readonly string[]): void {
  if (isRecord(options))
    assertKnownOptions(
      'openRules',
      prefixed(name, options),
      known.map((each) => `${name}.${each}`),
    );
  if (isRecord(options) && options.to !== undefined) return;
  const message = `The option ${name} must say where to write, as in { to: 's3://acme-ops/rules' }. Is an environment variable unset?`;
  throw new RulecastError('INVALID_ARGUMENT', message);
}

const prefixed = (name: string, options: object): object =>
  Object.fromEntries(Object.entries(options).map(([key, value]) => [`${name}.${key}`, value]));

function partsOf(name: string, given: unknown): Selection | undefined {
  if (given === undefined || typeof given === 'boolean') return given || undefined;
  if (!Array.isArray(given)) throw invalid(name, "true, or a list of paths such as ['customer.tier']", given);
  return given.length > 0 ? selectionOf(name, given) : undefined;
}

function labelsOf(given: unknown): Record<string, string> {
  if (!isRecord(given)) throw invalid('reports.labels', "an object such as { service: 'checkout' }", given);
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (!['string', 'number', 'boolean'].includes(typeof value)) throw invalid(`The label "${name}"`, 'text', value);
  }
  const labels = Object.fromEntries(entries.map(([name, value]) => [name, String(value)]));
  if (Buffer.byteLength(JSON.stringify(labels)) <= MOST_LABEL_BYTES) return labels;
  throw new RulecastError('INVALID_ARGUMENT', `reports.labels take over ${MOST_LABEL_BYTES} bytes. Shorten them.`);
}

const invalid = (name: string, expected: string, found: unknown): RulecastError =>
  new RulecastError('INVALID_ARGUMENT', `${name} must be ${expected}, not ${inspect(found, { depth: 0 })}.`);
