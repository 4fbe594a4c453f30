import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject, sign, verify } from 'node:crypto';
import { RulecastError } from '../errors.ts';
import { sha256Hex } from '../hash.ts';

/** Keeps a record's signature from being valid for anything else that the key signs. */
const PREFIX = 'rulecast.record.v1\n';
const PEM_BLOCK = /-----BEGIN ([A-Z ]+)-----([^-]*)-----END \1-----/g;

export const SIGNATURE_BYTES = 64;

export interface Signature {
  keyId: string;
  /** Base64. */
  signature: string;
}

export interface PublicKey {
  id: string;
  key: KeyObject;
}

/** A private key at hand, or a signer. */
export interface SigningKey {
  publicKey: PublicKey;
  sign(bytes: Buffer): Promise<Buffer>;
}

export function generateKeys(): { privateKey: string; publicKey: string; keyId: string } {
  const pair = generateKeyPairSync('ed25519');
  return {
    privateKey: pair.privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
    publicKey: pair.publicKey.export({ type: 'spki', format: 'pem' }).toString(),
    keyId: identify(pair.publicKey).id,
  };
}

export function parseSigningKey(pem: string): SigningKey {
  const [key] = parseKeys(pem, 'PRIVATE KEY', (der) => createPrivateKey({ key: der, type: 'pkcs8', format: 'der' }));
  return { publicKey: identify(createPublicKey(key)), sign: async (bytes) => sign(null, bytes, key) };
}

/** Each text may hold several keys. An empty list is refused, since it would read as "trust anything". */
export function parsePublicKeys(pems: readonly string[], fix?: string): PublicKey[] {
  if (!Array.isArray(pems) || pems.length === 0) {
    const message = 'publicKeys must be a list of at least one PEM text. Leave it out to accept unsigned releases.';
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  return pems
    .flatMap((pem) =>
      parseKeys(pem, 'PUBLIC KEY', (der) => createPublicKey({ key: der, type: 'spki', format: 'der' }), fix),
    )
    .map(identify);
}

export async function signPayload(payloadText: string, key: SigningKey): Promise<Signature> {
  const signature = await key.sign(Buffer.from(PREFIX + payloadText));
  return { keyId: key.publicKey.id, signature: signature.toString('base64') };
}

/** Passes if any one of `keys` signed the record. `name` says where it came from. */
export function verifySignatures(
  record: { payloadText: string; signatures: readonly Signature[] },
  keys: readonly PublicKey[],
  name: string,
): void {
  if (record.signatures.length === 0) {
    throw new RulecastError('SIGNATURE_MISSING', `${name} is not signed. Publish it again with a signing key.`);
  }
  const signed = Buffer.from(PREFIX + record.payloadText);
  const claims = keys.flatMap(({ id, key }) =>
    record.signatures.filter(({ keyId }) => keyId === id).map(({ signature }) => ({ key, signature })),
  );
  if (claims.some(({ key, signature }) => verify(null, signed, key, Buffer.from(signature, 'base64')))) return;
  const signers = record.signatures.map(({ keyId }) => JSON.stringify(keyId.slice(0, 32))).join(', ');
  const problem =
    claims.length > 0
      ? 'was changed after it was signed. Find out who can write to the store, then publish again'
      : `is signed by the key ${signers}, not by ${keys.map(({ id }) => `"${id}"`).join(' or ')}. If that key is yours, add its public key`;
  throw new RulecastError('SIGNATURE_INVALID', `${name} ${problem}.`);
}

function identify(key: KeyObject): PublicKey {
  return { id: sha256Hex(key.export({ type: 'spki', format: 'der' })).slice(0, 16), key };
}

// CI secrets arrive with their line breaks turned into spaces or a literal `\n`, so only the base64 is read.
function parseKeys(
  pem: string,
  label: 'PRIVATE KEY' | 'PUBLIC KEY',
  fromDer: (der: Buffer) => KeyObject,
  fix?: string,
): [KeyObject, ...KeyObject[]] {
  const file = label === 'PUBLIC KEY' ? 'the .pub file' : 'the private key file';
  const invalid = (problem: string): RulecastError =>
    new RulecastError(
      'INVALID_PEM',
      `The ${label.toLowerCase()} ${problem}. ${fix ?? `Give the text of ${file} that "rulecast keygen" wrote.`}`,
    );
  const [first, ...rest] = [...String(pem).matchAll(PEM_BLOCK)].map(([, found = '', body = '']) => {
    if (found !== label) throw invalid(`is a PEM of another kind (${found.toLowerCase()})`);
    let key: KeyObject;
    try {
      key = fromDer(Buffer.from(body.replace(/\\[rn]|\s/g, ''), 'base64'));
    } catch {
      throw invalid('is damaged');
    }
    if (key.asymmetricKeyType !== 'ed25519') throw invalid(`is ${key.asymmetricKeyType}, not Ed25519`);
    return key;
  });
  if (!first) throw invalid('is not PEM text');
  return [first, ...rest];
}
