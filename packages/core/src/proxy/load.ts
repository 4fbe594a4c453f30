import { codeOf } from '../errors.ts';

const NO_CONNECTION =
  /^(E(CONN(REFUSED|RESET)|NOTFOUND|AI_AGAIN|TIMEDOUT|(NET|HOST)UNREACH|PIPE|ACCES|PERM)|UND_ERR_(CONNECT_TIMEOUT|SOCKET))$/;

const isProxySet = (): boolean =>
  ['http_proxy', 'HTTP_PROXY', 'https_proxy', 'HTTPS_PROXY'].some((name) => process.env[name]?.trim());

/** Node's own switch, which Node 20 lacks. Its flag counts too. */
function isProxyWanted(): boolean {
  const flags = [...(process.env.NODE_OPTIONS?.split(/\s+/) ?? []), ...process.execArgv];
  const flag = flags.findLast((each) => /^--(no-)?use-env-proxy$/.test(each));
  return flag ? flag === '--use-env-proxy' : process.env.NODE_USE_ENV_PROXY === '1';
}

/** What sends requests through the environment's proxy, if there is one and the user asked for it. */
export async function loadProxy(): Promise<typeof import('./index.ts') | undefined> {
  return isProxySet() && isProxyWanted() ? import('./index.ts') : undefined;
}

/** Whether no server answered at all. */
export const isConnectionFailure = (error: unknown): boolean => NO_CONNECTION.test(String(codeOf(error)));

/** A sentence on the proxy's part in a failure to reach `url`, if it may have one. */
export async function proxyNote(url: string | undefined): Promise<string | undefined> {
  if (url === undefined || !isProxySet() || !URL.canParse(url)) return undefined;
  const variable = (await import('./rules.ts')).proxyVariableFor(new URL(url));
  if (!variable) return undefined;
  return isProxyWanted()
    ? `The request went to the proxy that ${variable} names: check it, or list the host in NO_PROXY.`
    : `${variable} is set, but that proxy was not used. To use it, set NODE_USE_ENV_PROXY=1.`;
}
