import {
  assertKnownOptions,
  type Bundle,
  codeOf,
  type Decision,
  findDecision,
  isInputSequence,
  pacer,
  RulecastError,
  requireDecision,
  toRulecastError,
} from '@rulecast/core';
import { prepare } from './call/call.ts';
import { evaluate } from './call/evaluate.ts';
import { failure } from './call/failure.ts';
import { observed, unsentInput } from './call/observe.ts';
import { toEngineInput } from './input/copy.ts';
import { rejectedInput } from './input/rejected.ts';
import { countOption, createSetup, type Setup } from './setup.ts';
import { inOrder } from './stream/in-order.ts';
import { Rows } from './stream/rows.ts';
import type { BundleEvaluator, EvaluateOptions, Evaluation, Evaluator, EvaluatorOptions } from './types.ts';

const MAX_CONCURRENCY = 100_000;
/** Look-ups ignore case, so callers could spell one key in endless ways. */
const MAX_SPELLINGS = 100_000;

const bundles = new WeakMap<Evaluator, Bundle>();

/** Checks the options and loads the engine. Decisions compile on first use. */
export async function createEvaluator(bundle: Bundle, options: EvaluatorOptions): Promise<BundleEvaluator> {
  const setup = await createSetup(bundle, options);
  const asked = new Map<string, Decision>();
  const find = (key: string): Decision => {
    let decision = asked.get(key);
    if (!decision) {
      decision = requireDecision(bundle, key);
      if (asked.size < MAX_SPELLINGS) asked.set(key, decision);
    }
    return decision;
  };

  const evaluator: BundleEvaluator = {
    digest: bundle.digest,

    evaluate: (key, input, callOptions) =>
      new Promise((resolve, reject) => {
        const withTrace = callOptions !== undefined && wantsTrace('evaluate', callOptions, ['trace']);
        let decision: Decision;
        const finish = (outcome: unknown, failed: boolean) =>
          failed ? reject(outcome) : resolve(outcome as Evaluation);
        try {
          decision = find(key);
        } catch (error) {
          return observed(setup, String(key), finish)(toRulecastError(error), true);
        }
        let copy: unknown;
        const settle = observed(setup, decision.key, finish, setup.recorder && (() => copy));
        try {
          const call = prepare(setup, decision, input, withTrace);
          copy = call.input;
          evaluate(call, settle);
        } catch (error) {
          copy ??= unsentInput(setup, input);
          settle(toRulecastError(error), true);
        }
      }),

    evaluateMany(key, inputs, callOptions = {}) {
      return inOrder(inputs, setup.shutdown, () => {
        const withTrace = wantsTrace('evaluateMany', callOptions, ['trace', 'concurrency']);
        const concurrency = countOption('concurrency', callOptions.concurrency, MAX_CONCURRENCY);
        const decision = find(key);
        assertIterable(inputs);
        return new Rows(setup, decision, withTrace, concurrency);
      });
    },

    capture(key, input) {
      try {
        return toEngineInput(input, 'input', setup.limits.inputDepth).value;
      } catch (error) {
        return rejectedInput(failure({ setup, decision: { key: String(key) } }, toRulecastError(error)));
      }
    },

    refuse(key, error) {
      const decision = findDecision(bundle, String(key))?.key ?? String(key);
      return new Promise((_, reject) => observed(setup, decision, reject)(error, true));
    },

    warm: (previous) => warm(setup, previous),

    async release() {
      // One that is still in use, by a snapshot or a long stream, keeps its decisions until it is collected.
      if (await setup.deadlines.drain()) setup.cache.release(setup);
      await Promise.all(setup.explaining);
    },
  };
  setup.cache.hold(setup);
  bundles.set(evaluator, bundle);
  return evaluator;
}

function wantsTrace(caller: string, options: EvaluateOptions, known: string[]): boolean {
  assertKnownOptions(caller, options, known);
  if (options.trace === undefined || typeof options.trace === 'boolean') return options.trace === true;
  throw new RulecastError('INVALID_ARGUMENT', 'trace must be true or false.');
}

function assertIterable(inputs: unknown): void {
  if (isInputSequence(inputs)) return;
  const message = 'evaluateMany() takes an array, or another iterable, of inputs. For one input, use evaluate().';
  throw new RulecastError('INVALID_ARGUMENT', message);
}

async function warm({ bundle, cache, timeoutMs, strict }: Setup, previous: Evaluator): Promise<void> {
  const before = bundles.get(previous);
  const changed = [...bundle.decisions.values()].flatMap((decision) => {
    const old = before?.decisions.get(decision.key);
    return old?.hash === decision.hash
      ? []
      : [
          {
            decision,
            forms: new Set(old && cache.formsOf(old).filter((form) => strict || !form.startsWith('strict-'))),
          },
        ];
  });
  // Those in use go last, so that they are the last to leave a full cache.
  changed.sort((a, b) => Math.sign(a.forms.size) - Math.sign(b.forms.size));

  const pace = pacer();
  for (const { decision, forms } of changed) {
    for (const form of forms.size > 0 ? forms : ['entry' as const]) {
      await pace();
      try {
        cache.get(decision, form, timeoutMs);
      } catch (error) {
        if (codeOf(error) !== 'ENGINE_UNSUPPORTED') throw error;
      }
    }
  }
}
