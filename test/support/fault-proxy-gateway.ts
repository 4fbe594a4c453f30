import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse, request as send } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { selfSigned } from './self-signed.ts';
import { tempFolder } from './temp.ts';

export interface GatewayOptions {
  /** The hosts that it has a certificate for, besides 127.0.0.1. Keep them under `.localhost`. */
  names?: string[];
  /** The `user:password` that it demands. */
  login?: string;
  /** Whether the proxy itself is reached by https. */
  secure?: boolean;
  /** Never answers a CONNECT. */
  stalls?: boolean;
}

/** Unsets every variable that names a proxy or turns one on. */
export const NO_PROXIES = Object.fromEntries(
  ['HTTP_PROXY', 'HTTPS_PROXY', 'ALL_PROXY', 'NO_PROXY', 'NODE_USE_ENV_PROXY']
    .flatMap((name) => [name, name.toLowerCase()])
    .map((name) => [name, undefined]),
);

/**
 * A company's proxy, as HTTP_PROXY names, until the running test ends. Whatever host is asked for, the request goes
 * to `target` on loopback. It ends each tunnel's TLS itself, so a tunnel is no way for plain http, as Squid's is none.
 */
export async function startGateway(target: string, { names = [], login, secure, stalls }: GatewayOptions = {}) {
  const identity = selfSigned(...names);
  /** The URL of each request that it passed on. */
  const urls: string[] = [];
  const sockets = new Set<Socket>();
  let tunnels = 0;
  const admits = ({ headers }: IncomingMessage) =>
    headers['proxy-authorization'] === (login && `Basic ${Buffer.from(login).toString('base64')}`);

  function relay(url: string, request: IncomingMessage, response: ServerResponse): void {
    urls.push(url);
    const options = { method: request.method, path: url.replace(/^\w+:\/\/[^/]*/, ''), headers: request.headers };
    const onward = send(target, { ...options, agent: false }, (reply) => {
      const { connection: _, ...headers } = reply.headers;
      reply.pipe(response.writeHead(reply.statusCode ?? 502, headers));
    });
    request.pipe(onward.on('error', () => response.destroy()));
  }
  const inside = createSecureServer(identity, (request, response) => {
    // The login is the proxy's, and must not reach the origin.
    if (request.headers['proxy-authorization']) response.writeHead(400).end();
    else relay(`https://${request.headers.host}${request.url}`, request, response);
  });

  const server = (secure ? createSecureServer(identity) : createServer()) as Server;
  server.on('request', (request, response) => {
    if (!admits(request)) response.writeHead(407).end();
    else if (request.url?.startsWith('http://')) relay(request.url, request, response);
    else response.writeHead(400).end();
  });
  server.on('connect', (request, socket) => {
    socket.on('error', () => {});
    if (stalls) return void socket.resume().on('end', () => socket.destroy());
    if (!admits(request)) return void socket.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    tunnels++;
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    inside.emit('connection', socket);
  });
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });

  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const certificate = join(tempFolder({ 'ca.pem': identity.cert }), 'ca.pem');
  return {
    host,
    url: `${secure ? 'https' : 'http'}://${host}`,
    urls,
    certificate,
    openSockets: () => sockets.size,
    tunnels: () => tunnels,
  };
}

/** A loopback address on which nothing listens. */
export async function closedPort(): Promise<string> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return `127.0.0.1:${port}`;
}
