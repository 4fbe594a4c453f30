import { generateKeyPairSync, sign } from 'node:crypto';

function der(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}
const sequence = (...parts: Buffer[]) => der(0x30, ...parts);
const hex = (tag: number, digits: string) => der(tag, Buffer.from(digits, 'hex'));

/** A certificate for 127.0.0.1 and `names`. Node can't make one, and a committed key would look like a leak. */
export function selfSigned(...names: string[]): { key: string; cert: string } {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const ecdsaWithSha256 = sequence(hex(6, '2a8648ce3d040302'));
  const subject = sequence(der(0x31, sequence(hex(6, '550403'), der(0x0c, Buffer.from('Rulecast test')))));
  const altNames = sequence(hex(0x87, '7f000001'), ...names.map((name) => der(0x82, Buffer.from(name))));
  const signed = sequence(
    der(0xa0, hex(2, '02')),
    hex(2, '01'),
    ecdsaWithSha256,
    subject,
    sequence(der(0x17, Buffer.from('200101000000Z')), der(0x18, Buffer.from('99991231235959Z'))),
    subject,
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(sequence(hex(6, '551d11'), der(4, altNames)))),
  );
  const whole = sequence(signed, ecdsaWithSha256, der(3, Buffer.from([0]), sign('sha256', signed, privateKey)));
  return {
    key: String(privateKey.export({ type: 'pkcs8', format: 'pem' })),
    cert: `-----BEGIN CERTIFICATE-----\n${whole.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END CERTIFICATE-----\n`,
  };
}
