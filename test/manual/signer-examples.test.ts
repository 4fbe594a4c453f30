import { history } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { ROOT, rulecast } from '../support/command.ts';
import { awsKms, googleKms, SECRET } from '../support/key-services.ts';
import { versionRules } from '../support/stores.ts';
import { tempFolder } from '../support/temp.ts';
import { openWorker, versionOf } from '../support/workers.ts';

const flagFor = (file: string) => ['--signer', `${ROOT}examples/signers/${file}`];

describe.each([
  ['aws-kms.mjs', awsKms],
  ['google-kms.mjs', googleKms],
])('the example %s', (file, start) => {
  it('signs a publish, a promotion and a rollback that a worker accepts', async () => {
    const [service, store] = [await start(), tempFolder()];
    for (const args of [
      ['publish', versionRules(1), store, '--ref', 'prod'],
      ['publish', versionRules(2), store, '--dry-run'],
      ['publish', versionRules(2), store],
      ['promote', store, 'latest', 'prod'],
      ['rollback', store, '--ref', 'prod'],
    ]) {
      const { code, stderr } = await rulecast([...args, ...flagFor(file)], { env: service.env });
      expect(code, stderr).toBe(0);
    }
    const { rules } = await openWorker(store, { ref: 'prod', publicKeys: [service.publicKey] });
    expect([await versionOf(rules), rules.status().sequence, service.signed]).toEqual([1, 3, 4]);
  });

  it.each([
    ['a denial', { denies: true }, {}, 'The caller may not sign'],
    ['a key of another kind', { isP256: true }, {}, 'P256'],
    ['a key that is not named', {}, { KMS_KEY: undefined }, 'Set KMS_KEY'],
  ])('reports %s without a credential, and releases nothing', async (_, state, env, message) => {
    const [service, store] = [Object.assign(await start(), state), tempFolder()];
    const args = ['publish', versionRules(1), store, ...flagFor(file)];
    const { code, stderr } = await rulecast(args, { env: { ...service.env, ...env } });
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(stderr).not.toContain(SECRET);
    await expect(history(store)).rejects.toMatchObject({ code: 'REF_NOT_FOUND' });
  });
});

it('fits a message of 3,500 bytes into what AWS KMS signs, and says by how much a longer one is over', async () => {
  const [{ env }, store] = [await awsKms(), tempFolder()];
  const publish = (n: number, length: number) =>
    rulecast(['publish', versionRules(n), store, '-m', 'm'.repeat(length), ...flagFor('aws-kms.mjs')], { env });
  for (const n of [1, 2]) expect((await publish(n, 3500)).code).toBe(0);
  const [, over] = /Cut (\d+) from the message/.exec((await publish(3, 4000)).stderr) ?? [];
  expect((await publish(3, 4000 - Number(over))).code).toBe(0);
});
