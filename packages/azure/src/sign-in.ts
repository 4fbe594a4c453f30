import { type AzureLocation, RulecastError } from '@rulecast/core';

/** The account to talk to, and how to prove who we are. */
export type SignIn = { endpoint: string } & (
  | { by: 'sas'; sas: string }
  | { by: 'key'; account: string; key: string }
  | { by: 'connection-string'; text: string }
  | { by: 'identity' }
);

export interface Account {
  url: string;
  accountName: string;
}

/**
 * Chooses from the URL and the environment. A URL that names an account always goes to that account, and the
 * variables' secrets go only to theirs. `accountOf` parses a connection string.
 */
export function chooseSignIn(
  { host, sas }: AzureLocation,
  env: NodeJS.ProcessEnv,
  accountOf: (connectionString: string) => Account,
): SignIn {
  const text = env.AZURE_STORAGE_CONNECTION_STRING?.trim();
  if (text) {
    const account = accountOf(text);
    if (!host || isAccountAt(host, account)) {
      const endpoint = account.url.replace(/\?.*/s, '');
      return sas ? { endpoint, by: 'sas', sas } : { endpoint, by: 'connection-string', text };
    }
  }

  const named = env.AZURE_STORAGE_ACCOUNT?.trim().toLowerCase();
  const account = host?.split('.', 1)[0] ?? named;
  if (!account || !/^[a-z0-9]+$/.test(account)) {
    const fix =
      "Set AZURE_STORAGE_CONNECTION_STRING, or AZURE_STORAGE_ACCOUNT to the account's bare name, or use abfss://container@account.dfs.core.windows.net/prefix.";
    throw new RulecastError('STORE_DENIED', `An az:// URL needs a storage account. ${fix}`);
  }
  const endpoint = `https://${host ?? `${account}.blob.core.windows.net`}`;
  if (sas) return { endpoint, by: 'sas', sas };
  if (!named || named === account) {
    const token = env.AZURE_STORAGE_SAS_TOKEN?.trim().replace(/^\?/, '');
    if (token) return { endpoint, by: 'sas', sas: token };
    const key = env.AZURE_STORAGE_KEY?.trim();
    if (key) return { endpoint, by: 'key', account, key };
  }
  return { endpoint, by: 'identity' };
}

/** Whether `account` is the one that a URL's host names. An emulator or a custom domain is known by name alone. */
export function isAccountAt(host: string, account: Account): boolean {
  const plain = (name: string): string => name.replace('.privatelink.', '.').replace('.dfs.', '.blob.');
  const actual = plain(new URL(account.url).hostname);
  return actual.includes('.blob.') ? actual === plain(host) : account.accountName === host.split('.', 1)[0];
}
