import { type Explanation, messageOf } from '@rulecast/core';
import { explainRefusal, type Setback, setbackOf } from '@rulecast/core/cloud';

/** No credentials were found, or no token could be had for them. */
export class SignInFailure extends Error {}

/** A reply of the API that is no success. */
export class ApiFailure extends Error {
  readonly statusCode: number;

  constructor(statusCode: number, body: string) {
    super(reasonIn(body) ?? `the server answered ${statusCode}`);
    this.statusCode = statusCode;
  }
}

// Downloads fail in plain text, and everything else in JSON.
function reasonIn(body: string): string | undefined {
  try {
    return JSON.parse(body).error.message || undefined;
  } catch {
    return /^[^<{]{1,500}$/.test(body.trim()) ? body.trim() : undefined;
  }
}

export const statusOf = (error: unknown): number | undefined =>
  error instanceof ApiFailure ? error.statusCode : undefined;

export function judge(error: unknown): Setback | undefined {
  // An upload that was damaged on the way is a 400, like one that will never be taken.
  if (statusOf(error) === 400 && /CRC32C/i.test(messageOf(error))) return 'glitch';
  return setbackOf(statusOf(error), error);
}

const NO_NETWORK = /\bE(CONN|NOTFOUND|AI_AGAIN|TIMEDOUT|NETUNREACH|HOSTUNREACH)|timeout|socket hang up|status code 5/;

export function explain(error: unknown): Explanation | undefined {
  const status = statusOf(error);
  if (status === 401 || (error instanceof SignInFailure && !NO_NETWORK.test(messageOf(error)))) {
    const advice =
      'Run "gcloud auth application-default login", set GOOGLE_APPLICATION_CREDENTIALS to a key file, or give the machine a service account.';
    return { code: 'STORE_DENIED', advice };
  }
  if (status === 403) {
    const advice = 'Reading needs roles/storage.objectViewer on the bucket, and publishing roles/storage.objectUser.';
    return { code: 'STORE_DENIED', advice };
  }
  if (status === 404) {
    const advice = "Check the bucket's name, and STORAGE_EMULATOR_HOST if it is set. Rulecast does not create buckets.";
    return { code: 'STORE_NOT_FOUND', advice };
  }
  if (judge(error)) return undefined;
  return explainRefusal(status, "the bucket's name and its settings, such as Requester Pays and encryption");
}
