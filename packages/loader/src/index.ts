export { notify } from './callbacks.ts';
export { DiskCache } from './disk-cache.ts';
export { followRules } from './follow-rules.ts';
export type { ReloadEvent, Rules, SnapshotOptions, Status, Update } from './rules.ts';
