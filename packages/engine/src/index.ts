export { findLoadFailures } from './check/load-failures.ts';
export { findSyntaxErrors } from './check/syntax.ts';
export { createEvaluator } from './evaluator.ts';
export { parseInput } from './parse-input.ts';
export { rejectedInput } from './run/rejected-input.ts';
export type * from './types.ts';
export { engineVersion } from './zen.ts';
