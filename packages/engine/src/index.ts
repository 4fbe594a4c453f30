export { createEvaluator, engineVersion, findLoadFailures, findSyntaxErrors, rejectedInput } from './evaluator.ts';
export { parseInput } from './parse-input.ts';
export type * from './types.ts';
