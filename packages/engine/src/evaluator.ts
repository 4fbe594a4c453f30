import { type Bundle, messageOf, RulecastError, requireDecision } from '@rulecast/core';
import type { BundleEvaluator, EvaluateOptions, EvaluatorOptions, Snippet } from './types.ts';

class Rejected {
  error: RulecastError;
  constructor(error: RulecastError) {
    this.error = error;
  }
}
export const rejectedInput = (error: RulecastError): unknown => new Rejected(error);

export async function engineVersion(): Promise<string> {
  const zen = await import('@gorules/zen-engine');
  return 'evaluateBatch' in zen.ZenEngine.prototype ? '2' : '0.54';
}

export async function findLoadFailures(bundle: Bundle): Promise<RulecastError[]> {
  const zen = await import('@gorules/zen-engine');
  return [...bundle.decisions.values()].flatMap(({ key, bytes }) => {
    try {
      new zen.ZenDecisionContent(JSON.parse(bytes.toString(), (_, value) => value ?? undefined));
      return [];
    } catch (error) {
      return [new RulecastError('INVALID_DECISION', `"${key}" does not load: ${messageOf(error)}`, { decision: key })];
    }
  });
}

export async function findSyntaxErrors(snippets: readonly Snippet[]): Promise<(string | undefined)[]> {
  const zen = await import('@gorules/zen-engine');
  return snippets.map(({ kind, source }) => {
    try {
      if (kind === 'standard') zen.evaluateExpressionSync(source, {});
      if (kind === 'unary') zen.evaluateUnaryExpressionSync(source, { $: null });
    } catch (error) {
      if (/(lexer|parser|compiler)Error/.test(messageOf(error))) return messageOf(error);
    }
    return undefined;
  });
}

export async function createEvaluator(bundle: Bundle, options: EvaluatorOptions): Promise<BundleEvaluator> {
  const zen = await import('@gorules/zen-engine');
  const { digest } = bundle;
  const engine = new zen.ZenEngine({ loader: async (key) => requireDecision(bundle, key).bytes });
  const evaluate = async (key: string, input: unknown, { trace }: EvaluateOptions = {}) => {
    requireDecision(bundle, key);
    if (input instanceof Rejected) throw input.error;
    try {
      const answer = await engine.evaluate(key, input, { trace: trace ?? false, maxDepth: options.maxDepth ?? 10 });
      return { result: answer.result, digest, ...(trace ? { trace: answer.trace } : {}) };
    } catch (error) {
      throw new RulecastError('EVALUATION_FAILED', messageOf(error), { decision: key, digest });
    }
  };
  return {
    digest,
    evaluate,
    async *evaluateMany(key, inputs, manyOptions) {
      requireDecision(bundle, key);
      for await (const input of inputs) {
        yield await evaluate(key, input, manyOptions).then(
          (evaluation) => ({ success: true as const, ...evaluation }),
          ({ code, message }: RulecastError) => ({ success: false as const, code, error: message, digest }),
        );
      }
    },
    async warm() {
      const [failure] = await findLoadFailures(bundle);
      if (failure) throw failure;
    },
    async release() {},
  };
}
