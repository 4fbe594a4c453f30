import { keygen, openRules } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import {
  failure,
  overwrite,
  publishVersion,
  read,
  type Spy,
  spyStore,
  versionRules,
} from '../../../test/support/stores.ts';
import { openWorker, versionOf } from '../../../test/support/workers.ts';

describe('with public keys', async () => {
  const [ours, next, stranger] = [await keygen(), await keygen(), await keygen()];
  const publicKeys = [ours.publicKey, next.publicKey];
  const signed = { signKey: ours.privateKey };

  it.each<[string, (store: Spy) => Promise<string | Buffer>, string]>([
    [
      'unsigned',
      async (store) => JSON.stringify({ ...JSON.parse(String(await read(store, 'refs/latest.json'))), signatures: [] }),
      'SIGNATURE_MISSING',
    ],
    [
      'changed',
      async (store) => String(await read(store, 'refs/latest.json')).replace('sequence\\":1', 'sequence\\":7'),
      'SIGNATURE_INVALID',
    ],
    [
      "a stranger's",
      (store) => publishVersion(store, 2, { signKey: stranger.privateKey }).then(() => read(store, 'refs/latest.json')),
      'SIGNATURE_INVALID',
    ],
    [
      'from another ref',
      (store) => publishVersion(store, 2, { ...signed, ref: 'test' }).then(() => read(store, 'refs/test.json')),
      'INVALID_RECORD',
    ],
  ])('a record that is %s is refused, at start and while running', async (_, forge, code) => {
    const store = spyStore();
    await publishVersion(store, 1, signed);
    const { rules } = await openWorker(store, { publicKeys });
    await overwrite(store, 'refs/latest.json', await forge(store));
    await expect(rules.refresh()).rejects.toMatchObject(failure(code));
    await expect(openRules(store, { publicKeys })).rejects.toMatchObject(failure(code));
    expect(await versionOf(rules)).toBe(1);
  });

  it('a rotation is followed, and a change of store is not', async () => {
    const [store, other] = [spyStore(), spyStore()];
    await publishVersion(store, 1, signed);
    const [strict, trusting] = [await openWorker(store, { publicKeys }), await openWorker(store)];
    await publishVersion(store, 2, { signKey: next.privateKey });
    expect(await strict.rules.refresh()).toMatchObject({ sequence: 2 });
    await publishVersion(other, 1, signed);
    await overwrite(store, 'refs/latest.json', await read(other, 'refs/latest.json'));
    await expect(strict.rules.refresh()).rejects.toMatchObject(failure('STORE_CHANGED'));
    expect(await trusting.rules.refresh()).toMatchObject({ sequence: 1, lastError: null });
  });

  it('a source that cannot be signed is refused, and so is a misspelt option', async () => {
    await expect(openRules(versionRules(1), { publicKeys })).rejects.toMatchObject(
      failure('SIGNATURE_MISSING', "can't be signed"),
    );
    await expect(openRules(versionRules(1), { publicKey: ours.publicKey } as object)).rejects.toMatchObject(
      failure('INVALID_ARGUMENT', '"publicKeys"'),
    );
  });
});
