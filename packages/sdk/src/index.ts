export {
  diskStore,
  type ErrorCode,
  type HttpStoreOptions,
  httpStore,
  type Limits,
  memoryStore,
  type ObjectStore,
  type RecordPayload,
  RulecastError,
  type Signer,
} from '@rulecast/core';
export type { CustomHandler, EvaluateEvent, Evaluation, Evaluator, HttpHandler, Row } from '@rulecast/engine';
export type { Fleet, FleetWorker } from '@rulecast/fleet/reports';
export type { ReloadEvent, Rules, Status, Update } from '@rulecast/loader';
export type { Change, CheckResult, ContractChange, Problem, Release } from '@rulecast/publisher';
export type { Rollout } from '@rulecast/publisher/rollout';
export { keygen, type PackOptions, type PullOptions, pack, pull } from './files.ts';
export { type FleetOptions, fleet } from './fleet.ts';
export { type GenerateSparkOptions, generateSpark } from './generate-spark.ts';
export { type GenerateTypesOptions, generateTypes } from './generate-types.ts';
export { type ImportDmnOptions, importDmn } from './import-dmn.ts';
export {
  type CheckOptions,
  check,
  type Diff,
  type DiffOptions,
  diff,
  type HistoryOptions,
  history,
  listDecisions,
  listRefs,
} from './inspect.ts';
export { type OpenOptions, openRules } from './open-rules.ts';
export {
  type PromoteOptions,
  type PublishOptions,
  promote,
  publish,
  type RollbackOptions,
  rollback,
  sync,
} from './releases.ts';
export type { Source, StoreSource } from './resolve.ts';
export {
  abortRollout,
  advanceRollout,
  type RolloutOptions,
  type RolloutStatusOptions,
  rolloutStatus,
  type StartRolloutOptions,
  startRollout,
  type WatchRolloutOptions,
  watchRollout,
} from './rollouts.ts';
export type { TypedEvaluator, TypedRules } from './typed-rules.ts';
