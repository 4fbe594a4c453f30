// Loaded only by what starts, steers or reads a rollout.
export { abortRolloutOf, rollBackRollout } from './abort.ts';
export { advanceRolloutOf } from './advance.ts';
export type { Rollout } from './current.ts';
export type { Figures } from './figures.ts';
export { type OutsideCheck, outsideCheck } from './outside-check.ts';
export { type PlanOptions, planOf } from './plan.ts';
export { startRolloutOf } from './start.ts';
export { readRolloutStatus } from './status.ts';
export { watchRolloutOf } from './watch.ts';
