export { loadProxy } from '../proxy/load.ts';
export { explainRefusal } from '../store/refusal.ts';
export * from '../store/versions.ts';
export * from './connect-once.ts';
export * from './object-names.ts';
export * from './retry.ts';
