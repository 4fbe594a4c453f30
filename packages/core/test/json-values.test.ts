import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseJson, readJsonValues } from '../src/index.ts';

/** Each value that a stream holds, or `line N` for one that can't be read. */
async function values(saved: string | Buffer, chunkSize = 1 << 16): Promise<unknown[]> {
  const bytes = Buffer.from(saved);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  const found: unknown[] = [];
  for await (const batch of readJsonValues(chunks(), 'in')) {
    for (const excerpt of batch) {
      try {
        if (excerpt.error) throw excerpt.error;
        found.push(parseJson(excerpt.text, 'in', excerpt.line));
      } catch (error) {
        found.push(/line \d+/.exec((error as Error).message)?.[0]);
      }
    }
  }
  return found;
}

describe('a stream of inputs', () => {
  it('gives the same values in every layout, encoding, line end and chunking', async () => {
    const layouts: ((rows: object[]) => string)[] = [
      (rows) => rows.map((row) => JSON.stringify(row)).join('\n'),
      (rows) => `\n${rows.map((row) => `${JSON.stringify(row)}\n  \n`).join('')}`,
      (rows) => rows.map((row) => JSON.stringify(row, null, 2)).join('\n'),
      (rows) => JSON.stringify(rows),
      (rows) => JSON.stringify(rows, null, '\t'),
      (rows) => `[\n${rows.map((row) => JSON.stringify(row)).join(',\n')}\n]`,
    ];
    const encodings: ((text: string) => Buffer)[] = [
      (text) => Buffer.from(text),
      (text) => Buffer.from(`\uFEFF${text}`),
      (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
      (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
      (text) => Buffer.from(text, 'utf16le'),
    ];
    const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('"]},', '\\', '\u0a0d'));
    const rows = fc.array(fc.record({ text, list: fc.array(fc.record({ n: fc.integer() })) }), { minLength: 1 });
    const form = fc.tuple(
      fc.constantFrom(...layouts),
      fc.constantFrom(...encodings),
      fc.constantFrom('\n', '\r\n', '\r'),
    );
    await fc.assert(
      fc.asyncProperty(rows, form, fc.integer({ min: 1, max: 99 }), async (rows, [layout, encode, end], chunkSize) => {
        expect(await values(encode(layout(rows).replaceAll('\n', end)), chunkSize)).toEqual(rows);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it.each<[string, string | Buffer, unknown[]]>([
    ['a bad line', '{"a":1}\n\nnope\n{"a":2}', [{ a: 1 }, 'line 3', { a: 2 }]],
    ['a first line cut short', '{"a":\n{"a":2}\n{"a":3}', ['line 1', { a: 2 }, { a: 3 }]],
    ['two bad first lines', '{"a":1,\nnope\n{"a":3}', ['line 1', 'line 2', { a: 3 }]],
    ['two first lines cut short', '{"a":\n{"a":\n{"a":3}\n{"a":4}', ['line 1', 'line 2', { a: 3 }, { a: 4 }]],
    ['an open bracket among rows', '{"a":1}\n[\n{"a":2}', [{ a: 1 }, 'line 2', { a: 2 }]],
    ['bad bytes', Buffer.from('{"a":1}\r\n{"a":"\xe9"}\r\n{"a":3}', 'latin1'), [{ a: 1 }, 'line 2', { a: 3 }]],
    ['a BOM on a later line', '{"a":1}\n\uFEFF{"a":2}', [{ a: 1 }, { a: 2 }]],
    ['a broken document', '{\n  "items": [\n    {"a":1}\n    {"a":2}\n  ]\n}', ['line 4']],
    ['a document with a comment', '{\n  // note\n  "a": 1\n}', ['line 2']],
    ['a comment above a document', '// note\n{\n  "a": [\n    {"b":1}\n  ]\n}', ['line 1', { a: [{ b: 1 }] }]],
    [
      'an object at the margin of a value',
      '{"a":\n{"b":1}\n}\n{"a":[\n{"b":1},\n{"b":2}\n],"c":3}',
      [{ a: { b: 1 } }, { a: [{ b: 1 }, { b: 2 }], c: 3 }],
    ],
    ['a row before documents', '{}\n{\n  "a": [\n    1\n  ]\n}', [{}, { a: [1] }]],
    ['a document cut short before others', '{\n  "a": 1\n{\n  "a": 2\n}\n{"a":3}', ['line 2', { a: 2 }, { a: 3 }]],
    ['a bare brace among rows', '{"a":1}\n{\n{"a":2}', [{ a: 1 }, 'line 2', { a: 2 }]],
    ['bad bytes in a document', Buffer.from('{\n\n  "a": "\xe9"\n}', 'latin1'), ['line 3']],
    ['lists on several lines', '[1]\n[2]\n', [[1], [2]]],
    ['nothing', '\uFEFF\r\n', []],
  ])('with %s fails only what is bad', async (_, saved, expected) => {
    expect(await values(saved, 3)).toEqual(expected);
  });
});
