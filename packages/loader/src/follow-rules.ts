import type { ResolvedSource } from '@rulecast/core';
import type { BundleEvaluator, Evaluator } from '@rulecast/engine';
import type { Rules } from './rules.ts';
import { Worker, type WorkerSettings } from './worker.ts';

/** Loads the first good release of `sources`, and keeps following them. */
export async function followRules(sources: readonly ResolvedSource[], settings: WorkerSettings): Promise<Rules> {
  const worker = new Worker(sources, settings);
  await worker.start();
  return {
    get digest() {
      return worker.digest;
    },
    ...calling(() => worker.admit()),
    snapshot() {
      const held = worker.admitNow();
      const admit = (): BundleEvaluator => {
        worker.assertOpen();
        return held;
      };
      return { digest: held.digest, ...calling(admit) };
    },
    refresh: () => worker.refresh(),
    status: () => worker.status(),
    close: () => worker.close(),
    [Symbol.asyncDispose]: () => worker.close(),
  };
}

function calling(admit: () => BundleEvaluator | Promise<BundleEvaluator>): Omit<Evaluator, 'digest'> {
  return {
    // Not an async function: that would add two trips through the microtask queue to every call.
    evaluate(key, input, options) {
      try {
        const admitted = admit();
        if (admitted instanceof Promise) return admitted.then((evaluator) => evaluator.evaluate(key, input, options));
        return admitted.evaluate(key, input, options);
      } catch (error) {
        return Promise.reject(error);
      }
    },
    async *evaluateMany(key, inputs, options) {
      yield* (await admit()).evaluateMany(key, inputs, options);
    },
  };
}
