import type { Storage } from '@google-cloud/storage';
import { messageOf, missingPackage, safeCause } from '@rulecast/core';
import { loadProxy } from '@rulecast/core/cloud';
import { SignInFailure } from './failures.ts';

const GOOGLE_ENDPOINT = 'https://storage.googleapis.com';
const TOKEN_TIMEOUT_MS = 15_000;

export interface ApiRequest {
  /** From the endpoint's root, such as `/storage/v1/b/acme/o`. */
  path: string;
  query: Record<string, string | undefined>;
  upload?: { contentType: string; data: Buffer };
  signal: AbortSignal;
}

export interface ApiReply {
  status: number;
  headers: Headers;
  body: AsyncIterable<Uint8Array>;
}

export interface Connection {
  /** Where requests go, if it is Rulecast that picks their proxy and not the SDK. */
  destination: string | undefined;
  send(request: ApiRequest): Promise<ApiReply>;
  /** The CRC32C of `data`, as the API writes it. */
  checksum(data: Buffer): string;
}

/**
 * The JSON API, over the client's endpoint, credentials and HTTP transport. Its `File` methods are not used: they
 * can't be cancelled, drop conditions on reads, and may delete what they wrote or switch off the client's retries.
 */
export async function connect(own: Storage | undefined): Promise<Connection> {
  const storage = own ?? (await clientFromEnvironment());
  const endpoint = rootOf(storage.apiEndpoint);
  // Release 9 moved the credentials.
  const { authClient: auth } =
    (storage as { storageTransport?: Pick<Storage, 'authClient'> }).storageTransport ?? storage;
  // As in the SDK, a custom endpoint gets no credentials unless the client says so. The key is never sent.
  const anonymous = storage.customEndpoint && !storage.useAuthWithCustomEndpoint;
  const signer = anonymous ? undefined : await auth.getClient().catch(failedToSignIn);
  const { transporter } = signer ?? auth.fromAPIKey('unused');
  // The SDK reads the proxy variables by rules of its own. Once asked to, every store follows the same ones.
  const agent = own ? undefined : (await loadProxy())?.agentFor(endpoint);

  return {
    destination: agent && endpoint,
    async send({ path, query, upload, signal }) {
      const given = Object.entries(query).filter((entry): entry is [string, string] => entry[1] !== undefined);
      const url = `${endpoint}${path}?${given.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join('&')}`;
      const headers = new Headers(await signer?.getRequestHeaders(url).catch(failedToSignIn));
      if (upload) headers.set('content-type', upload.contentType);
      const reply = await transporter.request<AsyncIterable<Uint8Array>>({
        url,
        method: upload ? 'POST' : 'GET',
        headers: Object.fromEntries(headers),
        body: upload?.data,
        signal,
        responseType: 'stream',
        validateStatus: () => true,
        retry: false,
        timeout: 0,
        ...(agent && { agent }),
      });
      return { status: reply.status, headers: new Headers(reply.headers), body: reply.data };
    },
    checksum(data) {
      const crc = storage.crc32cGenerator();
      crc.update(data);
      return crc.toString();
    },
  };
}

/** The host and port, unless the client talks to Google, where a bucket's name is unique. */
export function customEndpointOf({ apiEndpoint }: Storage): string | undefined {
  return rootOf(apiEndpoint) === GOOGLE_ENDPOINT ? undefined : new URL(apiEndpoint).host;
}

export async function clientFromEnvironment(): Promise<Storage> {
  const sdk = await import('@google-cloud/storage').catch(missingPackage('@google-cloud/storage', 'A gs:// store'));
  const emulator = process.env.STORAGE_EMULATOR_HOST?.trim();
  if (emulator) return new sdk.Storage({ apiEndpoint: emulator.includes('://') ? emulator : `http://${emulator}` });
  // The SDK takes a variable that is set but empty for an emulator with no address.
  const despiteBlank = emulator === '' && { apiEndpoint: GOOGLE_ENDPOINT, useAuthWithCustomEndpoint: true };
  // A request for a token takes no signal, and every later call would wait behind one that stalled.
  return new sdk.Storage({ ...despiteBlank, clientOptions: { transporterOptions: { timeout: TOKEN_TIMEOUT_MS } } });
}

// People add the API's path to STORAGE_EMULATOR_HOST, because some SDK releases need it there.
const rootOf = (endpoint: string): string => endpoint.replace(/(\/storage\/v1)?\/*$/, '');

function failedToSignIn(error: unknown): never {
  // A key file that does not parse is quoted in the parser's message.
  if (error instanceof SyntaxError) throw new SignInFailure('the credentials file is not valid JSON');
  throw new SignInFailure(messageOf(error), { cause: safeCause(error) });
}
