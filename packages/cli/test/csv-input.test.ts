import { describe, expect, it } from 'vitest';
import { jsonLines, rulecast } from '../../../test/support/command.ts';
import { computes } from '../../../test/support/decisions.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { refuseCsv } from '../src/csv-sniffer.ts';

async function passed(saved: string | Buffer, name = 'stdin', chunkSize = 1 << 16): Promise<Buffer> {
  const bytes = Buffer.from(saved);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  const seen: Uint8Array[] = [];
  for await (const chunk of refuseCsv(chunks(), name)) seen.push(chunk);
  return Buffer.concat(seen);
}

describe('a stream of inputs', () => {
  it.each<[string, string | Buffer, string]>([
    ['commas and no last line break', 'tier,total\ngold,120', '--icsv --ojsonl'],
    ['semicolons and decimal commas', 'tier;total\r\ngold;1,5\r\n', "--ifs ';'"],
    ['tabs', 'tier\ttotal\ngold\t120\n', '--itsv'],
    ['quotes', '"tier","a ""b"", c"\n"gold","x\ny"\n', '--icsv'],
    ['JSON in a cell', 'id,order\n1,"{\n""a"": [\n[1]]}"\n', '--icsv'],
    ['a title', '"Orders"\n\ntier,total\ngold,120\n', '--icsv'],
    ['a BOM', '\uFEFF"tier","total"\n"gold",120\n', '--icsv'],
    ['UTF-16', Buffer.from('\uFEFFtier\ttotal\r\ngold\t120\r\n', 'utf16le').swap16(), '--itsv'],
    ['a code page', Buffer.from('cat\xe9gorie;total\nor;120\n', 'latin1'), "--ifs ';'"],
  ])('is CSV with %s', async (_, saved, flags) => {
    await expect(passed(saved)).rejects.toThrow(flags);
  });

  it.each([
    'tier,total\n{"a":1,"b":2}\n{"a":1,"b":2}\n',
    '"a":1,"b":2}\n{"a":1,"b":2}\n',
    'INFO {"a":1,"b":2}\nINFO {"a":1,"b":2}\n',
    '{a:1,b:2}\n{a:1,b:2}\n',
    '"a,b"\n"c,d"\n',
    'oops, sorry\n"a,b"\n"c,d"\n',
    'total\n120\n80\n',
    '1\n2\n1,5\n2,5\n',
    '[1,2]\n[3,4]\n',
  ])('%j is passed on, however it arrives', async (text) => {
    for (const size of [1, 7, 1000]) expect(String(await passed(text, 'stdin', size))).toBe(text);
  });

  it('goes by the name only for a single column', async () => {
    await expect(passed('total\n120\n', 'a.csv')).rejects.toThrow('a.csv looks like CSV');
    expect(String(await passed('{"a":1}\n', 'a.csv'))).toBe('{"a":1}\n');
  });

  it('is never read ahead', async () => {
    async function* chunks() {
      yield Buffer.from('tier,total\n');
      throw new Error('read ahead');
    }
    expect(String((await refuseCsv(chunks(), 'stdin').next()).value)).toBe('tier,total\n');
  });
});

it('eval and diff give one message for CSV, and a failed row for a damaged line', async () => {
  const rules = tempFolder({ a: computes({ n: 'total' }) });
  const input = 'tier,total\ngold,120\nsilver,80\n';
  for (const args of [
    ['eval', rules, 'a'],
    ['diff', rules, rules, '--decision', 'a', '--input', '-'],
  ]) {
    const stderr = expect.stringMatching(/^error: stdin looks like CSV.*\n$/);
    expect(await rulecast(args, { input })).toEqual({ code: 1, stdout: '', stderr });
  }
  const { stdout } = await rulecast(['eval', rules, 'a'], { input: 'tier,total\n{"tier":"a","total":1}\n' });
  expect(jsonLines(stdout)).toMatchObject([{ success: false }, { result: { n: 1 } }]);
});
