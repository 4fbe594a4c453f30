import { history, keygen, memoryStore, type ObjectStore, openRules, promote, rollback } from '@rulecast/sdk';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { contents, failure, overwrite, publishVersion, read, spyStore } from '../../../test/support/stores.ts';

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

  // A number publishes that version, `back` is a plain rollback, and `to N` is a rollback to sequence N.
  it.each<[string, string, number | undefined]>([
    ['passes over one that was left, after a restore of a later one', '1,2,3,back,back,to 3', 1],
    ['passes over several', '1,2,3,4,back,back,back,to 4', 1],
    ['passes over one that a named sequence left', '1,2,3,to 2,to 1,to 3', 1],
    ['passes over one that was left, after a restore of a rollback', '1,2,3,4,back,back,back,to 5', 1],
    ['passes over one that was left, across a later publish', '1,2,3,back,back,to 3,4,back', 1],
    ['passes over a record that restored what was then left', '1,2,3,back,4,back,back,to 5', 1],
    ['returns to one that was only jumped over', '1,2,3,to 1,to 3', 2],
    ['returns to one that was left only to undo a rollback', '1,2,3,back,to 3', 2],
    ['returns to one that was left, restored and then replaced', '1,2,back,to 2,3', 2],
    ['returns to rules that were left and then published again', '1,2,back,2,3', 2],
    ['has nowhere to go from the first, whatever came after it', '1,2,3,to 1', undefined],
  ])('%s', async (_, steps, expected) => {
    const store = memoryStore();
    for (const step of steps.split(',')) {
      if (/^\d/.test(step)) await publishVersion(store, Number(step));
      else await rollback(store, step === 'back' ? {} : { sequence: Number(step.slice(3)) });
    }
    if (expected === undefined) return expect(rollback(store)).rejects.toMatchObject(failure('NOTHING_TO_RESTORE'));
    const warnings: string[] = [];
    await rollback(store, { onWarning: (warning) => warnings.push(warning) });
    expect([await served(store), warnings]).toEqual([expected, []]);
  });

  it('knows a release that was left under another signature', async () => {
    const { privateKey: signKey, publicKey } = await keygen();
    const old = await keygen();
    const store = await storeOf([1, 2], { signKey: old.privateKey });
    for (const n of [2, 3]) await publishVersion(store, n, { signKey });
    const options = { signKey, publicKeys: [publicKey, old.publicKey] };
    for (const sequence of [2, undefined, 4, undefined]) await rollback(store, { ...options, sequence });
    expect(await served(store)).toBe(1);
  });

  it('warns when an earlier release has the rules of one that was left', async () => {
    const [store, warnings] = [await storeOf([1, 2, 1]), [] as string[]];
    for (const _ of [1, 2]) await rollback(store, { onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual([expect.stringMatching(/^Record 1 .* undone by rollback 4/)]);
  });

  it('needs no record older than the one that it restores', async () => {
    const store = await storeOf([1, 2, 3, 4]);
    await overwrite(store, 'history/latest/1.json', 'junk');
    for (const _ of [1, 2]) await rollback(store);
    expect(await served(store)).toBe(2);
  });

  it('never returns to a release that one left, over random publishes, rollbacks and restores', async () => {
    const step = fc.oneof(fc.constantFrom('publish', 'back', 'back'), fc.nat());
    const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), async (steps) => {
      const store = await storeOf([1, 2, 3]);
      const [versions, left] = [[1, 2, 3], new Set<number>()];
      for (const step of steps) {
        const before = versions.at(-1) as number;
        if (step === 'publish') await publishVersion(store, Math.max(...versions) + 1);
        else if (typeof step === 'number') await rollback(store, { sequence: 1 + (step % versions.length) });
        else await rollback(store).catch((error) => expect([error.code, before]).toEqual(['NOTHING_TO_RESTORE', 1]));
        const now = await served(store);
        if (step === 'back') expect(left).not.toContain(now);
        if (now !== before) versions.push(now);
        if (now < before) left.add(before);
        left.delete(now);
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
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
