import type { EvaluateManyOptions, EvaluateOptions, Evaluation, Row } from '@rulecast/engine';
import type { Rules, SnapshotOptions } from '@rulecast/loader';

type Side<Decision, Name extends string> = Decision extends { [name in Name]: infer Type } ? Type : unknown;
/** Keeps a type argument from being inferred, so that a signature applies only when it is written out. */
type Written<Type> = [Type][Type extends unknown ? 0 : never];
type Named<Output, Input> = [Written<Output>] extends [never] ? never : Written<Input>;
type Many<Input> = Iterable<Input> | AsyncIterable<Input>;

/** An `Evaluator` whose keys, inputs and results have the types that `rulecast types` wrote. */
export interface TypedEvaluator<Decisions> {
  readonly digest: string;
  evaluate<Output = never, Input = unknown>(
    key: keyof Decisions & string,
    input: Named<Output, Input>,
    options?: EvaluateOptions,
  ): Promise<Evaluation<Written<Output>>>;
  evaluate<Key extends keyof Decisions & string>(
    key: Key,
    input: Side<Decisions[Key], 'input'>,
    options?: EvaluateOptions,
  ): Promise<Evaluation<Side<Decisions[Key], 'output'>>>;
  evaluateMany<Output = never, Input = unknown>(
    key: keyof Decisions & string,
    inputs: Named<Output, Many<Input>>,
    options?: EvaluateManyOptions,
  ): AsyncGenerator<Row<Written<Output>>, void, undefined>;
  evaluateMany<Key extends keyof Decisions & string>(
    key: Key,
    inputs: Many<Side<Decisions[Key], 'input'>>,
    options?: EvaluateManyOptions,
  ): AsyncGenerator<Row<Side<Decisions[Key], 'output'>>, void, undefined>;
}

/** What `openRules<Decisions>` gives. */
export interface TypedRules<Decisions>
  extends TypedEvaluator<Decisions>,
    Omit<Rules, 'evaluate' | 'evaluateMany' | 'snapshot'> {
  snapshot(): TypedEvaluator<Decisions>;
  snapshot(options: SnapshotOptions): TypedEvaluator<Decisions>;
}
