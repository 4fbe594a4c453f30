import { once } from 'node:events';
import { createServer, request as send } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { quirksOf } from './fault-proxy-quirks.mjs';
import { refusal } from './fault-proxy-replies.mjs';

/**
 * @typedef {{ status: number, headers?: object, body?: string | Buffer }} Reply
 * @typedef {304 | 400 | 403 | 409 | 412 | 429 | 500 | Reply | import('./fault-proxy-quirks.mjs').Quirk
 *   | 'reset' | 'cut' | 'stall' | 'stall-body' | 'lost-reply' | 'down'} Fault
 * A status or a reply is answered in the store's place. `reset`, `cut` (a clean close) and `stall-body` come after
 * half of the real reply. `stall` never answers, `down` hangs up at once, and `lost-reply` once the store has acted.
 * A quirk is the lasting behaviour of some real server.
 *
 * @typedef {{ method: string, url: string, headers: object, isWrite: boolean, bytes: number, status?: number,
 *   fault?: Fault }} Seen A request. `url` is decoded, and `bytes` counts the body of the reply.
 */

/**
 * A loopback proxy in front of one emulator, for the failures that no emulator gives.
 * @param {'s3' | 'azure' | 'gcs'} cloud
 * @param {string} target The emulator's origin.
 */
export async function startFaultProxy(cloud, target) {
  /** @type {Seen[]} */
  const requests = [];
  const sockets = new Set();
  const quirks = quirksOf(cloud);
  let rules = [];

  const server = createServer((request, response) => {
    const { method, headers } = request;
    const seen = { method, headers, url: decodeURIComponent(request.url), isWrite: method !== 'GET', bytes: 0 };
    const rule = rules.find(({ times, when }) => times > 0 && when(seen));
    if (rule) rule.times--;
    seen.fault = rule?.fault;
    requests.push(seen);
    handle(request, response, seen).catch(() => request.socket.destroy());
  });
  // Closing an idle connection would race with a client that reuses it.
  server.keepAliveTimeout = 0;
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  await once(server.listen(0, '127.0.0.1'), 'listening');

  async function handle(request, response, seen) {
    const { fault } = seen;
    const { socket } = request;
    if (fault === 'down') return socket.resetAndDestroy();
    const sent = await buffer(request);
    if (fault === 'stall') return;
    const canned = typeof fault === 'number' ? refusal(cloud, fault, request) : fault;
    const pass = (changes) => forward(target, request, sent, changes);
    const reply = canned?.status ? canned : await (quirks[fault]?.(request, pass, sent) ?? pass());
    const body = Buffer.from(reply.body ?? '');
    Object.assign(seen, { status: reply.status, bytes: body.length });

    const breaks = fault === 'reset' || fault === 'cut' || fault === 'stall-body';
    if (fault === 'stall-body' && body.length === 0) return;
    if (fault === 'lost-reply' || (breaks && body.length === 0)) return socket.resetAndDestroy();
    response.writeHead(reply.status, { ...reply.headers, 'content-length': body.length });
    if (!breaks) return response.end(body);
    response.write(body.subarray(0, body.length >> 1));
    // The pause lets the first half arrive: a reset discards what the client has not read.
    if (fault !== 'stall-body') setTimeout(() => (fault === 'cut' ? socket.end() : socket.resetAndDestroy()), 20);
  }

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    /** Every request so far. Empty it with `splice(0)` to count from a point. */
    requests,
    openSockets: () => sockets.size,
    /**
     * Gives `fault` to the next `times` requests that `when` accepts; by default to all, until `heal`.
     * @param {Fault} fault
     * @param {{ when?: (request: Seen) => boolean, times?: number }} [options]
     */
    inject(fault, { when = () => true, times = Infinity } = {}) {
      rules.push({ fault, when, times });
    },
    heal() {
      rules = [];
    },
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}

async function forward(target, request, body, { method = request.method, path = request.url, headers: changed } = {}) {
  const headers = Object.fromEntries(Object.entries({ ...request.headers, ...changed }).filter(([, value]) => value));
  const [reply] = await once(
    send(target, { method, path, headers, agent: false }).end(method === 'GET' ? undefined : body),
    'response',
  );
  const { connection: _, 'keep-alive': __, 'transfer-encoding': ___, ...passed } = reply.headers;
  return { status: reply.statusCode, headers: passed, body: await buffer(reply) };
}
