import assert from 'node:assert/strict';
import { bytes, type Checks, read, write } from './steps.ts';

export const writing: Checks = {
  async 'ifAbsent never replaces an object, even with the same bytes'(store) {
    const version = await write(store, 'a.json', 'first');
    for (const text of ['second', 'first']) {
      assert.equal((await store.put('a.json', bytes(text), { ifAbsent: true })).status, 'conflict');
    }
    const found = await read(store, 'a.json');
    assert.deepEqual([found.text, found.version], ['first', version]);
  },

  async 'ifVersion replaces that version and no other'(store) {
    const first = await write(store, 'a.json', 'a longer first body');
    const second = await write(store, 'a.json', 'second', { ifVersion: first });
    for (const text of ['third', 'second']) {
      assert.equal((await store.put('a.json', bytes(text), { ifVersion: first })).status, 'conflict');
    }
    const found = await read(store, 'a.json');
    assert.deepEqual([found.text, found.version], ['second', second]);
  },

  // A publisher tries this before its first write, to see that conditions hold.
  async 'ifVersion with a version that was never given is a conflict'(store) {
    const version = await write(store, 'a.json', 'a');
    const changed = version.replace(/\d(?=\D*$)/, (digit) => (digit === '1' ? '2' : '1'));
    const ifVersion = changed === version ? `${version}1` : changed;
    assert.equal((await store.put('a.json', bytes('a'), { ifVersion })).status, 'conflict');
  },

  async 'ifVersion on a missing object is a conflict'(store) {
    const ifVersion = await write(store, 'a.json', 'a');
    assert.equal((await store.put('b.json', bytes('b'), { ifVersion })).status, 'conflict');
    assert.equal((await store.get('b.json')).status, 'missing');
  },

  async 'quick writes of one size each get a new version'(store) {
    const versions = [await write(store, 'a.json', 'body 0')];
    for (let i = 1; i < 10; i++) {
      versions.push(await write(store, 'a.json', `body ${i}`, { ifVersion: versions[i - 1] as string }));
    }
    assert.equal(new Set(versions).size, versions.length, 'Different contents shared a version.');
  },
};
