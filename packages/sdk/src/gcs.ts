export { type GcsStoreOptions, gcsStore } from '@rulecast/gcs';
