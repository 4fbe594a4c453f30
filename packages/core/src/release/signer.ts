import { verify } from 'node:crypto';
import { types } from 'node:util';
import { messageOf, RulecastError, safeCause } from '../errors.ts';
import { type PublicKey, parsePublicKeys, SIGNATURE_BYTES, type SigningKey } from './signature.ts';

/** As for a call to a store. */
export const SIGNER_TIMEOUT_MS = 20_000;

/** An Ed25519 key that signs on request and is never seen, such as one in a key service. */
export interface Signer {
  /** The public key, as PEM text. */
  readonly publicKey: string;
  /** Gives the 64 bytes of a plain Ed25519 signature. `bytes` must not be hashed first. */
  sign(bytes: Uint8Array): Uint8Array | ArrayBuffer | PromiseLike<Uint8Array | ArrayBuffer>;
}

/** Wraps a user's signer, so that only a signature that workers will accept comes out of it, and in time. */
export function parseSigner(signer: Signer, timeoutMs: number): SigningKey {
  const publicKey = publicKeyOf(signer);
  return {
    publicKey,
    async sign(bytes) {
      // It gets a copy, so that whatever it does with them, its answer is judged against the record.
      const answer = await askSigner('sign the record', timeoutMs, () => signer.sign(Uint8Array.from(bytes)));
      const signature = bytesOf(answer);
      if (verify(null, bytes, publicKey.key, signature)) return signature;
      const message = `The signer's answer does not verify against its publicKey ("${publicKey.id}"), so the record was not written. Check that both are of one key, and that it signs the bytes as they are, with plain Ed25519 and no digest.`;
      throw new RulecastError('SIGNATURE_INVALID', message);
    },
  };
}

/** Runs a signer's own code. Without a deadline, a promise that never settles would end the process as a success. */
export async function askSigner<T>(task: string, timeoutMs: number, work: () => T | PromiseLike<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    const message = `The signer did not ${task} within ${timeoutMs} ms. Check the key service, or raise the store timeout.`;
    timer = setTimeout(() => reject(new RulecastError('CALLBACK_FAILED', message)), timeoutMs);
  });
  const answer = new Promise<T>((resolve) => resolve(work())).catch((thrown) => {
    // A key service's error carries the whole request, credentials included.
    const message = `The signer could not ${task}: ${messageOf(thrown)}`;
    throw new RulecastError('CALLBACK_FAILED', message, { cause: safeCause(thrown) });
  });
  return Promise.race([answer, late]).finally(() => clearTimeout(timer));
}

function publicKeyOf(signer: Signer): PublicKey {
  if (typeof signer?.sign !== 'function' || typeof signer.publicKey !== 'string') {
    const message = 'A signer must be an object with publicKey, as PEM text, and a function sign(bytes).';
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  const fix = `Give the signer's publicKey as the "PUBLIC KEY" PEM of an Ed25519 key.`;
  const [key, ...others] = parsePublicKeys([signer.publicKey], fix);
  if (key && others.length === 0) return key;
  throw new RulecastError('INVALID_PEM', "The signer's publicKey holds several keys. Give only the one that signs.");
}

function bytesOf(answer: unknown): Buffer {
  const isBytes = types.isUint8Array(answer) || types.isArrayBuffer(answer);
  const bytes = isBytes ? Buffer.from(new Uint8Array(answer)) : undefined;
  if (bytes?.length === SIGNATURE_BYTES) return bytes;
  const given = bytes ? `${bytes.length} bytes` : `a value of type ${answer === null ? 'null' : typeof answer}`;
  const message = `The signer gave ${given}, so the record was not written. Return the ${SIGNATURE_BYTES} bytes of the Ed25519 signature as a Uint8Array, decoded if they came as base64.`;
  throw new RulecastError('SIGNATURE_INVALID', message);
}
