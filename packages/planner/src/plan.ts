// A decision and the types of its input in, layers of Spark SQL out.
import { type Fields, graphOf, type Parser, parser } from '@rulecast/language';
import type { Contract } from '@rulecast/language/contract';
import type { Context } from './context.ts';
import { attempt, doubtIf } from './effects.ts';
import { Failures } from './failures.ts';
import { runDecision } from './graph/graph.ts';
import { type InputSettings, readInput } from './input.ts';
import { Refusal, refuse } from './refusal.ts';
import { jsonWriter } from './result/json.ts';
import { typed } from './result/typed.ts';
import type { SparkType } from './spark-type.ts';
import { inFewerPasses } from './sql/lambda.ts';
import { type Frame, type Layered, layered } from './sql/layers.ts';
import { and, anyOf, not, or } from './sql/logic.ts';
import { doubtsIn, forgetNodes, TRUE } from './sql/node.ts';
import { mayHaveFault } from './strict.ts';

export interface PlanRequest extends InputSettings, Frame {
  key: string;
  find(spelling: string): { key: string; document: Fields } | undefined;
  /** Strict needs it. Without it, the engine reports every failure by itself. */
  contract?: Contract | null;
  input: SparkType;
  /** Unset for JSON text. */
  returns?: SparkType | null;
  isLine2: boolean;
  isStrict: boolean;
  maxDepth: number;
  parse?: Parser;
}

export interface Plan extends Layered {
  /** The types alone show that every row fails or needs the engine. */
  answersNoRow: boolean;
}

export interface NoPlan {
  reason: string;
  decision?: string;
  node?: string;
}

export function planDecision(request: PlanRequest): Plan | NoPlan {
  try {
    return plan(request);
  } catch (error) {
    if (error instanceof Refusal) return { reason: error.message, decision: error.decision, node: error.node };
    // QuickJS reports a full stack as an InternalError.
    if (error instanceof RangeError || (error as Error).name === 'InternalError')
      return { reason: 'it is nested too deeply' };
    throw error;
  } finally {
    forgetNodes();
  }
}

function plan(request: PlanRequest): Plan {
  const { contract, isLine2, isStrict, maxDepth, returns } = request;
  const run = attempt(() => {
    const input = readInput(request.input, request);
    const failures = new Failures(contract, input);
    if (isStrict) doubtIf(mayHaveFault(contract?.input ?? refuse('its contract is not known'), input));
    const context: Context = {
      parse: request.parse ?? parser({ isLine2 }),
      isLine2,
      isStrict,
      maxDepth,
      find: (spelling) => {
        const found = request.find(spelling);
        return found && { key: found.key, graph: graphOf(found.document) };
      },
      failAt: (code, fails) => failures.failAt(code, fails),
      noteBranch: (answer) => failures.note(answer),
    };
    const value = runDecision(request.key, input, context);
    const fitted = attempt(() => (returns ? typed(value, returns) : jsonWriter(isLine2)(value)));
    return { fitted, key: failures.key };
  });

  const { fitted, key } = run.result;
  const { fails } = run;
  const runDoubts = doubtsIn([run.doubt, fails, key]);
  const runDoubt = inFewerPasses(or(run.doubt, anyOf(runDoubts)));
  const resultDoubts = doubtsIn([fitted.doubt, fitted.result]).filter((doubt) => !runDoubts.includes(doubt));
  const resultDoubt = inFewerPasses(or(fitted.doubt, anyOf(resultDoubts)));
  const isUnsure = or(runDoubt, and(not(fails), resultDoubt));
  return {
    ...layered({ isUnsure, fails, errorKey: key, result: fitted.result }, request),
    answersNoRow: or(runDoubt, fails, resultDoubt) === TRUE,
  };
}
