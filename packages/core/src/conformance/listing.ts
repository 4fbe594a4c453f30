import assert from 'node:assert/strict';
import { type Checks, read, sortedKeys, write } from './steps.ts';

/** One more than a page of S3 or GCS. */
const MANY = 1001;
const AT_ONCE = 13;

export const listing: Checks = {
  async 'an empty store lists nothing'(store) {
    assert.deepEqual(await sortedKeys(store, ''), []);
    assert.deepEqual(await sortedKeys(store, 'refs/'), []);
  },

  async 'list gives whole keys that start with the prefix, at any depth'(store) {
    const keys = ['history/a/1.json', 'history/a/2.json', 'history/a_b/1.json', 'history/axb/1.json', 'top.json'];
    for (const key of keys) await write(store, key, key);
    for (const prefix of ['', 'history/', 'history/a', 'history/a/', 'history/a_', 'top.json', 'a/', 'history/b']) {
      const expected = keys.filter((key) => key.startsWith(prefix));
      assert.deepEqual(await sortedKeys(store, prefix), expected, `Wrong keys for the prefix "${prefix}".`);
    }
  },

  async 'a replaced object is listed once'(store) {
    await write(store, 'refs/a.json', 'two', { ifVersion: await write(store, 'refs/a.json', 'one') });
    assert.deepEqual(await sortedKeys(store, ''), ['refs/a.json']);
  },

  async 'keys are literal'(store) {
    const keys = ['a b', 'a+b', 'a%20b', 'a%2Fb', 'a/b', 'a#b', 'a&b=c', "a'b", '规则'].map((name) => `k/${name}.json`);
    for (const key of keys) await write(store, key, key);
    for (const key of keys) assert.equal((await read(store, key)).text, key);
    assert.deepEqual(await sortedKeys(store, 'k/'), keys.sort());
  },

  async 'list goes past one page'(store) {
    const keys = Array.from({ length: MANY }, (_, i) => `history/a/${i}.json`);
    for (let i = 0; i < MANY; i += AT_ONCE) {
      await Promise.all(keys.slice(i, i + AT_ONCE).map((key) => write(store, key, key)));
    }
    assert.deepEqual(await sortedKeys(store, 'history/'), keys.sort());
  },
};
