import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import type { ObjectStore, PutOptions } from '../store/object-store.ts';
import { bytes, type Checks, read, write } from './steps.ts';

const RACERS = 20;
const ROUNDS = 3;

async function race(store: ObjectStore, key: string, condition: PutOptions): Promise<void> {
  const texts = Array.from({ length: RACERS }, (_, i) => `writer ${i}`);
  const results = await Promise.all(texts.map((text) => store.put(key, bytes(text), condition)));
  const winners = results.flatMap((result, i) => (result.status === 'written' ? [[texts[i], result.version]] : []));
  assert.equal(winners.length, 1, `${winners.length} of ${RACERS} writers with one condition won.`);
  const found = await read(store, key);
  assert.deepEqual([found.text, found.version], winners[0], "The object is not the winner's.");
}

export const races: Checks = {
  async 'of writers that race to create an object, one wins'(store) {
    for (let round = 0; round < ROUNDS; round++) await race(store, `${round}.json`, { ifAbsent: true });
  },

  async 'of writers that race to replace a version, one wins'(store) {
    for (let round = 0; round < ROUNDS; round++) {
      await race(store, `${round}.json`, { ifVersion: await write(store, `${round}.json`, 'first') });
    }
  },

  async 'a reader sees whole objects, each with its own version, while they are replaced'(store) {
    const bodyOf = (i: number): string => String(i).repeat(100_000 + i);
    let version = await write(store, 'a.bin', bodyOf(0));
    const written = new Map([[version, bodyOf(0)]]);
    const seen = new Map<string, Set<string>>();
    let writing = true;

    const writer = async (): Promise<void> => {
      for (let i = 1; i < 10; i++) {
        version = await write(store, 'a.bin', bodyOf(i), { ifVersion: version });
        written.set(version, bodyOf(i));
      }
    };
    const reader = async (): Promise<void> => {
      while (writing) {
        const found = await read(store, 'a.bin');
        seen.set(found.version, (seen.get(found.version) ?? new Set<string>()).add(found.text));
        // A store that answers at once would otherwise keep the writer's timers from running.
        await setImmediate();
      }
    };
    const stop = (): void => {
      writing = false;
    };
    await Promise.all([reader(), reader(), writer().finally(stop)]);

    for (const [readVersion, texts] of seen) {
      const whole = texts.size === 1 && texts.has(written.get(readVersion) as string);
      assert.ok(whole, `A read of version ${readVersion} gave bytes that were not written as that version.`);
    }
  },
};
