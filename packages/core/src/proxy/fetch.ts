import http from 'node:http';
import https from 'node:https';
import { pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import type { HttpFetch } from '../store/http/request.ts';
import { agentFor } from './agents.ts';

const DECODERS = new Map<string | undefined, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

/** A GET through the proxy's agents, which Node's own `fetch` can't be given. */
export const fetchByProxy: HttpFetch = (url, { headers, signal }) =>
  new Promise((resolve, reject) => {
    // Some CDNs refuse a request with no User-Agent. This is the one that `fetch` sends.
    const options = { headers: { 'user-agent': 'node', ...headers }, signal, agent: agentFor(url) };
    (url.startsWith('https:') ? https : http)
      .get(url, options)
      .on('error', reject)
      .on('response', (reply) => {
        const get = (name: string): string | null => reply.headers[name]?.toString() ?? null;
        resolve({ status: reply.statusCode ?? 0, headers: { get }, body: bodyOf(reply) });
      });
  });

function bodyOf(reply: http.IncomingMessage): Readable | null {
  if (reply.statusCode === 304) {
    // Reading it to its end is what frees the connection for the next poll.
    reply.resume();
    return null;
  }
  const decoder = DECODERS.get(reply.headers['content-encoding']?.toLowerCase());
  // A failure of either stream reaches whoever reads the last.
  return decoder ? pipeline(reply, decoder(), () => {}) : reply;
}
