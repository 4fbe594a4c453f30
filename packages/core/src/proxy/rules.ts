import { BlockList, isIP } from 'node:net';
import { RulecastError } from '../errors.ts';

const firstSet = (...names: string[]): string | undefined => names.find((name) => process.env[name]?.trim());

/** An IPv6 address loses its brackets. */
export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, '');
export const portOf = (url: URL): number => Number(url.port || (url.protocol === 'https:' ? 443 : 80));

/** The variable that names the proxy for `url`. As in Node's `fetch`, lower case wins, and https falls back on http's. */
export function proxyVariableFor(url: URL): string | undefined {
  const exemptions = process.env[firstSet('no_proxy') ?? 'NO_PROXY'] ?? '';
  if (exemptions.split(/[\s,]+/).some((entry) => entry && exempts(entry.toLowerCase(), url))) return undefined;
  return firstSet(...(url.protocol === 'https:' ? ['https_proxy', 'HTTPS_PROXY'] : []), 'http_proxy', 'HTTP_PROXY');
}

export function proxyFor(url: URL): URL | undefined {
  const variable = proxyVariableFor(url);
  if (!variable) return undefined;
  const value = String(process.env[variable]).trim();
  const text = value.includes('://') ? value : `http://${value}`;
  if (/^https?:/i.test(text) && URL.canParse(text)) return new URL(text);
  // The value is left out, since it may hold a password.
  const fix = 'Write http://host:port or http://user:password@host:port, with the password percent-encoded.';
  throw new RulecastError('INVALID_URL', `${variable} is not the URL of an http(s) proxy. ${fix}`);
}

/** An entry is `*`, a domain, an address, a block or a range of addresses. A domain or an address may have a port. */
function exempts(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const [, name = entry, port] = /^\[(.*)\](?::(\d+))?$/.exec(entry) ?? /^([^:]*):(\d+)$/.exec(entry) ?? [];
  if (port && Number(port) !== portOf(url)) return false;
  const host = hostOf(url).replace(/\.$/, '');
  if (isIP(host)) return covers(name, host);
  const domain = name.replace(/^\*?\.|\.$/g, '');
  return host === domain || host.endsWith(`.${domain}`);
}

function covers(entry: string, address: string): boolean {
  const family = isIP(address) === 6 ? 'ipv6' : 'ipv4';
  const [, first = entry, bits, last = first] = /^(.+)(?:\/(\d+)|-(.+))$/.exec(entry) ?? [];
  const list = new BlockList();
  try {
    if (bits) list.addSubnet(first, Number(bits), family);
    else list.addRange(first, last, family);
  } catch {
    // The entry is a name, or of the other family.
    return false;
  }
  return list.check(address, family);
}
