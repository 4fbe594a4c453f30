export * from './connect-once.ts';
export * from './object-names.ts';
export * from './retry.ts';
