import { createHash, getFips } from 'node:crypto';
import type { PutObjectCommandInput, S3Client } from '@aws-sdk/client-s3';

/**
 * What a write needs so that it carries exactly one checksum: a bucket with Object Lock refuses none, and some servers
 * refuse two. Content-MD5 is the one that every compatible server knows.
 */
export async function checksumFor(
  { config }: S3Client,
  bucket: string,
  body: Uint8Array,
): Promise<Pick<PutObjectCommandInput, 'ContentMD5' | 'ChecksumAlgorithm'>> {
  // An SDK too old to have this setting adds none.
  if ((await config.requestChecksumCalculation?.()) === 'WHEN_SUPPORTED') return {};
  // Neither Node in FIPS mode nor a directory bucket has MD5.
  if (getFips() || bucket.endsWith('--x-s3')) return { ChecksumAlgorithm: 'SHA256' };
  return { ContentMD5: createHash('md5').update(body).digest('base64') };
}
