import { createPublicKey } from 'node:crypto';
import { GetPublicKeyCommand, KMSClient, SignCommand } from '@aws-sdk/client-kms';

const MOST_BYTES = 4096;

if (!process.env.KMS_KEY) throw new Error("Set KMS_KEY to the key's id, ARN or alias.");
const kms = new KMSClient();

// The answer names the key by its ARN, which holds even if an alias is moved during the release.
const { KeyId, KeySpec, PublicKey } = await kms.send(new GetPublicKeyCommand({ KeyId: process.env.KMS_KEY }));
if (KeySpec !== 'ECC_NIST_EDWARDS25519') throw new Error(`The key is ${KeySpec}. Use an ECC_NIST_EDWARDS25519 key.`);
const key = createPublicKey({ key: Buffer.from(PublicKey), format: 'der', type: 'spki' });

export default {
  publicKey: key.export({ format: 'pem', type: 'spki' }),
  async sign(bytes) {
    // The way around this limit, signing a digest, is another algorithm, which workers would refuse.
    if (bytes.length > MOST_BYTES) {
      throw new Error(`AWS KMS signs ${MOST_BYTES} bytes at most. Cut ${bytes.length - MOST_BYTES} from the message.`);
    }
    const request = { KeyId, Message: bytes, MessageType: 'RAW', SigningAlgorithm: 'ED25519_SHA_512' };
    return (await kms.send(new SignCommand(request))).Signature;
  },
};
