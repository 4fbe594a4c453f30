import { fileURLToPath } from 'node:url';
import { type Limits, RulecastError } from '@rulecast/core';
import { readOptions, type WarningOption, warner } from './options.ts';

export const DMN_DIALECTS = ['drools', 'camunda', 'standard'] as const;

export interface ImportDmnOptions extends WarningOption {
  /** The folder to write to. Only what an earlier import wrote there is ever replaced. */
  out: string;
  /** Whose answers to give where engines differ. By default, each file's own marks decide. */
  dialect?: 'drools' | 'camunda' | 'standard' | undefined;
  /** Writes the decisions that are accepted, even if others are refused. */
  partial?: boolean | undefined;
  /** Writes nothing, and fails with `CHECK_FAILED` if `out` is out of date. */
  check?: boolean | undefined;
  /** The zone of `today()` and `now()`, such as `Europe/Paris`. Default UTC. */
  timeZone?: string | undefined;
  limits?: Partial<Limits> | undefined;
}

export interface ImportedModel {
  /** Relative to the source. */
  file: string;
  /** Evaluates all of `decisions`, but for the services among them. */
  key: string;
  /** Each decision and decision service, with a key that evaluates only what it needs. */
  decisions: { name: string; key: string }[];
  /** A reason has one line for each fault. */
  refused: { name: string; reason: string }[];
}

/** Translates a DMN file, or a folder of them, into JDM files. If anything is refused, nothing is written, unless `partial` is set. */
export async function importDmn(source: string | URL, options: ImportDmnOptions): Promise<{ models: ImportedModel[] }> {
  const models = await importWithDialects(source, options);
  return { models: models.map(({ dialect: _, ...model }) => model) };
}

export async function importWithDialects(
  source: string | URL,
  options: ImportDmnOptions,
): Promise<(ImportedModel & { dialect: string | undefined })[]> {
  const { limits } = readOptions('importDmn', options, [
    'out',
    'dialect',
    'partial',
    'check',
    'timeZone',
    'limits',
    'onWarning',
  ]);
  const { out, dialect, partial = false, check = false } = options;
  const path = /^file:/.test(String(source)) ? fileURLToPath(source) : source;
  if (typeof path !== 'string' || path === '')
    throw invalid('importDmn() needs the path of a DMN file, or of a folder.');
  if (!out) throw invalid('importDmn() needs "out", the folder to write to.');
  if (dialect !== undefined && !DMN_DIALECTS.includes(dialect)) {
    throw invalid(`The dialect must be one of ${DMN_DIALECTS.join(', ')}, not ${JSON.stringify(dialect)}.`);
  }
  const timeZone = options.timeZone === undefined ? undefined : zoneNamed(options.timeZone);

  // It holds two parsers, which a worker should not pay for.
  const { importModels } = await import('@rulecast/dmn');
  const models = await importModels(path, { out, dialect, partial, check, timeZone, limits });
  const warn = warner(options);
  for (const { refused } of models) for (const line of refused.flatMap(({ reason }) => reason.split('\n'))) warn(line);
  return models;
}

const invalid = (message: string): RulecastError => new RulecastError('INVALID_ARGUMENT', message);

/** The engine takes a zone's name only in its proper case. */
function zoneNamed(name: string): string {
  try {
    const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions();
    if (/^[A-Z]/.test(timeZone)) return timeZone;
  } catch {
    // Reported below.
  }
  throw invalid(`There is no time zone named ${JSON.stringify(name)}. Give one such as Europe/Paris.`);
}
