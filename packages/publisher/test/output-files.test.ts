import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { keygen, memoryStore, pack, publish, pull } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { computes } from '../../../test/support/decisions.ts';
import { rawZip } from '../../../test/support/raw-zip.ts';
import { failure, overwrite, read } from '../../../test/support/stores.ts';
import { type Files, tempFolder } from '../../../test/support/temp.ts';

const DECISION = computes({ n: '1' });

async function published() {
  const store = memoryStore();
  return { store, ...(await publish(tempFolder({ 'a.json': DECISION, 'sub/é': DECISION }), store)) };
}

describe('pull', () => {
  it('writes the stored zip or a folder with the same digest, and may be run again', async () => {
    const { store, digest } = await published();
    const folder = tempFolder();
    for (const name of ['new/a.zip', 'rules', 'new/a.zip', 'rules']) {
      const out = join(folder, name);
      expect(await pull(store, { out })).toEqual({
        digest,
        ref: 'latest',
        sequence: 1,
        decisions: ['a.json', 'sub/é'],
      });
      expect((await pack(out)).digest).toBe(digest);
    }
    expect(readFileSync(join(folder, 'new/a.zip'))).toEqual(await read(store, `bundles/${digest.slice(7)}.zip`));
  });

  it.each<[string, Files]>([
    ['out.zip', { 'out.zip': 'mine' }],
    ['out', { out: 'mine' }],
    ['out', { 'out/sub/é': 'mine' }],
    ['out', { 'out/notes.txt': 'mine' }],
  ])('writes nothing to %s over or among %j', async (name, files) => {
    const folder = tempFolder(files);
    const before = readdirSync(folder, { recursive: true });
    await expect(pull((await published()).store, { out: join(folder, name) })).rejects.toMatchObject(
      failure('OUTPUT_EXISTS'),
    );
    expect(readdirSync(folder, { recursive: true })).toEqual(before);
    for (const path of Object.keys(files)) expect(readFileSync(join(folder, path), 'utf8')).toBe('mine');
  });

  it('never leaves the folder, by a link or by a name in the zip', async () => {
    const { store, digest } = await published();
    const [folder, outside] = [tempFolder(), tempFolder()];
    mkdirSync(join(folder, 'linked'));
    symlinkSync(outside, join(folder, 'linked/sub'));
    await expect(pull(store, { out: join(folder, 'linked') })).rejects.toMatchObject(failure('OUTPUT_EXISTS'));
    await overwrite(store, `bundles/${digest.slice(7)}.zip`, rawZip([{ name: '../a.json', data: DECISION }]));
    await expect(pull(store, { out: join(folder, 'out') })).rejects.toMatchObject(failure('DIGEST_MISMATCH'));
    expect([readdirSync(folder), readdirSync(outside)]).toEqual([['linked'], []]);
  });
});

it('pack replaces its earlier zip, even inside the source, and nothing else', async () => {
  const folder = tempFolder({ 'a.json': DECISION });
  const out = join(folder, 'decisions.zip');
  expect((await pack(folder, { out })).digest).toBe((await pack(folder, { out })).digest);
  await expect(pack(folder, { out: join(folder, 'a.json') })).rejects.toMatchObject(
    failure('OUTPUT_EXISTS', 'not a zip'),
  );
  await expect(pack(out, { out })).rejects.toMatchObject(failure('OUTPUT_EXISTS', 'the source itself'));
  await expect(pack(folder, { out: folder })).rejects.toMatchObject(failure('OUTPUT_UNWRITABLE', 'a folder'));
  expect(readdirSync(folder)).toEqual(['a.json', 'decisions.zip']);
});

it('pack writes through a link, and warns of a decision that is named as a test', async () => {
  const [folder, warnings] = [tempFolder({ 'real.zip': '' }), [] as string[]];
  symlinkSync('real.zip', join(folder, 'link.zip'));
  const source = tempFolder({ a: DECISION, 'blood.test.json': DECISION, 'a.test.json': [] });
  const { digest } = await pack(source, { out: join(folder, 'link.zip'), onWarning: (text) => warnings.push(text) });
  expect((await pack(join(folder, 'real.zip'))).digest).toBe(digest);
  expect(warnings).toEqual([expect.stringContaining('blood.test.json is a decision')]);
});

it('keygen keeps the private key to its owner, and overwrites neither file', async () => {
  const folder = tempFolder({ 'taken.pub': 'mine' });
  const out = join(folder, 'key');
  expect(await keygen({ out })).toEqual({ keyId: expect.any(String), publicKey: readFileSync(`${out}.pub`, 'utf8') });
  expect(statSync(out).mode & 0o777).toBe(0o600);
  for (const name of ['key', 'taken'])
    await expect(keygen({ out: join(folder, name) })).rejects.toMatchObject(failure('OUTPUT_EXISTS'));
  expect(readdirSync(folder)).toEqual(['key', 'key.pub', 'taken.pub']);
});
