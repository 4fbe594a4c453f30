import { generateKeyPairSync } from 'node:crypto';
import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import {
  adoptStore,
  generateKeys,
  parseLocation,
  parsePublicKeys,
  parseSigningKey,
  RulecastError,
} from '../src/index.ts';

describe('errors', () => {
  it.each([
    'GET https://a.example/rules.zip?X-Amz-Signature=SECRET&x=1 failed',
    'https://user:SECRET@a.example/rules',
    's3a://AKIA:SEC/SECRET@bucket/rules',
    'AccountName=a;AccountKey=SECRET==;x',
    '/rules/refs/a.json?sv=2024&sig=SECRET%3D',
    '-----BEGIN PRIVATE KEY-----\nSECRET\n-----END PRIVATE KEY-----',
  ])('drop the secret from %j, in the cause too', async (text) => {
    const thrown = Object.assign(new Error(text, { cause: new Error(text) }), { request: { authorization: 'SECRET' } });
    const store = adoptStore({
      get: () => Promise.reject(thrown),
      put: () => Promise.reject(thrown),
      list: async () => [],
    });
    const error = await store.get('a').catch((error) => error);
    expect(error).toBeInstanceOf(RulecastError);
    expect(inspect(error, { depth: 9 }) + JSON.stringify(error)).not.toContain('SECRET');
  });

  it.each([
    's3://key:SECRET@bucket/a',
    's3:/SECRET',
    'ftp://a/SECRET',
    'https://[SECRET',
    'AccountKey=SECRET',
    '"s3://SECRET"',
    's3//SECRET',
    'gcs:/SECRET',
    'host/a.zip?token=SECRET',
  ])('do not repeat the malformed URL %s', (url) => {
    expect(() => parseLocation(url)).toThrow(
      expect.objectContaining({ code: 'INVALID_URL', message: expect.not.stringContaining('SECRET') }),
    );
  });
});

describe('keys', () => {
  const { privateKey, publicKey, keyId } = generateKeys();

  it.each([' ', '\\n', '\r\n'])('are read when a CI secret has %j for line breaks', (lineBreak) => {
    expect(parseSigningKey(privateKey.replaceAll('\n', lineBreak)).publicKey.id).toBe(keyId);
    expect(parsePublicKeys([publicKey.replaceAll('\n', lineBreak)])[0]?.id).toBe(keyId);
  });

  it('are refused when swapped, of another algorithm, a path, or an empty list', () => {
    const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' }).publicKey.export({ type: 'spki', format: 'pem' });
    expect(() => parseSigningKey(publicKey)).toThrow('another kind (public key)');
    expect(() => parsePublicKeys([privateKey])).toThrow('another kind (private key)');
    expect(() => parsePublicKeys([String(ec)])).toThrow('not Ed25519');
    expect(() => parsePublicKeys(['rulecast.key.pub'])).toThrow('not PEM text');
    expect(() => parsePublicKeys([])).toThrow('at least one');
  });
});
