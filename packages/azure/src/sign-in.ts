import { type AzureLocation, RulecastError } from '@rulecast/core';
import {
  type Account,
  accountAtEndpoint,
  accountNameAt,
  isAccountAt,
  isSecondary,
  primaryOf,
  toSecondary,
} from './accounts.ts';

/** The account to talk to, and how to prove who we are. */
export type SignIn = { endpoint: string } & (
  | { by: 'sas'; sas: string }
  | { by: 'key'; account: string; key: string }
  | { by: 'connection-string'; text: string }
  | { by: 'identity' }
);

/**
 * Chooses from the URL and the environment. A URL that names an account always goes to that account, and the
 * variables' secrets go only to theirs. `accountOf` parses a connection string.
 */
export function chooseSignIn(
  { host, sas }: AzureLocation,
  env: NodeJS.ProcessEnv,
  accountOf: (connectionString: string) => Account,
): SignIn {
  const given = env.AZURE_STORAGE_CONNECTION_STRING?.trim();
  const text = given && connectionStringFor(host, given, accountOf);
  if (text) {
    const endpoint = accountOf(text).url.replace(/\?.*/s, '');
    return sas ? { endpoint, by: 'sas', sas } : { endpoint, by: 'connection-string', text };
  }

  const named = env.AZURE_STORAGE_ACCOUNT?.trim().toLowerCase();
  // A URL that names its account needs no endpoint, so a variable that is meant for other tools can't get in its way.
  const placed = host ? undefined : accountAtEndpoint(env.AZURE_STORAGE_SERVICE_ENDPOINT?.trim(), named);
  const account = host ? accountNameAt(host) : (placed?.accountName ?? named);
  if (!account || !/^[a-z0-9]+$/.test(account)) {
    const fix =
      "Set AZURE_STORAGE_CONNECTION_STRING, or AZURE_STORAGE_ACCOUNT to the account's bare name, or use abfss://container@account.dfs.core.windows.net/prefix.";
    throw new RulecastError('STORE_DENIED', `An az:// URL needs a storage account. ${fix}`);
  }
  const endpoint = placed?.url ?? `https://${host ?? `${account}.blob.core.windows.net`}`;
  if (sas) return { endpoint, by: 'sas', sas };
  if (!host || ownsSecrets(host, named, env.AZURE_STORAGE_SERVICE_ENDPOINT?.trim())) {
    const token = env.AZURE_STORAGE_SAS_TOKEN?.trim().replace(/^\?/, '');
    if (token) return { endpoint, by: 'sas', sas: token };
    const key = env.AZURE_STORAGE_KEY?.trim();
    if (key) return { endpoint, by: 'key', account, key };
  }
  return { endpoint, by: 'identity' };
}

/** The connection string as it reaches `host`, or nothing if it is another account's. */
function connectionStringFor(
  host: string | undefined,
  text: string,
  accountOf: (connectionString: string) => Account,
): string | undefined {
  const account = accountOf(text);
  if (!host || isAccountAt(host, account)) return text;
  // The SDK takes an account's name from its URL, so at a custom domain it has none.
  const accountName = account.accountName || (/(?:^|;)\s*AccountName=(\w+)/.exec(text)?.[1] ?? '');
  const primary = { url: account.url, accountName };
  return isSecondary(host) && isAccountAt(primaryOf(host), primary) ? toSecondary(text, primary, host) : undefined;
}

/** Whether the variables' token and key are for the account at `host`. One name can be two owners' in two clouds. */
function ownsSecrets(host: string, named: string | undefined, endpoint = ''): boolean {
  if (named && named !== accountNameAt(host)) return false;
  const placed = URL.canParse(endpoint) ? new URL(endpoint).hostname : '';
  if (!/\.(blob|dfs)\./.test(placed) || (named && named !== accountNameAt(placed))) return true;
  return isAccountAt(primaryOf(host), { url: `https://${primaryOf(placed)}`, accountName: '' });
}
