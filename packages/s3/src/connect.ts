import http from 'node:http';
import https from 'node:https';
import type { S3Client, S3ClientConfig } from '@aws-sdk/client-s3';
import { missingPackage } from '@rulecast/core';
import { bucketRegionOf } from './failures.ts';

type Sdk = typeof import('@aws-sdk/client-s3');

export interface Connection {
  sdk: Sdk;
  /** Runs a request on the client, which may have to move to the bucket's region first. */
  use<T>(request: (client: S3Client) => Promise<T>): Promise<T>;
}

const NO_VERSION_NOTICE = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED';

export async function connect(own: S3Client | undefined): Promise<Connection> {
  const sdk = await import('@aws-sdk/client-s3').catch(missingPackage('@aws-sdk/client-s3', 'An s3:// store'));
  if (own) return { sdk, use: (request) => request(own) };

  const config = await configFromEnvironment(sdk);
  let current = { region: config.region, client: createClient(sdk, config) };
  return {
    sdk,
    // The SDK's own followRegionRedirects forgets the answer, which would make every poll two requests.
    async use(request) {
      const tried = current;
      try {
        return await request(tried.client);
      } catch (error) {
        const region = bucketRegionOf(error);
        if (!region || region === tried.region) throw error;
        if (region !== current.region) current = { region, client: createClient(sdk, { ...config, region }) };
        return request(current.client);
      }
    },
  };
}

/** The host and port, unless the client talks to Amazon, where a bucket's name is unique. */
export async function customEndpointOf({ config }: S3Client): Promise<string | undefined> {
  const given = await config.endpoint?.();
  const url = given
    ? `${given.protocol}//${given.hostname}:${given.port ?? ''}`
    : await config.serviceConfiguredEndpoint?.();
  return url && new URL(url).host;
}

async function configFromEnvironment(sdk: Sdk): Promise<S3ClientConfig & { region: string }> {
  const found = createClient(sdk, {}).config;
  const endpoint = await found.serviceConfiguredEndpoint?.();
  return {
    // Any region will do to begin with: S3 answers with the bucket's own.
    region: await found.region().catch(() => 'us-east-1'),
    // The store does the retrying, since the SDK leaves out a 409 and a download that breaks.
    maxAttempts: 1,
    // A client's own pool would keep idle sockets open for every store ever made.
    requestHandler: { httpAgent: http.globalAgent, httpsAgent: https.globalAgent },
    // Readers verify the digest, and the SDK's checking stream can swallow a broken connection.
    responseChecksumValidation: 'WHEN_REQUIRED',
    ...(endpoint && { endpoint, forcePathStyle: true, requestChecksumCalculation: 'WHEN_REQUIRED' }),
  };
}

// On Node 20 a new client prints a notice about future SDK releases, and only this variable stops it.
function createClient(sdk: Sdk, config: S3ClientConfig): S3Client {
  if (NO_VERSION_NOTICE in process.env) return new sdk.S3Client(config);
  process.env[NO_VERSION_NOTICE] = 'true';
  try {
    return new sdk.S3Client(config);
  } finally {
    delete process.env[NO_VERSION_NOTICE];
  }
}
