export { findLoadFailures, tryLoading } from './check/loading.ts';
export { findSyntaxErrors } from './check/syntax.ts';
export { createEvaluator } from './evaluator.ts';
export { parseInput } from './input/parse.ts';
export { rejectedInput } from './input/rejected.ts';
export { Shutdown } from './shutdown.ts';
export type * from './types.ts';
export { engineTraits, engineVersion } from './zen.ts';
