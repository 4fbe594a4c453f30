import { RulecastError } from '@rulecast/core';

export interface Account {
  url: string;
  accountName: string;
}

const SECONDARY = /-secondary(?=\.|$)/;

/** Whether a host is the read-only replica of a geo-redundant account. */
export const isSecondary = (host: string): boolean => SECONDARY.test(host.split('.', 1)[0] ?? '');

export const primaryOf = (host: string): string => (isSecondary(host) ? host.replace(SECONDARY, '') : host);

/** The name that signs requests to a host. A replica has the name, and the keys, of its primary. */
export const accountNameAt = (host: string): string => primaryOf(host).split('.', 1)[0] ?? '';

/** Whether `account` is the one that a URL's host names. An emulator or a custom domain is known by name alone. */
export function isAccountAt(host: string, account: Account): boolean {
  const plain = (name: string): string => name.replace('.privatelink.', '.').replace('.dfs.', '.blob.');
  const actual = plain(new URL(account.url).hostname);
  return actual.includes('.blob.') ? actual === plain(host) : account.accountName === host.split('.', 1)[0];
}

/** A connection string of an account, turned to that account's replica at `host`. */
export function toSecondary(text: string, account: Account, host: string): string {
  const fields = text.split(';').map((field) => field.trim());
  const stated = fields.find((field) => field.startsWith('BlobSecondaryEndpoint='))?.replace(/^\w+=/, '');
  const { origin, pathname } = new URL(account.url);
  // An emulator has the account in its path, and the replica beside it.
  const isEmulator = pathname.replace(/\/$/, '') === `/${account.accountName}`;
  const endpoint = stated || (isEmulator ? `${origin}/${account.accountName}-secondary` : `https://${host}`);
  return [...fields.filter((field) => !/^(Blob(Secondary)?Endpoint=|$)/.test(field)), `BlobEndpoint=${endpoint}`].join(
    ';',
  );
}

/**
 * The account at AZURE_STORAGE_SERVICE_ENDPOINT, which is how the Azure CLI too is sent to a sovereign cloud. It may be
 * set there for a queue or for another account than the one `named`, and is then passed over.
 */
export function accountAtEndpoint(text: string | undefined, named: string | undefined): Account | undefined {
  if (!text) return undefined;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.username || url.password) {
    const fix = 'Write it as https://account.blob.core.usgovcloudapi.net, with no token.';
    throw new RulecastError('STORE_DENIED', `AZURE_STORAGE_SERVICE_ENDPOINT is not an account's URL. ${fix}`);
  }
  const host = url.host.replace('.dfs.', '.blob.');
  const path = url.pathname.replace(/\/+$/, '');
  if (/^[^.]+\.(queue|table|file)\./.test(host)) return undefined;
  const own = accountNameAt(host.includes('.blob.') ? host : path.slice(1));
  if (named && own && named !== own) return undefined;
  return { url: `${url.protocol}//${host}${path}`, accountName: own || named || '' };
}
