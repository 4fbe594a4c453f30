import { assertKnownOptions, isRecord, type ResolvedSource, toRulecastError } from '@rulecast/core';
import type { BundleEvaluator, Evaluator } from '@rulecast/engine';
import { LiveRelease, type LiveSettings } from './live-release.ts';
import type { Rollouts } from './rollout/rollouts.ts';
import type { Rules, SnapshotOptions } from './rules.ts';

/** Loads the first good release of `sources`, and keeps following them. */
export async function followRules(sources: readonly ResolvedSource[], settings: LiveSettings): Promise<Rules> {
  const live = new LiveRelease(sources, settings);
  await live.start();
  return {
    get digest() {
      return live.evaluator.digest;
    },
    ...calling(live, () => live.admit(), live.rollouts),
    snapshot(options?: SnapshotOptions) {
      // A key given bare, or under another name, must not pass as "no key".
      if (live.rollouts && options !== undefined) assertKnownOptions('snapshot', options, ['key']);
      const stable = live.admitNow();
      const held = (isRecord(options) && live.rollouts?.trial?.armFor(stable, options.key)) || stable;
      const admit = (): BundleEvaluator => {
        live.assertOpen();
        return held;
      };
      return { digest: held.digest, ...calling(live, admit) };
    },
    refresh: () => live.refresh(),
    status: () => live.status(),
    flush: async () => settings.telemetry?.flush(),
    // It is often passed as a listener, so it takes any argument.
    close: (options?: { stopStreams?: boolean | undefined }) =>
      options?.stopStreams === true ? live.shutDown() : live.close(),
    [Symbol.asyncDispose]: () => live.close(),
  };
}

function calling(
  live: LiveRelease,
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
        const captured = live.evaluator.capture(key, input);
        return admitted.then(
          (evaluator) =>
            rollouts?.trial?.evaluate(evaluator, key, captured, options, input) ??
            evaluator.evaluate(key, captured, options),
          (error) => live.evaluator.refuse(key, error),
        );
      } catch (error) {
        return live.evaluator.refuse(key, toRulecastError(error));
      }
    },
    async *evaluateMany(key, inputs, options) {
      yield* (await admit()).evaluateMany(key, inputs, options);
    },
  };
}
