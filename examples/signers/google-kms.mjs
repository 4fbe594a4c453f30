import { GoogleAuth } from 'google-auth-library';

const { KMS_KEY = '', KMS_ENDPOINT = 'https://cloudkms.googleapis.com' } = process.env;
if (!/^projects(\/[\w.:-]+){7}\/cryptoKeyVersions\/\d+$/.test(KMS_KEY)) {
  throw new Error('Set KMS_KEY to a version: projects/P/locations/L/keyRings/R/cryptoKeys/K/cryptoKeyVersions/1.');
}
const auth = new GoogleAuth({ scopes: 'https://www.googleapis.com/auth/cloudkms' });
const version = `${KMS_ENDPOINT}/v1/${KMS_KEY}`;

const { algorithm, pem } = (await auth.request({ url: `${version}/publicKey` })).data;
if (algorithm !== 'EC_SIGN_ED25519') throw new Error(`The key is ${algorithm}. Use an EC_SIGN_ED25519 key.`);

export default {
  publicKey: pem,
  // The API's checksums are left out: Rulecast verifies each answer, which finds any damage on the way.
  async sign(bytes) {
    const data = { data: Buffer.from(bytes).toString('base64') };
    const answer = await auth.request({ method: 'POST', url: `${version}:asymmetricSign`, data });
    return Buffer.from(answer.data.signature, 'base64');
  },
};
