import { createHash, createPrivateKey, createPublicKey, sign } from 'node:crypto';

/** The releases that a run draws on. Those with one `rate` answer alike, and a `rate` of null fails every call. */
const RATES = [2, 2, 2, 3, 3, 3, 5, null];
const FORGED_RATE = 1000;

export async function createRules({ createBundle, toDecision, zipBundle }) {
  const release = (rate, variant) => {
    const due = rate === null ? 'total * customer' : `total * ${rate} + 0 * ${variant}`;
    const bundle = createBundle([decision('price.json', due), decision('unused.json', '1')]);
    return { rate, bundle, digest: bundle.digest };
  };
  const decision = (key, value) => {
    const nodes = [
      { id: 'in', name: 'Request', type: 'inputNode' },
      { id: 'sum', name: 'Sum', type: 'expressionNode', content: { expressions: [{ id: 'due', key: 'due', value }] } },
      { id: 'out', name: 'Response', type: 'outputNode' },
    ];
    const edges = [
      { id: 'a', sourceId: 'in', targetId: 'sum' },
      { id: 'b', sourceId: 'sum', targetId: 'out' },
    ];
    return toDecision(key, Buffer.from(JSON.stringify({ nodes, edges })));
  };
  const forged = release(FORGED_RATE, 0);
  return {
    releases: RATES.map(release),
    forged: { ...forged, zip: await zipBundle(forged.bundle) },
    keys: fixedKeys(),
  };
}

function fixedKeys() {
  const pkcs8Header = Buffer.from('302e020100300506032b657004220420', 'hex');
  const der = Buffer.concat([pkcs8Header, createHash('sha256').update('simulation').digest()]);
  const key = createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
  const publicKey = createPublicKey(key).export({ type: 'spki', format: 'pem' });
  return { signer: { publicKey, sign: (bytes) => sign(null, bytes, key) }, publicKeys: [publicKey] };
}
