// The SDK takes about a millisecond to build each request and to read its reply, which is most of the time of reading
// thousands of small objects. So after one read by the SDK, the rest copy its request, and only sign and send it.
import type { Readable } from 'node:stream';
import type { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import type { Call, GetResult } from '@rulecast/core';

interface Request {
  method: string;
  protocol: string;
  hostname: string;
  path: string;
  headers: Record<string, string>;
}

interface Pattern {
  /** It lacks only the object's name. */
  request: Request;
  /** It asks for the credentials each time, so they may rotate. */
  signer: Awaited<ReturnType<S3Client['config']['signer']>>;
}

/** A directory bucket and a multi-region access point are signed in other ways, and stay with the SDK. */
const PLAINLY_SIGNED = /^AWS4-HMAC-SHA256 Credential=\S+\/s3\/aws4_request,/;
const KEPT_HEADERS = ['host', 'user-agent'];

const encode = (name: string): string =>
  encodeURIComponent(name)
    .replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%2F', '/');

/** Reads from one bucket, for a client that Rulecast made. A user's client may add steps that this would pass over. */
export class QuickReads {
  /** Null once the server has refused a copy. */
  readonly #patterns = new WeakMap<S3Client, Pattern | null>();

  /** Takes the pattern from `command`, if that succeeds. */
  learnFrom(client: S3Client, command: GetObjectCommand): void {
    if (this.#patterns.has(client)) return;
    const name = encode(command.input.Key as string);
    command.middlewareStack.add(
      (next) => async (args) => {
        const reply = await next(args);
        const request = args.request as Request;
        const isPlain = PLAINLY_SIGNED.test(request.headers.authorization ?? '') && request.path.endsWith(`/${name}`);
        if (!isPlain || this.#patterns.has(client)) return reply;
        const headers = Object.fromEntries(
          Object.entries(request.headers).filter(([key]) => KEPT_HEADERS.includes(key)),
        );
        const path = request.path.slice(0, -name.length);
        this.#patterns.set(client, { request: { ...request, headers, path }, signer: await client.config.signer() });
        return reply;
      },
      { step: 'finalizeRequest', priority: 'low' },
    );
  }

  /** Gives nothing unless the object was found. The SDK must then ask again, and make sense of the answer. */
  async read(client: S3Client, name: string, call: Call): Promise<GetResult | undefined> {
    const pattern = this.#patterns.get(client);
    if (!pattern) return undefined;
    const { requestHandler, systemClockOffset } = client.config;
    const request = { ...pattern.request, path: pattern.request.path + encode(name) };
    const signed = await pattern.signer.sign(request, { signingDate: new Date(Date.now() + systemClockOffset) });
    const { statusCode, headers, body } = (await requestHandler.handle(signed, { abortSignal: call.signal })).response;
    if (statusCode === 200 && headers.etag) {
      const length = headers['content-length'];
      return { status: 'found', body: await call.read(body, length && Number(length)), version: headers.etag };
    }
    (body as Readable).destroy();
    if (statusCode < 404) this.#patterns.set(client, null);
    return undefined;
  }
}
