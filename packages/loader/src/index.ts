export { notify } from './callbacks.ts';
export { DiskCache } from './disk-cache.ts';
export { followRules } from './follow-rules.ts';
export type { ReloadEvent, Rules, Status, Update } from './rules.ts';
