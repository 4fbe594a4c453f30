import type { Explanation } from '@rulecast/core';
import { explainRefusal, type Setback, setbackOf } from '@rulecast/core/cloud';

interface AzureFailure {
  name?: string;
  code?: string;
  statusCode?: number;
  details?: { errorCode?: string };
}

const NO_IDENTITY = /^(Aggregate)?Authentication(Required)?Error$|^CredentialUnavailableError$/;

const failure = (error: unknown): AzureFailure => Object(error);

export const statusOf = (error: unknown): number | undefined => failure(error).statusCode;

/** Azure's name for a failure, from the body of its reply or else from the header. */
export const reasonOf = (error: unknown): string | undefined =>
  failure(error).code ?? failure(error).details?.errorCode;

/** Other 409s and 412s, such as a lease or an immutability policy, would not go away on reading again. */
export function isConflict(error: unknown): boolean {
  return ['BlobAlreadyExists', 'ConditionNotMet', 'BlobNotFound'].includes(reasonOf(error) ?? '');
}

export function judge(error: unknown): Setback | undefined {
  if (reasonOf(error) === 'ServerBusy') return 'busy';
  // What the SDK calls a listing or an error whose text was cut short.
  return reasonOf(error) === 'PARSE_ERROR' ? 'glitch' : setbackOf(statusOf(error), error);
}

/** The SDK reports a connection that broke in mid-download as if the caller had aborted. */
export function rethrowBrokenDownload(error: unknown): never {
  if (failure(error).name !== 'AbortError') throw error;
  throw Object.assign(new Error('the connection broke during the download'), { code: 'ECONNRESET' });
}

export function explain(error: unknown): Explanation | undefined {
  const status = statusOf(error);
  if (NO_IDENTITY.test(failure(error).name ?? '')) {
    const advice =
      'Run "az login", give the machine a managed identity, or set AZURE_STORAGE_CONNECTION_STRING or AZURE_STORAGE_SAS_TOKEN for this account.';
    return { code: 'STORE_DENIED', advice };
  }
  if (status === 401 || status === 403 || reasonOf(error) === 'PublicAccessNotPermitted') {
    const advice =
      'Check that the key or SAS token is right and has not expired. Reading needs the role Storage Blob Data Reader, and publishing Storage Blob Data Contributor.';
    return { code: 'STORE_DENIED', advice };
  }
  if (status === 404 || reasonOf(error) === 'InvalidResourceName' || reasonOf(error) === 'ContainerBeingDeleted') {
    const advice = 'Check the names of the account and the container. Rulecast does not create containers.';
    return { code: 'STORE_NOT_FOUND', advice };
  }
  if (status === 409 || status === 412) {
    return { code: 'STORE_DENIED', advice: "Check the blob's lease, access tier and immutability policy." };
  }
  if (reasonOf(error) === 'ENOTFOUND') {
    return { code: 'STORE_UNAVAILABLE', advice: "Check the account's name and the network." };
  }
  if (judge(error)) return undefined;
  return explainRefusal(status, "the URL, the SAS token's form, and the account's settings, such as secure transfer");
}
