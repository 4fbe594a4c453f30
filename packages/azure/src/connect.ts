import type { BlobServiceClient, ContainerClient } from '@azure/storage-blob';
import { type AzureLocation, missingPackage, RulecastError } from '@rulecast/core';
import { chooseSignIn, isAccountAt } from './sign-in.ts';

type Sdk = typeof import('@azure/storage-blob');

// The SDK would wait 4 and then 12 seconds between tries, and never retries a 429, so the store does the retrying.
const NO_RETRIES = { retryOptions: { maxTries: 1 } };

export async function connect(location: AzureLocation, own: BlobServiceClient | undefined): Promise<ContainerClient> {
  if (own) assertAgrees(location, own);
  return (own ?? (await clientFromEnvironment(location))).getContainerClient(location.container);
}

function assertAgrees({ host, sas }: AzureLocation, client: BlobServiceClient): void {
  if (host && !isAccountAt(host, client)) {
    const message = `The URL names the account at ${host}, but the client is for another. Use az://container/prefix, or that account's client.`;
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  if (sas) throw new RulecastError('INVALID_ARGUMENT', 'Give a SAS token in the URL or a client, not both.');
}

async function clientFromEnvironment(location: AzureLocation): Promise<BlobServiceClient> {
  const sdk = await import('@azure/storage-blob').catch(missingPackage('@azure/storage-blob', 'An Azure store'));
  const signIn = chooseSignIn(location, process.env, (text) => fromConnectionString(sdk, text));
  switch (signIn.by) {
    case 'connection-string':
      return fromConnectionString(sdk, signIn.text);
    case 'sas':
      return new sdk.BlobServiceClient(`${signIn.endpoint}?${signIn.sas}`, undefined, NO_RETRIES);
    case 'key': {
      const credential = new sdk.StorageSharedKeyCredential(signIn.account, signIn.key);
      return new sdk.BlobServiceClient(signIn.endpoint, credential, NO_RETRIES);
    }
    case 'identity': {
      const purpose = `Signing in to ${signIn.endpoint} with no connection string, key or SAS token for it`;
      const identity = await import('@azure/identity').catch(missingPackage('@azure/identity', purpose));
      return new sdk.BlobServiceClient(signIn.endpoint, new identity.DefaultAzureCredential(), NO_RETRIES);
    }
  }
}

function fromConnectionString(sdk: Sdk, text: string): BlobServiceClient {
  try {
    return sdk.BlobServiceClient.fromConnectionString(text, NO_RETRIES);
  } catch {
    // The SDK's error is left out, since it can quote the string.
    const fix = "Copy it whole from the account's access keys, and quote it in a shell.";
    throw new RulecastError('STORE_DENIED', `AZURE_STORAGE_CONNECTION_STRING is malformed. ${fix}`);
  }
}
