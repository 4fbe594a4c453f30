import { isDeepStrictEqual } from 'node:util';
import { type Bundle, isInputSequence, RulecastError, requireDecision } from '@rulecast/core';
import { createEvaluator, type EvaluatorOptions, type Row } from '@rulecast/engine';

const BATCH = 256;

export interface Replay {
  decision: string;
  total: number;
  /** Inputs that fail alike on both sides, and so say nothing about the change. */
  failed: number;
  /** The inputs whose answer changes. `index` counts from 0. */
  changed: { index: number; input: unknown; from: Row<unknown>; to: Row<unknown> }[];
}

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
  const result: Replay = { decision: requireDecision(after, decision).key, total: 0, failed: 0, changed: [] };
  const evaluators = [await createEvaluator(before, options), await createEvaluator(after, options)];
  try {
    for await (const batch of batches(inputs)) {
      const [was = [], now = []] = await Promise.all(
        evaluators.map((side) => collect(side.evaluateMany(decision, batch))),
      );
      batch.forEach((input, offset) => {
        const [from, to] = [was[offset], now[offset]] as [Row<unknown>, Row<unknown>];
        if (!isDeepStrictEqual(answerOf(from), answerOf(to)))
          result.changed.push({ index: result.total, input, from, to });
        else if (!to.success) result.failed++;
        result.total++;
      });
    }
  } finally {
    await Promise.all(evaluators.map((side) => side.release()));
  }
  return result;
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

async function collect(rows: AsyncIterable<Row<unknown>>): Promise<Row<unknown>[]> {
  const all: Row<unknown>[] = [];
  for await (const row of rows) all.push(row);
  return all;
}
