import { history, keygen, memoryStore, type ObjectStore, openRules, promote, rollback } from '@rulecast/sdk';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { contents, failure, overwrite, publishVersion, read, spyStore } from './support/stores.ts';

async function served(store: ObjectStore, options: object = {}): Promise<number> {
  const rules = await openRules(store, { pollMs: 0, ...options });
  const { result } = await rules.evaluate('version', {});
  await rules.close();
  return result.n;
}

async function storeOf(versions: number[], options: object = {}) {
  const store = spyStore();
  for (const n of versions) await publishVersion(store, n, options);
  return store;
}

describe('rollback', () => {
  it('goes back two releases when run twice, and then has nowhere to go', async () => {
    const store = await storeOf([1, 2, 3]);
    expect(await rollback(store)).toMatchObject({ sequence: 4, changed: true });
    expect(await served(store)).toBe(2);
    await rollback(store);
    expect(await served(store)).toBe(1);
    expect((await history(store, { last: 2 })).map(({ action, restores }) => [action, restores])).toEqual([
      ['rollback', 1],
      ['rollback', 2],
    ]);
    await expect(rollback(store)).rejects.toMatchObject(failure('NOTHING_TO_RESTORE'));
  });

  it('restores a sequence once, however often it is run', async () => {
    const store = await storeOf([1, 2, 3]);
    const first = await rollback(store, { sequence: 1 });
    expect(await rollback(store, { sequence: 1 })).toEqual({ ...first, changed: false });
    await expect(rollback(store, { sequence: 9 })).rejects.toMatchObject(failure('NOTHING_TO_RESTORE', 'from 1 to 4'));
  });

  it('fails, and does not undo the newer release, when a publisher gets in first', async () => {
    const store = await storeOf([1, 2]);
    store.intercept = async ({ method, key }, proceed) => {
      if (method === 'put' && key === 'refs/latest.json') await publishVersion(store.inner, 3);
      return proceed();
    };
    await expect(rollback(store)).rejects.toMatchObject(failure('CONFLICT'));
    expect(await served(store.inner)).toBe(3);
  });

  it('refuses a tag, a damaged bundle and a changed history', async () => {
    const store = await storeOf([1, 2]);
    const [, first] = await history(store);
    await publishVersion(store, 2, { tag: 'v2' });
    await expect(rollback(store, { ref: 'v2' })).rejects.toMatchObject(failure('TAG_CONFLICT'));
    await overwrite(store, `bundles/${first?.digest.slice(7)}.zip`, 'junk');
    await expect(rollback(store)).rejects.toMatchObject(failure('DIGEST_MISMATCH'));
    await overwrite(store, 'history/latest/1.json', `${await read(store, 'history/latest/1.json')} `);
    await expect(rollback(store)).rejects.toMatchObject(failure('HISTORY_BROKEN'));
    await expect(history(store)).rejects.toMatchObject(failure('HISTORY_BROKEN'));
  });
});

describe('signed refs', async () => {
  const [ours, next] = [await keygen(), await keygen()];

  it('stay signed through a promotion and a rollback, which refuse to go unsigned', async () => {
    const signed = { signKey: ours.privateKey };
    const store = await storeOf([1], { ...signed, ref: 'prod' });
    await publishVersion(store, 2, signed);
    await expect(promote(store, 'latest', 'prod')).rejects.toMatchObject(failure('SIGNATURE_MISSING'));
    await promote(store, 'latest', 'prod', signed);
    expect(await served(store, { ref: 'prod', publicKeys: [ours.publicKey] })).toBe(2);
    await expect(rollback(store, { ref: 'prod' })).rejects.toMatchObject(failure('SIGNATURE_MISSING'));
    await rollback(store, { ref: 'prod', ...signed });
    expect(await served(store, { ref: 'prod', publicKeys: [ours.publicKey] })).toBe(1);
  });

  it("never get a signature on an unsigned record, a stranger's, or one from another store", async () => {
    const store = await storeOf([1]);
    await publishVersion(store, 2, { ref: 'theirs', signKey: next.privateKey });
    const other = await storeOf([1], { ref: 'copied', signKey: ours.privateKey });
    await overwrite(store, 'refs/copied.json', await read(other, 'refs/copied.json'));
    const before = await contents(store);
    for (const [from, code] of Object.entries({
      latest: 'SIGNATURE_MISSING',
      theirs: 'SIGNATURE_INVALID',
      copied: 'INVALID_RECORD',
    })) {
      await expect(promote(store, from, 'prod', { signKey: ours.privateKey })).rejects.toMatchObject(failure(code));
    }
    expect(await contents(store)).toEqual(before);
  });

  it('rotate to a new key by publishing again, and a rollback then skips the rotation', async () => {
    const store = await storeOf([1, 2], { signKey: ours.privateKey });
    expect(await publishVersion(store, 2, { signKey: ours.privateKey })).toMatchObject({ changed: false });
    expect(await publishVersion(store, 2, { signKey: next.privateKey })).toMatchObject({ changed: true, sequence: 3 });
    await expect(rollback(store, { signKey: next.privateKey })).rejects.toMatchObject(failure('SIGNATURE_INVALID'));
    await rollback(store, { signKey: next.privateKey, publicKeys: [ours.publicKey] });
    expect(await served(store, { publicKeys: [next.publicKey] })).toBe(1);
  });

  it('keep a tag a tag when it is signed anew', async () => {
    const store = await storeOf([1], { tag: 'v1' });
    await publishVersion(store, 1, { ref: 'v1', signKey: ours.privateKey });
    expect((await history(store, { ref: 'v1' })).map(({ action }) => action)).toEqual(['tag', 'tag']);
  });
});

it('agrees with a stack of releases for each ref, over random publishes, promotions and rollbacks', async () => {
  const ref = fc.constantFrom('a', 'b');
  const step = fc.oneof(
    fc.record({ do: fc.constant('publish'), ref, n: fc.integer({ min: 1, max: 4 }) }),
    fc.record({ do: fc.constant('promote'), ref, from: ref }),
    fc.record({ do: fc.constant('rollback'), ref }),
  );
  const property = fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 25 }), async (steps) => {
    const [store, mirror] = [memoryStore(), memoryStore()];
    const model = { a: { stack: [] as number[], records: 0 }, b: { stack: [] as number[], records: 0 } };
    for (const step of steps) {
      const { ref } = step;
      const { stack } = model[ref];
      const options = { mirrors: [mirror] };
      const wanted =
        step.do === 'publish' ? step.n : step.do === 'promote' ? model[step.from].stack.at(-1) : stack.at(-2);
      const outcome =
        step.do === 'publish'
          ? publishVersion(store, step.n, { ref, ...options })
          : step.do === 'promote'
            ? promote(store, step.from, ref, options)
            : rollback(store, { ref, ...options });
      if (wanted === undefined) {
        await expect(outcome).rejects.toMatchObject({
          code: expect.stringMatching(/REF_NOT_FOUND|NOTHING_TO_RESTORE/),
        });
        continue;
      }
      const changed = wanted !== stack.at(-1);
      if (step.do === 'rollback') stack.pop();
      else if (changed) stack.push(wanted);
      model[ref].records += Number(changed);
      expect(await outcome).toMatchObject({ ref, changed, sequence: model[ref].records });
      expect(await served(mirror, { ref })).toBe(wanted);
      expect(await history(store, { ref })).toHaveLength(model[ref].records);
    }
    expect(await contents(mirror)).toEqual(await contents(store));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
