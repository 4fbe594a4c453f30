import { OWN_KEY } from '../compile/compile.ts';
import type { ZenAnswer, ZenContent, ZenOptions } from '../zen.ts';
import type { Job } from './job.ts';
import { inLane } from './lanes.ts';

/** Hands a job to the engine in the quickest way that is safe for its decision, its input and the engine's line. */
export function start(job: Job, withTrace: boolean): Promise<ZenAnswer> {
  const { scope, decision, entry, input } = job;
  const { zen, maxDepth } = scope;
  // A wrapper leaves the graph untouched, so its trace shows no guard.
  if (job.asJson || (!zen.isLine2 && (withTrace || entry.kind === 'plain'))) return startWrapped(job, withTrace);
  if (entry.decision) return entry.decision.evaluate(input.value);
  if (entry.engine && !withTrace) return entry.engine.evaluate(OWN_KEY, input.value);

  const options: ZenOptions = withTrace ? { maxDepth, trace: 'string' } : { maxDepth };
  if (entry.engine) return entry.engine.evaluate(OWN_KEY, input.value, options);
  // Only 2.x gets here with a trace or without a guard. A kept decision saves it one call of the loader.
  return inLane(job, (lane) =>
    withTrace || entry.kind === 'plain'
      ? lane.engine.evaluate(decision.key, input.value, options)
      : lane.decision(scope.bundle, entry.content as ZenContent).evaluate(input.value, options),
  );
}

function startWrapped(job: Job, withTrace: boolean): Promise<ZenAnswer> {
  const { scope, decision, input, asJson, outline } = job;
  const wrapper = scope.cache.get(decision, asJson ? 'json-wrapper' : 'wrapper', scope.timeoutMs).content as ZenContent;
  const list = asJson ? { json: JSON.stringify([input.value]) } : [input.value];
  const maxDepth = scope.maxDepth + 1;
  job.wrapped = true;
  return inLane(job, (lane) => {
    const kept = lane.decision(scope.bundle, wrapper);
    // Only a trace tells which node failed. It is slow, so a decision that can safely run twice first goes without.
    const traced = () => kept.evaluate(list, { maxDepth, trace: 'string' });
    return withTrace || !outline.pure ? traced() : kept.evaluate(list, { maxDepth }).catch(traced);
  });
}
