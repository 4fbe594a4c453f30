import { inspect } from 'node:util';
import { type Bundle, durationOption, RulecastError } from '@rulecast/core';
import { type CompileCache, compileCache, type Holder } from './compile/cache.ts';
import { Deadlines } from './deadlines.ts';
import { loadContracts } from './load-contracts.ts';
import { Shutdown } from './shutdown.ts';
import type { EvaluatorOptions } from './types.ts';
import { loadZen, type Zen } from './zen.ts';

export const DEFAULT_TIMEOUT_MS = 10_000;
const DEFAULT_MAX_DEPTH = 10;
/** The engine accepts 255, but a decision that calls itself overflows the stack long before that. */
const HIGHEST_MAX_DEPTH = 50;

/** An evaluator's options, checked and with their defaults, and what all of its calls share. */
export interface Setup extends EvaluatorOptions, Holder {
  readonly zen: Zen;
  readonly bundle: Bundle;
  readonly cache: CompileCache;
  readonly deadlines: Deadlines;
  /** Calls that have failed, and that settle once their error is worded. */
  readonly explaining: Set<Promise<void>>;
  readonly shutdown: Shutdown;
  readonly timeoutMs: number;
  readonly maxDepth: number;
}

export async function createSetup(bundle: Bundle, options: EvaluatorOptions): Promise<Setup> {
  const timeoutMs = durationOption('timeoutMs', options.timeoutMs, DEFAULT_TIMEOUT_MS, 1);
  const maxDepth = countOption('maxDepth', options.maxDepth, HIGHEST_MAX_DEPTH) ?? DEFAULT_MAX_DEPTH;
  for (const name of ['customHandler', 'httpHandler', 'onEvaluate', 'onCallbackError'] as const) {
    if (options[name] !== undefined && typeof options[name] !== 'function') {
      throw new RulecastError('INVALID_ARGUMENT', `${name} must be a function, not ${inspect(options[name])}.`);
    }
  }
  const zen = await loadZen();
  if (options.strict) await loadContracts();
  const deadlines = new Deadlines(timeoutMs);
  return {
    ...options,
    zen,
    bundle,
    cache: compileCache(zen),
    deadlines,
    explaining: new Set(),
    timeoutMs,
    maxDepth,
    shutdown: options.shutdown ?? new Shutdown(),
    held: undefined,
  };
}

export function countOption(name: string, value: number | undefined, most: number): number | undefined {
  if (value === undefined || (Number.isInteger(value) && value >= 1 && value <= most)) return value;
  const message = `${name} must be a whole number from 1 to ${most}, not ${inspect(value)}.`;
  throw new RulecastError('INVALID_ARGUMENT', message);
}
