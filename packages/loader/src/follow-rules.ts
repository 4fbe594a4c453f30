import { assertKnownOptions, isRecord, type ResolvedSource, toRulecastError } from '@rulecast/core';
import type { BundleEvaluator, Evaluator } from '@rulecast/engine';
import type { Rollouts } from './rollout/rollouts.ts';
import type { Rules, SnapshotOptions } from './rules.ts';
import { Worker, type WorkerSettings } from './worker.ts';

/** Loads the first good release of `sources`, and keeps following them. */
export async function followRules(sources: readonly ResolvedSource[], settings: WorkerSettings): Promise<Rules> {
  const worker = new Worker(sources, settings);
  await worker.start();
  return {
    get digest() {
      return worker.evaluator.digest;
    },
    ...calling(worker, () => worker.admit(), worker.rollouts),
    snapshot(options?: SnapshotOptions) {
      // A key given bare, or under another name, must not pass as "no key".
      if (worker.rollouts && options !== undefined) assertKnownOptions('snapshot', options, ['key']);
      const stable = worker.admitNow();
      const held = (isRecord(options) && worker.rollouts?.trial?.armFor(stable, options.key)) || stable;
      const admit = (): BundleEvaluator => {
        worker.assertOpen();
        return held;
      };
      return { digest: held.digest, ...calling(worker, admit) };
    },
    refresh: () => worker.refresh(),
    status: () => worker.status(),
    flush: async () => settings.telemetry?.flush(),
    // It is often passed as a listener, so it takes any argument.
    close: (options?: { stopStreams?: boolean | undefined }) =>
      options?.stopStreams === true ? worker.shutDown() : worker.close(),
    [Symbol.asyncDispose]: () => worker.close(),
  };
}

function calling(
  worker: Worker,
  admit: () => BundleEvaluator | Promise<BundleEvaluator>,
  rollouts?: Rollouts,
): Omit<Evaluator, 'digest'> {
  return {
    // Not an async function: that would add two trips through the microtask queue to every call.
    evaluate(key, input, options) {
      try {
        const admitted = admit();
        if (!(admitted instanceof Promise)) {
          return rollouts?.trial?.evaluate(admitted, key, input, options) ?? admitted.evaluate(key, input, options);
        }
        const captured = worker.evaluator.capture(key, input);
        return admitted.then(
          (evaluator) =>
            rollouts?.trial?.evaluate(evaluator, key, captured, options, input) ??
            evaluator.evaluate(key, captured, options),
          (error) => worker.evaluator.refuse(key, error),
        );
      } catch (error) {
        return worker.evaluator.refuse(key, toRulecastError(error));
      }
    },
    async *evaluateMany(key, inputs, options) {
      yield* (await admit()).evaluateMany(key, inputs, options);
    },
  };
}
