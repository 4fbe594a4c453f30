import { isDeepStrictEqual } from 'node:util';
import { type Bundle, isInputSequence, RulecastError, requireDecision } from '@rulecast/core';
import { type BundleEvaluator, createEvaluator, type EvaluatorOptions, type Row } from '@rulecast/engine';

const BATCH = 256;

export interface Replay {
  decision: string;
  total: number;
  /** Inputs that fail alike on both sides, and so say nothing about the change. */
  failed: number;
  /** How many answers change. */
  changedCount: number;
  /** The inputs whose answer changes; of a log, only the first. `index` counts from 0. */
  changed: { index: number; input: unknown; from: Row<unknown>; to: Row<unknown> }[];
  /** For a log: the paths that the decision reads and the log left out. One that ends in `*` means any field there. */
  unlogged?: string[];
}

export const emptyReplay = (decision: string): Replay => ({
  decision,
  total: 0,
  failed: 0,
  changedCount: 0,
  changed: [],
});

/** Evaluates every input on both bundles. Only the inputs whose answer changes are kept. */
export async function replay(
  [before, after]: readonly [Bundle, Bundle],
  decision: string,
  inputs: Iterable<unknown> | AsyncIterable<unknown>,
  options: EvaluatorOptions,
): Promise<Replay> {
  if (!isInputSequence(inputs)) {
    throw new RulecastError('INVALID_ARGUMENT', 'A replay needs "inputs": a list or any other iterable.');
  }
  requireDecision(before, decision);
  const result = emptyReplay(requireDecision(after, decision).key);
  await withEvaluators([before, after], options, async (sides) => {
    for await (const batch of batches(inputs)) await compare(sides, decision, batch, result, Infinity);
  });
  return result;
}

export async function withEvaluators(
  [before, after]: readonly [Bundle, Bundle],
  options: EvaluatorOptions,
  work: (sides: BundleEvaluator[]) => Promise<void>,
): Promise<void> {
  const sides = [await createEvaluator(before, options), await createEvaluator(after, options)];
  try {
    await work(sides);
  } finally {
    await Promise.all(sides.map((side) => side.release()));
  }
}

/** Adds to `result` how both sides answer `inputs`, while it holds fewer than `mostKept` of those that change. */
export async function compare(
  sides: readonly BundleEvaluator[],
  decision: string,
  inputs: readonly unknown[],
  result: Replay,
  mostKept: number,
): Promise<void> {
  const [was = [], now = []] = await Promise.all(sides.map((side) => rowsOf(side, decision, inputs)));
  inputs.forEach((input, offset) => {
    const [from, to] = [was[offset], now[offset]] as [Row<unknown>, Row<unknown>];
    if (!isDeepStrictEqual(answerOf(from), answerOf(to))) {
      result.changedCount++;
      if (result.changed.length < mostKept) result.changed.push({ index: result.total, input, from, to });
    } else if (!to.success) result.failed++;
    result.total++;
  });
}

const answerOf = (row: Row<unknown>): unknown => (row.success ? { result: row.result } : row.code);

async function* batches(inputs: Iterable<unknown> | AsyncIterable<unknown>): AsyncGenerator<unknown[]> {
  let batch: unknown[] = [];
  for await (const input of inputs) {
    if (batch.push(input) < BATCH) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

/** A side that lacks the decision fails each call, as a worker on it would. */
async function rowsOf(side: BundleEvaluator, decision: string, inputs: readonly unknown[]): Promise<Row<unknown>[]> {
  const rows: Row<unknown>[] = [];
  try {
    for await (const row of side.evaluateMany(decision, inputs)) rows.push(row);
    return rows;
  } catch (error) {
    if (!(error instanceof RulecastError) || error.code !== 'DECISION_NOT_FOUND') throw error;
    return inputs.map(() => ({ success: false, code: error.code, error: error.message, digest: side.digest }));
  }
}
