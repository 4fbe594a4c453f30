import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { memoryStore, pack, publish } from '@rulecast/sdk';
import JSZip from 'jszip';
import { describe, expect, it } from 'vitest';
import { computes } from '../support/decisions.ts';
import { failure } from '../support/stores.ts';
import { tempFolder, writeFiles } from '../support/temp.ts';
import { openWorker, versionOf } from '../support/workers.ts';

const version = (n: number) => JSON.stringify(computes({ n: String(n) }));
const BLANKS = {
  nothing: '',
  'white space': ' \r\n',
  'a UTF-8 byte-order mark': '\uFEFF',
  'an empty UTF-16 line': Buffer.from('\uFEFF\r\n', 'utf16le'),
  zeros: Buffer.alloc(10_000),
};

describe('a running worker', () => {
  const SPOILED = Object.entries({ ...BLANKS, 'an error page': '<h1>502</h1>', 'an empty object': '{}', null: 'null' });

  it.each(SPOILED)('keeps a decision whose file now holds %s, until it is restored', async (_, content) => {
    for (const name of ['version', 'version.json', 'version.v2']) {
      const folder = tempFolder({ [name]: version(1), other: version(0) });
      const { rules } = await openWorker(folder);
      const answer = async () => (await rules.evaluate(name, {})).result.n;
      writeFiles(folder, { [name]: content });
      await expect(rules.refresh()).rejects.toMatchObject({ decision: name });
      expect([await answer(), rules.status().lastError]).toEqual([1, expect.anything()]);
      writeFiles(folder, { [name]: version(2) });
      await rules.refresh();
      expect([await answer(), rules.status().lastError]).toEqual([2, null]);
    }
  });

  it('keeps one that is emptied inside a zip', async () => {
    const zipOf = (text: string) =>
      new JSZip().file('version', text).file('other', version(0)).generateAsync({ type: 'nodebuffer' });
    const folder = tempFolder({ 'rules.zip': await zipOf(version(1)) });
    const { rules } = await openWorker(join(folder, 'rules.zip'));
    writeFiles(folder, { 'rules.zip': await zipOf('') });
    await expect(rules.refresh()).rejects.toMatchObject(failure('INVALID_DECISION', /^version in .* remove the file/));
    expect(await versionOf(rules)).toBe(1);
  });

  it('drops a decision whose file is removed, and ignores an empty file that never was one', async () => {
    const folder = tempFolder({ version: version(1), other: version(0), _SUCCESS: '' });
    const { rules } = await openWorker(folder);
    rmSync(join(folder, 'other'));
    writeFiles(folder, { READY: '', version: version(2) });
    await rules.refresh();
    expect(await versionOf(rules)).toBe(2);
    await expect(rules.evaluate('other', {})).rejects.toMatchObject(failure('DECISION_NOT_FOUND'));
  });
});

it.each(Object.entries(BLANKS))('pack and publish warn of a file with no extension that holds %s', async (_, blank) => {
  const folder = tempFolder({
    version: version(1),
    'fees/abroad': blank,
    'notes.txt': blank,
    '.keep': '',
    README: 'Hi',
  });
  const warnings: string[] = [];
  const onWarning = (warning: string) => warnings.push(warning);
  await pack(folder, { onWarning });
  await publish(folder, memoryStore(), { onWarning, check: false });
  expect(warnings).toEqual(Array(2).fill(expect.stringMatching(/^fees\/abroad is empty/)));
});
