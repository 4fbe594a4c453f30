export { type S3StoreOptions, s3Store } from '@rulecast/s3';
