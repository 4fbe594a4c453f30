// An entry of its own, so that a worker loads none of it.
import { type Bundle, findDecision, requireDecision } from '@rulecast/core';
import type { EvaluatorOptions } from '@rulecast/engine';
import type { LoggedCall } from '@rulecast/fleet/log';
import { selectionOf } from '@rulecast/fleet/selection';
import { type Infer, loadInference } from '../contracts.ts';
import { compare, emptyReplay, type Replay, withEvaluators } from './replay.ts';
import { unloggedPaths } from './unlogged.ts';

/** The changed answers that are kept in all, and those that each decision keeps whatever the others have. */
const KEPT = 1000;
const KEPT_BY_EACH = 20;
const NAMED = 10;

export interface LogReplay {
  /** In the order of their keys. */
  replays: Replay[];
  /** Calls that were logged with no input, or whose decision neither side has. */
  skipped: number;
}

export interface LogReplayOptions {
  /** Only this one's calls. */
  decision: string | undefined;
  evaluation: EvaluatorOptions;
  warn(message: string): void;
  progress(step: string): void;
}

/** Evaluates each logged input on both bundles, in memory that does not grow with the log. */
export async function replayLog(
  bundles: readonly [Bundle, Bundle],
  log: AsyncIterable<LoggedCall[]>,
  { decision, evaluation, warn, progress }: LogReplayOptions,
): Promise<LogReplay> {
  const [before, after] = bundles;
  const keyOf = (key: string): string | undefined => (findDecision(after, key) ?? findDecision(before, key))?.key;
  const only = decision === undefined ? undefined : (keyOf(decision) ?? requireDecision(after, decision).key);
  const replays = new Map<string, Replay>(only === undefined ? [] : [[only, { ...emptyReplay(only), unlogged: [] }]]);
  const findGaps = gapFinder(bundles, await loadInference());
  const strangers = new Set<string>();
  let [replayed, kept, withoutInput, unknown] = [0, 0, 0, 0];

  await withEvaluators(bundles, evaluation, async (sides) => {
    for await (const calls of log) {
      for (const [logged, group] of byDecision(calls)) {
        const key = keyOf(logged);
        if (only !== undefined && key !== only) continue;
        if (key === undefined) {
          unknown += group.length;
          if (strangers.size < NAMED) strangers.add(`"${logged}"`);
          continue;
        }
        const usable = group.filter(({ input }) => input !== undefined);
        withoutInput += group.length - usable.length;
        if (usable.length === 0) continue;
        const result = replays.get(key) ?? emptyReplay(key);
        replays.set(key, result);
        const gaps = usable.flatMap(({ inputPaths }) => (inputPaths ? findGaps(logged, inputPaths) : []));
        result.unlogged = [...new Set([...(result.unlogged ?? []), ...gaps])];
        const [had, inputs] = [result.changed.length, usable.map(({ input }) => input)];
        await compare(sides, logged, inputs, result, Math.max(had + KEPT - kept, KEPT_BY_EACH));
        kept += result.changed.length - had;
        replayed += inputs.length;
      }
      progress(`Replayed ${replayed} calls`);
    }
  });

  const sorted = [...replays.keys()].sort().map((key) => replays.get(key) as Replay);
  for (const result of sorted) warnOfGaps(result, warn);
  if (withoutInput > 0)
    warn(
      `Skipped ${withoutInput} of the calls, which were logged with no input. Workers log it with decisionLog.input.`,
    );
  if (unknown > 0) warn(`Skipped ${unknown} of the calls, since neither side has ${[...strangers].join(' or ')}.`);
  if (replayed === 0) warn('The log has no call to replay, so this says nothing of answers. Check since and decision.');
  return { replays: sorted, skipped: withoutInput + unknown };
}

/** A call whose key named no decision has nothing to replay. */
function byDecision(calls: readonly LoggedCall[]): Map<string, LoggedCall[]> {
  const groups = new Map<string, LoggedCall[]>();
  for (const call of calls) {
    if (call.decision !== null && !groups.get(call.decision)?.push(call)) groups.set(call.decision, [call]);
  }
  return groups;
}

/** Gives what either side reads and the paths leave out, the first time that it meets a decision with those paths. */
function gapFinder(bundles: readonly Bundle[], infer: Infer): (key: string, paths: string[]) => string[] {
  const met = new Set<string>();
  return (key, paths) => {
    const id = JSON.stringify([key, paths]);
    if (met.has(id)) return [];
    met.add(id);
    const kept = selectionOf('inputPaths', paths);
    return bundles.flatMap((bundle) => {
      const decision = findDecision(bundle, key);
      return decision ? unloggedPaths(infer(bundle, decision), kept) : [];
    });
  };
}

function warnOfGaps({ decision, unlogged = [] }: Replay, warn: (message: string) => void): void {
  const risk = 'so these answers may not be the real ones';
  const named = unlogged.filter((path) => !path.endsWith('*'));
  const open = unlogged.filter((path) => path.endsWith('*')).map((path) => path.slice(0, -2) || 'its input');
  if (named.length > 0)
    warn(`${decision} reads ${named.join(', ')}, which the log left out, ${risk}. Add that to decisionLog.input.`);
  if (open.length > 0)
    warn(`${decision} may read any part of ${open.join(' and ')}, and the log kept only some, ${risk}. Log all of it.`);
}
