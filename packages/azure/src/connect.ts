import type { BlobServiceClient, ContainerClient, StoragePipelineOptions } from '@azure/storage-blob';
import { type AzureLocation, missingPackage, RulecastError } from '@rulecast/core';
import { loadProxy } from '@rulecast/core/cloud';
import { isAccountAt } from './accounts.ts';
import { chooseSignIn, type SignIn } from './sign-in.ts';

type Sdk = typeof import('@azure/storage-blob');

export interface Connection {
  container: ContainerClient;
  /** Where requests go, if it is Rulecast that picks their proxy and not the SDK. */
  destination?: string | undefined;
}

// The SDK would wait 4 and then 12 seconds between tries, and never retries a 429, so the store does the retrying.
const NO_RETRIES = { retryOptions: { maxTries: 1 } };

export async function connect(location: AzureLocation, own: BlobServiceClient | undefined): Promise<Connection> {
  if (own) {
    assertAgrees(location, own);
    return { container: own.getContainerClient(location.container) };
  }
  const sdk = await import('@azure/storage-blob').catch(missingPackage('@azure/storage-blob', 'An Azure store'));
  assertProxyParses();
  const signIn = chooseSignIn(location, process.env, (text) => fromConnectionString(sdk, text, NO_RETRIES));
  // The SDK reads the proxy variables by rules of its own. Once asked to, every store follows the same ones.
  const agent = (await loadProxy())?.agentFor(signIn.endpoint);
  const client = await clientFor(sdk, signIn, { ...NO_RETRIES, ...(agent && { agent }) });
  return { container: client.getContainerClient(location.container), destination: agent && signIn.endpoint };
}

function assertAgrees({ host, sas }: AzureLocation, client: BlobServiceClient): void {
  if (host && !isAccountAt(host, client)) {
    const message = `The URL names the account at ${host}, but the client is for another. Use az://container/prefix, or that account's client.`;
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  if (sas) throw new RulecastError('INVALID_ARGUMENT', 'Give a SAS token in the URL or a client, not both.');
}

// The SDK parses this variable whenever it makes a client, and its error would pass for a bad connection string.
function assertProxyParses(): void {
  const names = ['HTTPS_PROXY', 'ALL_PROXY', 'HTTP_PROXY'].flatMap((name) => [name, name.toLowerCase()]);
  const name = names.find((each) => process.env[each]);
  if (!name || URL.canParse(String(process.env[name]))) return;
  throw new RulecastError('INVALID_URL', `Azure's SDK can't read ${name}. Write it as http://host:port.`);
}

async function clientFor(sdk: Sdk, signIn: SignIn, options: StoragePipelineOptions): Promise<BlobServiceClient> {
  switch (signIn.by) {
    case 'connection-string':
      return fromConnectionString(sdk, signIn.text, options);
    case 'sas':
      return new sdk.BlobServiceClient(`${signIn.endpoint}?${signIn.sas}`, undefined, options);
    case 'key': {
      const credential = new sdk.StorageSharedKeyCredential(signIn.account, signIn.key);
      return new sdk.BlobServiceClient(signIn.endpoint, credential, options);
    }
    case 'identity': {
      const purpose = `Signing in to ${signIn.endpoint} with no connection string, key or SAS token for it`;
      const identity = await import('@azure/identity').catch(missingPackage('@azure/identity', purpose));
      return new sdk.BlobServiceClient(signIn.endpoint, new identity.DefaultAzureCredential(), options);
    }
  }
}

function fromConnectionString(sdk: Sdk, text: string, options: StoragePipelineOptions): BlobServiceClient {
  try {
    return sdk.BlobServiceClient.fromConnectionString(text, options);
  } catch {
    // The SDK's error is left out, since it can quote the string.
    const fix = "Copy it whole from the account's access keys, and quote it in a shell.";
    throw new RulecastError('STORE_DENIED', `AZURE_STORAGE_CONNECTION_STRING is malformed. ${fix}`);
  }
}
