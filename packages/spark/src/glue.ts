import { bundleKey, DIGEST, refKey } from '@rulecast/core';
import type { Job } from './job.ts';
import { requirementsOf } from './requirements.ts';

// The words in capitals are for the user to replace. A bucket's name can't have capitals, so none works by accident.
const JOB_FILES = 'JOB_BUCKET/JOB_PREFIX';
const INPUT = 'DATA_BUCKET/INPUT_PREFIX';
const OUTPUT = 'DATA_BUCKET/OUTPUT_PREFIX';
const FAILED = 'DATA_BUCKET/FAILED_PREFIX';

/** The AWS partitions other than `aws`, by how their regions' names begin. A policy holds in its own partition alone. */
const PARTITIONS = {
  'cn-': 'aws-cn',
  'us-gov-': 'aws-us-gov',
  'eusc-': 'aws-eusc',
  'us-iso-': 'aws-iso',
  'us-isob-': 'aws-iso-b',
  'eu-isoe-': 'aws-iso-e',
  'us-isof-': 'aws-iso-f',
};

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
const allow = (Sid: string, Action: string[], Resource: string[]) => ({ Sid, Effect: 'Allow', Action, Resource });

/** For `aws glue create-job --default-arguments`. */
export function glueArguments(job: Job): string {
  const keys = [...job.bundle.decisions.keys()];
  return json({
    '--extra-py-files': `s3://${JOB_FILES}/rulecast.zip`,
    '--additional-python-modules': requirementsOf(job).join(','),
    '--job-bookmark-option': 'job-bookmark-enable',
    '--decision': keys.length === 1 ? keys[0] : 'DECISION_KEY',
    '--input': `s3://${INPUT}/`,
    '--output': `s3://${OUTPUT}/`,
    '--failed': `s3://${FAILED}/`,
  });
}

/** The least that the job's role needs. */
export function iamPolicy(job: Job): string {
  const partition = Object.entries(PARTITIONS).find(([start]) => job.awsRegion?.startsWith(start))?.[1] ?? 'aws';
  const s3 = (path: string): string => `arn:${partition}:s3:::${path}`;
  const rules = ruleObjects(job);
  const catalog = ['catalog', 'database/CATALOG_DATABASE', 'table/CATALOG_DATABASE/CATALOG_TABLE'];
  return json({
    Version: '2012-10-17',
    Statement: [
      ...(rules.length > 0 ? [allow('ReadRules', ['s3:GetObject'], rules.map(s3))] : []),
      allow('ReadJobFiles', ['s3:GetObject'], [s3(`${JOB_FILES}/job.py`), s3(`${JOB_FILES}/rulecast.zip`)]),
      allow('ListData', ['s3:ListBucket'], [s3('DATA_BUCKET')]),
      allow('ReadInput', ['s3:GetObject'], [s3(`${INPUT}/*`)]),
      // Spark commits a file by renaming it, which on S3 is a read, a write and a delete.
      allow(
        'WriteOutput',
        ['s3:GetObject', 's3:PutObject', 's3:DeleteObject', 's3:AbortMultipartUpload'],
        // Glue's S3 file system marks a new folder with an object beside it, not inside it.
        [OUTPUT, FAILED].flatMap((path) => [s3(`${path}/*`), s3(`${path}_$folder$`)]),
      ),
      allow(
        'ReadCatalog',
        ['glue:GetDatabase', 'glue:GetTable', 'glue:GetPartitions'],
        catalog.map((name) => `arn:${partition}:glue:AWS_REGION:ACCOUNT_ID:${name}`),
      ),
      allow(
        'WriteLogs',
        ['logs:CreateLogGroup', 'logs:CreateLogStream', 'logs:PutLogEvents'],
        [`arn:${partition}:logs:AWS_REGION:ACCOUNT_ID:log-group:/aws-glue/*`],
      ),
    ],
  });
}

function ruleObjects({ origin, ref }: Job): string[] {
  if (origin?.location.kind !== 's3') return [];
  const { bucket, path } = origin.location;
  // In a policy, these three would be wildcards or start a variable.
  const root = [bucket, path.replace(/[*?$]/g, (special) => `\${${special}}`)].filter(Boolean).join('/');
  if (!origin.isStore) return [root];
  return (DIGEST.test(ref) ? [bundleKey(ref)] : [refKey(ref), 'bundles/*']).map((key) => `${root}/${key}`);
}
