import { S3Client } from '@aws-sdk/client-s3';
import { BlobServiceClient, ContainerSASPermissions } from '@azure/storage-blob';
import { Storage } from '@google-cloud/storage';
import { azureStore } from '@rulecast/azure';
import type { Store } from '@rulecast/core';
import { gcsStore } from '@rulecast/gcs';
import { s3Store } from '@rulecast/s3';
import { type Cloud, endpoints } from './clouds.ts';
import { BUCKET, emulatorEnv } from './emulators.mjs';

// The tests' own clients would print it on Node 20.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

export const STORES = { s3: s3Store, azure: azureStore, gcs: gcsStore };

/** Clients as a user would make them, with the SDKs' defaults. */
export const CLIENTS = {
  s3: (endpoint = endpoints.s3) => new S3Client({ endpoint, forcePathStyle: true }),
  azure: (azure = endpoints.azure) =>
    BlobServiceClient.fromConnectionString(emulatorEnv({ ...endpoints, azure }).AZURE_STORAGE_CONNECTION_STRING),
  gcs: (apiEndpoint = endpoints.gcs) => new Storage({ apiEndpoint }),
};

export function storeWithOwnClient(cloud: Cloud, url: string, endpoint?: string, timeoutMs?: number): Store {
  return STORES[cloud](url, { client: CLIENTS[cloud](endpoint) as never, timeoutMs });
}

/** A real SAS token for azurite's container, without the `?`. */
export async function azureSas(permissions: string): Promise<string> {
  const url = await CLIENTS.azure()
    .getContainerClient(BUCKET)
    .generateSasUrl({
      permissions: ContainerSASPermissions.parse(permissions),
      expiresOn: new Date(Date.now() + 3_600_000),
    });
  return new URL(url).search.slice(1);
}
