import { type Decision, findDecision, RulecastError, toRulecastError } from '@rulecast/core';
import { type Compiled, OWN_KEY } from '../compile/compile.ts';
import { type EngineInput, toEngineInput } from '../guards/input.ts';
import type { Evaluation } from '../types.ts';
import type { ZenAnswer, ZenContent, ZenEngine, ZenOptions } from '../zen.ts';
import { toEvaluation } from './answer.ts';
import { Call } from './call.ts';
import { type Attempt, engineFailure, failure, timedOut } from './failure.ts';
import { inLane } from './lanes.ts';
import type { Scope } from './scope.ts';

/** A checked input and the compiled decision that it is for. */
export interface Job extends Attempt {
  entry: Compiled;
  input: EngineInput;
  /** Whether the input must go in as JSON text, to keep its whole numbers whole. */
  asJson: boolean;
}

export type Outcome = Evaluation | RulecastError;
/** Called once, with `failed` telling the two apart more cheaply than `instanceof` can. */
export type Settle = (outcome: Outcome, failed: boolean) => void;

/** Everything that happens before the engine is called. It copies the input, so the caller may then change it. */
export function prepare(scope: Scope, decision: Decision, given: unknown): Job {
  const entry = compiledEntry(scope, decision);
  try {
    const input = toEngineInput(given, 'input', scope.limits.inputDepth);
    const asJson = input.hasWideInteger && !entry.outline.isPolicy && writesText(scope, entry, new Set([decision]));
    return { scope, decision, outline: entry.outline, entry, input, asJson, call: undefined, wrapped: false };
  } catch (error) {
    throw failure({ scope, decision }, toRulecastError(error));
  }
}

function compiledEntry({ cache, timeoutMs, bundle }: Scope, decision: Decision): Compiled {
  try {
    return cache.get(decision, 'entry', timeoutMs);
  } catch (error) {
    const { code, message, node } = toRulecastError(error);
    throw new RulecastError(code, message, { decision: decision.key, node, digest: bundle.digest });
  }
}

function writesText(scope: Scope, { outline }: Compiled, seen: Set<Decision>): boolean {
  if (outline.writesText || outline.standalone) return outline.writesText;
  for (const { calls } of outline.nodes.values()) {
    const called = calls === undefined ? undefined : findDecision(scope.bundle, calls);
    if (!called || seen.has(called)) continue;
    try {
      if (writesText(scope, scope.cache.get(called, 'called', scope.timeoutMs), seen.add(called))) return true;
    } catch {
      // A sub-decision that does not load fails the call only if the call reaches it.
    }
  }
  return false;
}

/** Evaluates one job, within the deadline. */
export function run(job: Job, withTrace: boolean, settle: Settle): void {
  const { deadlines } = job.scope;
  let answer: Promise<ZenAnswer>;
  try {
    answer = start(job, withTrace);
  } catch (error) {
    settle(failure(job, toRulecastError(error)), true);
    return;
  }
  const deadline = deadlines.start(() => {
    job.call?.abandon();
    settle(timedOut(job), true);
  });
  answer.then(
    (answered) => deadlines.finish(deadline) && deliver(job, answered, withTrace, settle),
    (error) => deadlines.finish(deadline) && settle(engineFailure(job, error), true),
  );
}

function deliver(job: Job, answer: ZenAnswer, withTrace: boolean, settle: Settle): void {
  let evaluation: Evaluation;
  try {
    evaluation = toEvaluation(job, answer, withTrace);
  } catch (error) {
    settle(toRulecastError(error), true);
    return;
  }
  settle(evaluation, false);
}

/** Picks the quickest way that is safe for this decision, input and engine line. */
function start(job: Job, withTrace: boolean): Promise<ZenAnswer> {
  const { scope, decision, entry, input, asJson } = job;
  const { zen, bundle, maxDepth } = scope;
  // A wrapper leaves the graph untouched, so its trace shows no guard.
  job.wrapped = asJson || (!zen.isLine2 && (withTrace || entry.kind === 'plain'));
  if (!job.wrapped) {
    if (entry.decision) return entry.decision.evaluate(input.value);
    if (entry.engine && !withTrace) return entry.engine.evaluate(OWN_KEY, input.value);
  }
  const options: ZenOptions = { maxDepth: job.wrapped ? maxDepth + 1 : maxDepth };
  if (withTrace || job.wrapped) options.trace = 'string';
  if (entry.engine && !job.wrapped) return entry.engine.evaluate(OWN_KEY, input.value, options);

  job.call = new Call(scope, decision);
  if (zen.isLine2 && !job.wrapped) {
    return inLane(scope, job.call, ({ engine }) => engine.evaluate(decision.key, input.value, options));
  }
  const { content } = job.wrapped
    ? scope.cache.get(decision, asJson ? 'json-wrapper' : 'wrapper', scope.timeoutMs)
    : entry;
  const value = asJson ? { json: JSON.stringify([input.value]) } : job.wrapped ? [input.value] : input.value;
  return inLane(scope, job.call, (lane) => lane.decision(bundle, content as ZenContent).evaluate(value, options));
}

/** A batch answers only when all of it has, so it is for decisions that can't hang. */
export const canBatch = ({ entry, asJson }: Job): boolean =>
  entry.engine !== undefined && entry.outline.pure && !asJson;

/** Evaluates jobs of one decision in one call to the engine. If that fails as a whole, each is tried by itself. */
export function runBatch(batch: readonly { job: Job; settle: Settle }[]): void {
  const { scope, entry } = (batch[0] as { job: Job }).job;
  const runSingly = (): void => {
    for (const { job, settle } of batch) run(job, false, settle);
  };
  const deadline = scope.deadlines.start(runSingly);
  const requests = batch.map(({ job }) => ({ key: OWN_KEY, context: job.input.value }));
  (entry.engine as ZenEngine).evaluateBatch(requests).then(
    (answers) => {
      if (!scope.deadlines.finish(deadline)) return;
      batch.forEach(({ job, settle }, index) => {
        const answer = answers[index];
        if (answer?.success) deliver(job, answer.data, false, settle);
        else settle(engineFailure(job, answer?.error), true);
      });
    },
    () => scope.deadlines.finish(deadline) && runSingly(),
  );
}
