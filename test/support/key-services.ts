// Stand-ins for the two calls of each key service that a signer makes, written from the vendors' API references.
import { generateKeyPairSync, sign } from 'node:crypto';
import { json, text } from 'node:stream/consumers';
import { serve } from './serve.ts';
import { tempFolder } from './temp.ts';

export interface KeyService {
  /** Points the vendor's library at the stand-in, and at nothing else. */
  env: Record<string, string | undefined>;
  publicKey: string;
  /** How many signatures it has made. */
  signed: number;
  /** While set, it refuses to sign. */
  denies: boolean;
  /** While set, it says that the key is of another kind. */
  isP256: boolean;
}

export const SECRET = 'dummy-credential';
const NO_PROXY = { HTTP_PROXY: undefined, http_proxy: undefined, HTTPS_PROXY: undefined, https_proxy: undefined };

type Answer = [status: number, body: object];

function newKey() {
  const pair = generateKeyPairSync('ed25519');
  const publicKey = pair.publicKey.export({ type: 'spki', format: 'pem' }).toString();
  const service: KeyService = { env: {}, publicKey, signed: 0, denies: false, isP256: false };
  const signature = (data: Buffer) => {
    service.signed++;
    return sign(null, data, pair.privateKey).toString('base64');
  };
  return { service, signature, der: pair.publicKey.export({ type: 'spki', format: 'der' }).toString('base64') };
}

export async function awsKms(): Promise<KeyService> {
  const { service, signature, der } = newKey();
  const [alias, arn] = ['alias/rules', 'arn:aws:kms:us-east-1:111122223333:key/1234abcd'];
  const refuse = (__type: string, message: string): Answer => [400, { __type, message }];

  function answer(target: unknown, body: Record<string, string>): Answer {
    if (body.KeyId !== alias && body.KeyId !== arn) return refuse('NotFoundException', 'The key is not found.');
    const KeySpec = service.isP256 ? 'ECC_NIST_P256' : 'ECC_NIST_EDWARDS25519';
    if (target === 'TrentService.GetPublicKey') return [200, { KeyId: arn, KeySpec, PublicKey: der }];
    if (target !== 'TrentService.Sign') return refuse('UnknownOperationException', 'No such operation.');
    if (service.denies) return refuse('AccessDeniedException', 'The caller may not sign.');
    const message = Buffer.from(body.Message ?? '', 'base64');
    const isPlain = body.SigningAlgorithm === 'ED25519_SHA_512' && (body.MessageType ?? 'RAW') === 'RAW';
    if (!isPlain || message.length === 0 || message.length > 4096) return refuse('ValidationException', 'Invalid.');
    return [200, { KeyId: arn, SigningAlgorithm: body.SigningAlgorithm, Signature: signature(message) }];
  }

  const origin = await serve(async (request, response) => {
    const [status, body] = request.headers.authorization?.includes('/us-east-1/kms/aws4_request')
      ? answer(request.headers['x-amz-target'], (await json(request)) as Record<string, string>)
      : refuse('MissingAuthenticationTokenException', 'The request is not signed.');
    response.writeHead(status, { 'content-type': 'application/x-amz-json-1.1' }).end(JSON.stringify(body));
  });
  service.env = {
    ...NO_PROXY,
    KMS_KEY: alias,
    AWS_ENDPOINT_URL_KMS: origin,
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: 'false',
    AWS_REGION: 'us-east-1',
    AWS_PROFILE: undefined,
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_SECRET_ACCESS_KEY: SECRET,
    AWS_SESSION_TOKEN: SECRET,
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  return service;
}

export async function googleKms(): Promise<KeyService> {
  const { service, signature } = newKey();
  const name = 'projects/acme/locations/global/keyRings/acme/cryptoKeys/rules/cryptoKeyVersions/1';
  const refuse = (code: number, status: string, message: string): Answer => [
    code,
    { error: { code, status, message } },
  ];

  function answer(call: string, authorization: unknown, body: string): Answer {
    if (call === 'POST /token') return [200, { access_token: SECRET, token_type: 'Bearer', expires_in: 3600 }];
    if (authorization !== `Bearer ${SECRET}`) return refuse(401, 'UNAUTHENTICATED', 'No token.');
    const algorithm = service.isP256 ? 'EC_SIGN_P256_SHA256' : 'EC_SIGN_ED25519';
    if (call === `GET /v1/${name}/publicKey`) return [200, { name, algorithm, pem: service.publicKey }];
    if (call !== `POST /v1/${name}:asymmetricSign`) return refuse(404, 'NOT_FOUND', 'The key is not found.');
    if (service.denies) return refuse(403, 'PERMISSION_DENIED', 'The caller may not sign.');
    const { data, digest } = JSON.parse(body);
    if (digest || !data) return refuse(400, 'INVALID_ARGUMENT', 'This algorithm takes data, and no digest.');
    return [200, { name, signature: signature(Buffer.from(data, 'base64')) }];
  }

  const origin = await serve(async (request, response) => {
    const call = `${request.method} ${request.url}`;
    const [status, body] = answer(call, request.headers.authorization, await text(request));
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  // Federated credentials, as in CI, are the kind that names its own token endpoint.
  const token = `${tempFolder({ token: SECRET })}/token`;
  const credentials = {
    type: 'external_account',
    audience: 'dummy',
    subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
    token_url: `${origin}/token`,
    credential_source: { file: token },
  };
  service.env = {
    ...NO_PROXY,
    KMS_KEY: name,
    KMS_ENDPOINT: origin,
    GOOGLE_APPLICATION_CREDENTIALS: `${tempFolder({ credentials })}/credentials`,
    // Without it, the library would go looking for the project.
    GOOGLE_CLOUD_PROJECT: 'acme',
    METADATA_SERVER_DETECTION: 'none',
  };
  return service;
}
