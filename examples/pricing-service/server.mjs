import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { openRules } from 'rulecast';

const { RULES_URL, POLL_MS = '10000', HOST = '127.0.0.1', PORT = '8080' } = process.env;
const MAX_BODY_BYTES = 64 * 1024;

const rules = await openRules(RULES_URL, {
  ref: 'prod',
  strict: true,
  pollMs: Number(POLL_MS),
  maxStaleMs: 24 * 60 * 60_000,
  onUpdate: ({ sequence, digest }) => console.log(`Serving release ${sequence}, ${digest}`),
  onError: (error) => console.error(error.message),
});

async function answer(request) {
  const route = `${request.method} ${request.url}`;
  if (route === 'GET /health') {
    // An outage of the store alone is no reason to take this instance out: it still has good rules.
    const status = rules.status();
    return [status.stale ? 503 : 200, status];
  }
  if (route !== 'POST /price') return [404, { error: 'Use POST /price or GET /health.' }];
  if (!(request.headers['content-length'] <= MAX_BODY_BYTES)) return [413, { error: 'Send 64 KiB at most.' }];
  try {
    const { result, digest } = await rules.evaluate('pricing', await json(request));
    return [200, { ...result, digest }];
  } catch (error) {
    return [error.code === 'STALE' ? 503 : 400, { code: error.code, error: error.message }];
  }
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request);
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
});
server.listen(Number(PORT), HOST, () => console.log(`Listening on http://${HOST}:${server.address().port}`));
process.once('SIGTERM', () => server.close(() => rules.close()));
