import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { codeOf } from '../errors.ts';
import { bytes, type Checks, read, write } from './steps.ts';

export const reading: Checks = {
  async 'a key that was never written is missing'(store) {
    const version = await write(store, 'refs/a.json', 'a');
    for (const key of ['other.json', 'refs/b.json', 'refs/a', 'refs', 'deep/er/a.json']) {
      assert.equal((await store.get(key)).status, 'missing', `${key} should be missing.`);
    }
    assert.equal((await store.get('refs/b.json', { ifChanged: version })).status, 'missing');
  },

  async 'a read gives back the bytes and the version of the write'(store) {
    const bodies = {
      'empty.bin': new Uint8Array(),
      'every-byte.bin': Uint8Array.from({ length: 256 }, (_, i) => i),
      'line-ends.json': bytes('\ufeff{ "a": 1 }\r\n\n'),
      'view.bin': bytes('before|inside|after').subarray(7, 13),
      'large.zip': randomBytes(3 * 1024 * 1024 + 1),
    };
    for (const [key, body] of Object.entries(bodies)) {
      const version = await write(store, key, body);
      const found = await read(store, key);
      assert.ok(found.body.equals(body), `${key} came back with other bytes.`);
      assert.equal(found.version, version, `${key} came back with another version than its write gave.`);
    }
  },

  async 'ifChanged is unchanged until the object changes'(store) {
    const first = await write(store, 'refs/a.json', 'one');
    await write(store, 'refs/b.json', 'neighbour');
    assert.equal((await store.get('refs/a.json', { ifChanged: first })).status, 'unchanged');
    const second = await write(store, 'refs/a.json', 'two', { ifVersion: first });
    const found = await read(store, 'refs/a.json', first);
    assert.deepEqual([found.text, found.version], ['two', second]);
    assert.equal((await store.get('refs/a.json', { ifChanged: second })).status, 'unchanged');
  },

  async 'maxBytes allows that many bytes and no more'(store) {
    await write(store, 'a.bin', new Uint8Array(1000));
    assert.equal((await store.get('a.bin', { maxBytes: 1000 })).status, 'found');
    await assert.rejects(
      async () => store.get('a.bin', { maxBytes: 999 }),
      (error) => codeOf(error) === 'LIMIT_EXCEEDED',
      'A larger object must be refused with the code LIMIT_EXCEEDED.',
    );
  },

  async 'the caller may reuse the bytes that it wrote or read'(store) {
    const body = bytes('kept');
    await write(store, 'a.bin', body);
    body.fill(0);
    const found = await store.get('a.bin');
    if (found.status === 'found') found.body.fill(0);
    assert.equal((await read(store, 'a.bin')).text, 'kept');
  },

  async 'a call with an aborted signal rejects and writes nothing'(store) {
    const signal = AbortSignal.abort();
    await assert.rejects(async () => store.put('a.json', bytes('a'), { ifAbsent: true, signal }), 'put ran on.');
    await assert.rejects(async () => store.get('a.json', { signal }), 'get ran on.');
    await assert.rejects(async () => store.list('', { signal }), 'list ran on.');
    assert.equal((await store.get('a.json')).status, 'missing');
  },
};
