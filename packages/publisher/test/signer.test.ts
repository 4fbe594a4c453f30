import { createHash, createPrivateKey, generateKeyPairSync, sign, subtle } from 'node:crypto';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { history, keygen, memoryStore, promote, rollback, type Signer } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { rulecast } from '../../../test/support/command.ts';
import { contents, failure, publishVersion, spyStore, versionRules } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker, versionOf } from '../../../test/support/workers.ts';

const [{ privateKey, publicKey }, stranger] = [await keygen(), await keygen()];
const publicKeys = [publicKey];
const signed = (bytes: Uint8Array) => sign(null, bytes, privateKey);

class Counting implements Signer {
  publicKey = publicKey;
  calls = 0;
  async sign(bytes: Uint8Array) {
    this.calls++;
    return signed(bytes);
  }
}

describe('a signer', () => {
  it('signs each record of a publish, a tag, a promotion and a rollback once, for the mirror too', async () => {
    const [store, mirror, signer] = [memoryStore(), memoryStore(), new Counting()];
    const options = { signer, mirrors: [mirror] };
    await publishVersion(store, 1, { ...options, ref: 'prod' });
    await publishVersion(store, 2, { ...options, tag: 'v2' });
    await promote(store, 'v2', 'prod', options);
    await rollback(store, { ...options, ref: 'prod' });
    expect(signer.calls).toBe(5);
    for (const [ref, version] of Object.entries({ prod: 1, v2: 2, latest: 2 })) {
      expect(await versionOf((await openWorker(mirror, { ref, publicKeys })).rules)).toBe(version);
    }
  });

  it('is not asked for a dry run, a refused publish, or rules that its key has signed already', async () => {
    const [store, signer] = [memoryStore(), new Counting()];
    await publishVersion(store, 1, { signKey: privateKey });
    expect(await publishVersion(store, 1, { signer })).toMatchObject({ changed: false });
    expect(await publishVersion(store, 2, { signer, dryRun: true })).toMatchObject({ changed: true });
    const tooLong = { signer, message: 'm'.repeat(70_000) };
    await expect(publishVersion(store, 2, tooLong)).rejects.toMatchObject(failure('LIMIT_EXCEEDED'));
    expect(signer.calls).toBe(0);
  });

  it('signs anew when another writer gets in while it works', async () => {
    const store = memoryStore();
    let calls = 0;
    const slow = async (bytes: Uint8Array) => {
      if (calls++ === 0) await publishVersion(store, 1, { signKey: privateKey });
      return signed(bytes);
    };
    await publishVersion(store, 2, { signer: { publicKey, sign: slow } });
    expect([calls, (await history(store, { publicKeys })).length]).toEqual([2, 2]);
  });

  it("vouches for no stranger's record", async () => {
    const [store, signer] = [memoryStore(), new Counting()];
    await publishVersion(store, 1, { signKey: stranger.privateKey });
    await expect(promote(store, 'latest', 'prod', { signer })).rejects.toMatchObject(failure('SIGNATURE_INVALID'));
    expect(signer.calls).toBe(0);
  });

  it("may answer with Web Crypto's ArrayBuffer", async () => {
    const der = createPrivateKey(privateKey).export({ type: 'pkcs8', format: 'der' });
    const [key, store] = [await subtle.importKey('pkcs8', der, 'Ed25519', false, ['sign']), memoryStore()];
    await publishVersion(store, 1, { signer: { publicKey, sign: (bytes) => subtle.sign('Ed25519', key, bytes) } });
    expect(await history(store, { publicKeys })).toHaveLength(1);
  });

  it.each<[string, (bytes: Uint8Array) => unknown, string, string]>([
    ['uses another key', (bytes) => sign(null, bytes, stranger.privateKey), 'SIGNATURE_INVALID', 'does not verify'],
    ['signs a digest', (bytes) => signed(createHash('sha512').update(bytes).digest()), 'SIGNATURE_INVALID', 'digest'],
    ['changes the bytes first', (bytes) => signed(bytes.fill(1)), 'SIGNATURE_INVALID', 'does not verify'],
    ['gives base64', (bytes) => signed(bytes).toString('base64'), 'SIGNATURE_INVALID', 'type string'],
    ['gives too few bytes', (bytes) => signed(bytes).subarray(1), 'SIGNATURE_INVALID', '63 bytes'],
    ['gives nothing', () => {}, 'SIGNATURE_INVALID', 'type undefined'],
    ['throws', () => JSON.parse('{'), 'CALLBACK_FAILED', 'JSON'],
    ['rejects', () => Promise.reject('denied'), 'CALLBACK_FAILED', 'denied'],
    ['never answers', () => new Promise(() => {}), 'CALLBACK_FAILED', 'within 500 ms'],
  ])('that %s moves no ref', async (_, answer, code, message) => {
    const store = memoryStore();
    for (const n of [1, 2]) await publishVersion(store, n, { signKey: privateKey });
    const before = await contents(store);
    const options = { signer: { publicKey, sign: answer } as Signer, storeTimeoutMs: 500 };
    for (const write of [
      () => publishVersion(store, 1, { ...options, tag: 'v1' }),
      () => promote(store, 'latest', 'prod', options),
      () => rollback(store, options),
    ]) {
      await expect(write()).rejects.toMatchObject(failure(code, message));
    }
    expect(await contents(store)).toEqual(before);
  });

  it("keeps the request in a key service's error out of ours", async () => {
    const thrown = Object.assign(new Error('POST https://kms.example/sign?key=dummy failed'), {
      config: { headers: { authorization: 'Bearer dummy' } },
    });
    const signer = { publicKey, sign: () => Promise.reject(thrown) };
    const logged = inspect(await publishVersion(memoryStore(), 1, { signer }).catch((error) => error), { depth: 9 });
    expect(logged).toContain('kms.example/sign failed');
    expect(logged).not.toContain('dummy');
  });

  const p256 = generateKeyPairSync('ec', { namedCurve: 'P-256' }).publicKey.export({ type: 'spki', format: 'pem' });

  it.each<[string, object, string, string]>([
    ['null', { signer: null }, 'INVALID_ARGUMENT', 'must be an object'],
    ['a path', { signer: './signer.mjs' }, 'INVALID_ARGUMENT', 'must be an object'],
    ['without sign', { signer: { publicKey } }, 'INVALID_ARGUMENT', 'sign(bytes)'],
    ['beside signKey', { signer: new Counting(), signKey: privateKey }, 'INVALID_ARGUMENT', 'not both'],
    ['of another algorithm', { signer: { publicKey: p256, sign } }, 'INVALID_PEM', "not Ed25519. Give the signer's"],
    ['with a private key', { signer: { publicKey: privateKey, sign } }, 'INVALID_PEM', 'another kind'],
    ['with two keys', { signer: { publicKey: publicKey + stranger.publicKey, sign } }, 'INVALID_PEM', 'several'],
  ])('that is %s is refused before the store is touched', async (_, options, code, message) => {
    const store = spyStore();
    await expect(publishVersion(store, 1, options)).rejects.toMatchObject(failure(code, message));
    expect(store.calls).toEqual([]);
  });
});

