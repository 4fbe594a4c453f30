// Node 20 has no proxy support, and the usual agents on npm can't give up on a CONNECT that is never answered: each
// poll would leave a socket open, and the process could not end.
import http from 'node:http';
import https from 'node:https';
import { connect, isIP, isIPv6, type Socket } from 'node:net';
import { unescape as percentDecode } from 'node:querystring';
import { connect as connectSecurely } from 'node:tls';
import { hostOf, portOf, proxyFor } from './rules.ts';

interface Options extends https.RequestOptions {
  host: string;
  port: number;
  via?: { proxy: URL; request: http.ClientRequest };
}

/** The two methods that every kind of agent overrides, and that Node's types leave out. */
interface Agent extends http.Agent {
  addRequest(request: http.ClientRequest, options: Options): void;
}
type Connect = (options: Options, done: (error: Error | null, socket?: Socket) => void) => Socket | undefined;

/** As Node's global agents. */
const POOLING = { keepAlive: true, scheduling: 'lifo', timeout: 5000 } as const;
const ABANDONED_CHECK_MS = 100;

const agents = { plain: plainAgent(), secure: secureAgent() };

/** An agent for the scheme of `url`. It decides for each request whether that goes through a proxy. */
export const agentFor = (url: string | URL): http.Agent =>
  /^https:/i.test(String(url)) ? agents.secure : agents.plain;

/** An http request goes to the proxy with its whole URL, since proxies seldom allow tunnels to other ports than 443. */
function plainAgent(): http.Agent {
  const agent = new http.Agent(POOLING) as Agent;
  const add = agent.addRequest.bind(agent);
  const addRequest: Agent['addRequest'] = (request, options) => {
    const origin = `http://${authorityOf(options)}`;
    const proxy = proxyFor(new URL(origin));
    if (!proxy) return add(request, options);
    request.path = new URL(origin).origin + request.path;
    for (const [name, value] of Object.entries(loginFor(proxy))) request.setHeader(name, value);
    add(request, { ...options, host: hostOf(proxy), port: portOf(proxy), via: { proxy, request } });
  };
  const createConnection: Connect = (options) => (options.via ? reach(options.via.proxy) : connect(options as never));
  return Object.assign(agent, { addRequest, createConnection });
}

function secureAgent(): http.Agent {
  const agent = new https.Agent(POOLING) as unknown as Agent & { createConnection: Connect };
  const [add, secure] = [agent.addRequest.bind(agent), agent.createConnection.bind(agent)];
  const addRequest: Agent['addRequest'] = (request, options) => {
    const proxy = proxyFor(new URL(`https://${authorityOf(options)}`));
    add(request, { ...options, ...(proxy && { via: { proxy, request } }) });
  };
  const createConnection: Connect = (options, done) => {
    if (!options.via) return secure(options, done);
    tunnel(options.via.proxy, authorityOf(options), options.via.request)
      .then((socket) => secure({ ...options, socket } as Options, done))
      .then((socket) => done(null, socket), done);
    return undefined;
  };
  return Object.assign(agent, { addRequest, createConnection });
}

function tunnel(proxy: URL, authority: string, waiting: http.ClientRequest): Promise<Socket> {
  const headers = { host: authority, connection: 'keep-alive', ...loginFor(proxy) };
  const request = http.request({ method: 'CONNECT', path: authority, headers, createConnection: () => reach(proxy) });
  // A request that is cancelled before it has a socket tells nobody.
  const watch = setInterval(() => waiting.destroyed && request.destroy(), ABANDONED_CHECK_MS).unref();
  return new Promise<Socket>((resolve, reject) => {
    request.on('error', reject).on('connect', ({ statusCode = 0 }, socket) => {
      if (statusCode >= 200 && statusCode < 300) return resolve(socket);
      socket.destroy();
      const fix = statusCode === 407 ? ": put the right user:password@ in the proxy's URL" : '';
      reject(new Error(`the proxy at ${proxy.host} answered ${statusCode} to a tunnel to ${authority}${fix}`));
    });
    request.end();
  }).finally(() => clearInterval(watch));
}

function reach(proxy: URL): Socket {
  const address = { host: hostOf(proxy), port: portOf(proxy) };
  if (proxy.protocol === 'http:') return connect(address);
  return connectSecurely({ ...address, ...(!isIP(address.host) && { servername: address.host }) });
}

const authorityOf = ({ host, port }: Options): string => `${isIPv6(host) ? `[${host}]` : host}:${port}`;

function loginFor({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  return { 'proxy-authorization': `Basic ${Buffer.from(percentDecode(`${username}:${password}`)).toString('base64')}` };
}
