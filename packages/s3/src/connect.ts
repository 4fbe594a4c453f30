import http from 'node:http';
import https from 'node:https';
import type { S3Client, S3ClientConfig } from '@aws-sdk/client-s3';
import { missingPackage } from '@rulecast/core';
import { loadProxy } from '@rulecast/core/cloud';
import { bucketRegionOf } from './failures.ts';

type Sdk = typeof import('@aws-sdk/client-s3');

export interface Connection {
  sdk: Sdk;
  /** Runs a request on the client, which may have to move to the bucket's region first. */
  use<T>(request: (client: S3Client) => Promise<T>): Promise<T>;
  /** Where requests for a bucket go. Nothing for a user's client, which has its own way there. */
  destinationOf(bucket: string): string | undefined;
}

const NO_VERSION_NOTICE = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED';

export async function connect(own: S3Client | undefined): Promise<Connection> {
  const sdk = await import('@aws-sdk/client-s3').catch(missingPackage('@aws-sdk/client-s3', 'An s3:// store'));
  if (own) return { sdk, use: (request) => request(own), destinationOf: () => undefined };

  const config = await configFromEnvironment(sdk);
  const proxied = (await loadProxy()) !== undefined;
  const clientIn = (region: string): S3Client => {
    const client = createClient(sdk, { ...config, region });
    // With "Expect", Node writes a request's head before an agent can address it to the proxy. Many proxies refuse it too.
    if (proxied) client.middlewareStack.remove('addExpectContinueMiddleware');
    return client;
  };
  let current = { region: config.region, client: clientIn(config.region) };
  return {
    sdk,
    destinationOf: (bucket) => String(config.endpoint ?? `https://${bucket}.s3.${current.region}.amazonaws.com`),
    // The SDK's own followRegionRedirects forgets the answer, which would make every poll two requests.
    async use(request) {
      const tried = current;
      try {
        return await request(tried.client);
      } catch (error) {
        const region = bucketRegionOf(error);
        if (!region || region === tried.region) throw error;
        if (region !== current.region) current = { region, client: clientIn(region) };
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
  const proxy = await loadProxy();
  return {
    // Any region will do to begin with: S3 answers with the bucket's own.
    region: await found.region().catch(() => 'us-east-1'),
    // The store does the retrying, since the SDK leaves out a 409 and a download that breaks.
    maxAttempts: 1,
    // A client's own pool would keep idle sockets open for every store ever made.
    requestHandler: {
      httpAgent: proxy?.agentFor('http:') ?? http.globalAgent,
      httpsAgent: proxy?.agentFor('https:') ?? https.globalAgent,
    },
    // Readers verify the digest, and the SDK's checking stream can swallow a broken connection.
    responseChecksumValidation: 'WHEN_REQUIRED',
    // Compatible servers often refuse the SDK's newer checksums, so the store sends them Content-MD5.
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