describe('--signer', () => {
  const SIGNER = `{
    publicKey: ${JSON.stringify(publicKey)},
    sign: (bytes) => crypto.sign(null, bytes, ${JSON.stringify(privateKey)}),
  }`;
  const [ESM, CJS] = ["import crypto from 'node:crypto';", "const crypto = require('node:crypto');"];

  async function publishWith(file: string, source: string | Buffer | undefined, ...flags: string[]) {
    const cwd = tempFolder(source === undefined ? {} : { [file]: source });
    const args = ['publish', versionRules(1), 'store', `--signer=${file}`, ...flags];
    const finished = await rulecast(args, { cwd, env: { RULECAST_SIGN_KEY: stranger.privateKey } });
    return { ...finished, store: join(cwd, 'store') };
  }

  it.each([
    ['a module that awaits', 'signer.mjs', `${ESM} await 0; export default ${SIGNER}`],
    ['CommonJS', 'signer.cjs', `${CJS} module.exports = ${SIGNER}`],
    ['compiled CommonJS', 'signer.js', `${CJS} exports.__esModule = true; exports.default = ${SIGNER}`],
    ['a path that is no URL', 'my keys/#1 100%.mjs', `\uFEFF${ESM}\r\nexport default ${SIGNER}`],
    [
      'a module that keeps the process alive',
      'signer.mjs',
      `${ESM} setInterval(() => {}, 1000); export default ${SIGNER}`,
    ],
  ])('takes %s, over the key in the environment', async (_, file, source) => {
    const { code, stdout, stderr, store } = await publishWith(file, source, '--json');
    expect([code, stderr]).toEqual([0, '']);
    expect(await history(store, { publicKeys })).toMatchObject([{ digest: JSON.parse(stdout).digest }]);
  });

  it.each<[string, string, string | Buffer | undefined, string[], number, string]>([
    ['a missing file', 'signer.mjs', undefined, [], 1, 'signer.mjs does not exist'],
    ['an empty name', '', undefined, [], 1, 'does not exist'],
    ["a key's file", 'rulecast.key', privateKey, [], 2, '--sign-key'],
    ["a key's text", privateKey, undefined, [], 2, 'not the key itself'],
    ['no default export', 'signer.mjs', 'export const signer = {}', [], 2, 'no default export'],
    ['an export that is no signer', 'signer.mjs', 'export default () => {}', [], 2, 'must be an object'],
    ['a syntax error', 'signer.mjs', 'export default {', [], 1, 'could not load from signer.mjs'],
    ['UTF-16', 'signer.mjs', Buffer.from('\uFEFFexport default {}', 'utf16le'), [], 1, 'Save it again as UTF-8'],
    ['a missing package', 'signer.mjs', "import 'no-such-kms'", [], 1, 'no-such-kms'],
    ['a module that never loads', 'signer.mjs', 'await new Promise(() => {})', ['--store-timeout', '50'], 1, '50 ms'],
    ['--sign-key as well', 'signer.mjs', '', ['--sign-key', 'key'], 2, 'cannot be used with'],
  ])('refuses %s, and shows no key', async (_, file, source, flags, expected, message) => {
    const { code, stderr, store } = await publishWith(file, source, ...flags);
    expect([code, stderr]).toEqual([expected, expect.stringContaining(message)]);
    expect(stderr).not.toContain(privateKey.split('\n')[1]);
    await expect(history(store)).rejects.toMatchObject({ code: 'REF_NOT_FOUND' });
  });
});
