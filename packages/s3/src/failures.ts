import { type Explanation, messageOf } from '@rulecast/core';
import { explainRefusal, isBrokenConnection, type Setback, setbackOf } from '@rulecast/core/cloud';

interface S3Failure {
  name?: string;
  Region?: string;
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
  $response?: { headers?: Record<string, string> };
}

const BAD_CREDENTIALS = /^(InvalidAccessKeyId|SignatureDoesNotMatch|ExpiredToken|InvalidToken|TokenRefreshRequired)$/;
const DAMAGED_ON_THE_WAY = /^(RequestTimeout|BadDigest|IncompleteBody)$/;
const SIGN_IN = 'Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give the machine a role.';

const failure = (error: unknown): S3Failure => Object(error);

/** The status of a whole reply. Half a 404 does not say whether the key or the bucket is missing. */
export const statusOf = (error: unknown): number | undefined =>
  isBrokenConnection(error) ? undefined : failure(error).$metadata?.httpStatusCode;

export const isNoSuchKey = (error: unknown): boolean => failure(error).name === 'NoSuchKey';

/** Another conditional write to the key is in progress. Sending ours again settles who won. */
const isWriteInProgress = (error: unknown): boolean =>
  statusOf(error) === 409 && /^(ConditionalRequestConflict|OperationAborted)$/.test(failure(error).name ?? '');

/** The bucket's region, if S3 refused a request for going to another. */
export function bucketRegionOf(error: unknown): string | undefined {
  if (![301, 307, 400].includes(statusOf(error) ?? 0)) return undefined;
  return failure(error).$response?.headers?.['x-amz-bucket-region'] ?? failure(error).Region;
}

export function judge(error: unknown): Setback | undefined {
  const { name, $metadata } = failure(error);
  if (isWriteInProgress(error) || name === 'SlowDown') return 'busy';
  if ($metadata?.clockSkewCorrected || DAMAGED_ON_THE_WAY.test(name ?? '')) return 'glitch';
  return setbackOf(statusOf(error), error);
}

export function explain(error: unknown): Explanation | undefined {
  const name = failure(error).name ?? '';
  const status = statusOf(error);
  const region = bucketRegionOf(error);
  if (/^(Credentials|Token)ProviderError$/.test(name)) return { code: 'STORE_DENIED', advice: SIGN_IN };
  if (BAD_CREDENTIALS.test(name)) {
    return { code: 'STORE_DENIED', advice: `The credentials are wrong or have expired. ${SIGN_IN}` };
  }
  if (name === 'RequestTimeTooSkewed') return { code: 'STORE_DENIED', advice: "Correct this machine's clock." };
  if (status === 401 || status === 403) {
    const advice =
      'Reading needs s3:GetObject, and publishing s3:PutObject and s3:ListBucket too. Without s3:ListBucket, S3 gives the same answer for an object that does not exist.';
    return { code: 'STORE_DENIED', advice };
  }
  if (region) return { code: 'STORE_NOT_FOUND', advice: `The bucket is in ${region}: give the client that region.` };
  if (messageOf(error) === 'Region is missing') return { code: 'STORE_NOT_FOUND', advice: 'Give the client a region.' };
  if (status === 404 || status === 301 || name === 'InvalidBucketName') {
    const advice = "Check the bucket's name, and AWS_ENDPOINT_URL if it is set. Rulecast does not create buckets.";
    return { code: 'STORE_NOT_FOUND', advice };
  }
  if (status === 501) {
    const advice = 'Publishing needs a server that supports If-Match and If-None-Match on writes.';
    return { code: 'STORE_READ_ONLY', advice };
  }
  if (judge(error)) return undefined;
  return explainRefusal(status, 'what the bucket requires (Object Lock, encryption, its KMS key), and the endpoint');
}
