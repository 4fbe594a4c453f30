import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import JSZip from 'jszip';
import { describe, expect, it } from 'vitest';
import { computes } from '../../../test/support/decisions.ts';
import { fields, type RawEntry, rawZip } from '../../../test/support/raw-zip.ts';
import { failure } from '../../../test/support/stores.ts';
import { type Files, tempFolder } from '../../../test/support/temp.ts';
import {
  findDecision,
  type Limits,
  listZip,
  parseJson,
  requireBundle,
  requireDecision,
  resolveLimits,
  scanSource,
  sha256Hex,
  unzipBundle,
  zipBundle,
} from '../src/index.ts';

const TEXT = `${JSON.stringify(computes({ word: '"café"' }), null, 2)}\n`;
const scan = (location: string, limits?: Partial<Limits>, root?: string) =>
  scanSource({ kind: 'path', location }, { limits: resolveLimits(limits), root });
const load = async (...args: Parameters<typeof scan>) => requireBundle(await scan(...args));
const zipped = (entries: RawEntry[]) => join(tempFolder({ 'a.zip': rawZip(entries) }), 'a.zip');
const digestOf = (...keys: string[]) =>
  `sha256:${sha256Hex(keys.map((key) => `${sha256Hex(TEXT)}  ${key}\n`).join(''))}`;

describe('a decision as people save it', () => {
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  it.each<[string, Buffer | string]>([
    ['a BOM', `\uFEFF${TEXT}`],
    ['CRLF', TEXT.replaceAll('\n', '\r\n')],
    ['CR', TEXT.replaceAll('\n', '\r')],
    ['UTF-16 LE', utf16(`\uFEFF${TEXT.replaceAll('\n', '\r\n')}`)],
    ['UTF-16 BE', utf16(`\uFEFF${TEXT}`).swap16()],
    ['UTF-16 with no BOM', utf16(TEXT)],
  ])('has the clean digest with %s, with or without an extension', async (_, saved) => {
    expect((await load(tempFolder({ 'a.json': saved, b: saved }))).digest).toBe(digestOf('a.json', 'b'));
  });

  it.each<[string, Files, string, string]>([
    ['a code page', { 'a.json': Buffer.from(TEXT, 'latin1') }, 'INVALID_TEXT', 'a.json, line 25,'],
    ['a code page and no extension', { a: Buffer.from(TEXT, 'latin1') }, 'INVALID_TEXT', 'a, line 25,'],
    ['half a UTF-16 character', { 'a.json': utf16(`\uFEFF${TEXT}`).subarray(0, -1) }, 'INVALID_TEXT', 'a.json'],
    [
      'a trailing comma',
      { 'a.json': '{\n  "nodes": [1,]\n}' },
      'INVALID_JSON',
      'a.json is not valid JSON at line 2, column 15',
    ],
    ['no end', { 'Rates v1.2': TEXT.slice(0, 90) }, 'INVALID_JSON', 'ends too early'],
    ['nothing in it', { 'a.json': '' }, 'INVALID_JSON', 'it is empty'],
    ['a merge conflict', { a: `<<<<<<< HEAD\n${TEXT}` }, 'INVALID_JSON', 'merge conflict'],
    ['a comment on top and no extension', { a: `// note\n${TEXT}` }, 'INVALID_JSON', 'line 1, column 1'],
    ['no edges', { 'a.json': { nodes: [{ type: 'inputNode' }] } }, 'INVALID_DECISION', 'no "edges"'],
  ])('is an error, not a skip, with %s', async (_, files, code, message) => {
    await expect(load(tempFolder({ ...files, 'good.json': TEXT }))).rejects.toMatchObject(failure(code, message));
  });

  it('places a stray character wherever it is', () => {
    const outsideStrings = [...TEXT.matchAll(/^ +|[{[,]$/gm)].map(({ index }) => index);
    fc.assert(
      fc.property(fc.constantFrom(...outsideStrings), (at) => {
        const lines = TEXT.slice(0, at).split('\n');
        const place = `line ${lines.length}, column ${(lines.at(-1) ?? '').length + 1}: unexpected "@"`;
        expect(() => parseJson(`${TEXT.slice(0, at)}@${TEXT.slice(at)}`, 'a.json')).toThrow(place);
      }),
      { seed: 1 },
    );
  });
});

describe('a folder', () => {
  it('bundles only decisions, and says why it left the rest out', async () => {
    const { bundle, skipped, tests } = await scan(
      tempFolder({
        'a.json': TEXT,
        'a.json~': TEXT,
        'a.json.bak': TEXT,
        'a.test.json': [],
        'README.md': '# Rules with "nodes": []',
        'package.json': { name: 'rules' },
        'tsconfig.json': '{ // comments\n}',
        'orders.jsonl': '{"a":1}\n{"a":2}\n',
        'logo.png': Buffer.from([0x89, 0x50, 0, 0xff]),
        '.config/project.json': TEXT,
        'node_modules/x/a.json': TEXT,
      }),
    );
    expect(bundle.digest).toBe(digestOf('a.json'));
    expect(tests.map(({ key }) => key)).toEqual(['a.test.json']);
    expect(skipped).toHaveLength(10);
    expect(skipped).toContainEqual({ path: 'a.json~', reason: 'an editor backup' });
  });

  it("judges a file with another tool's name by its content", async () => {
    const folder = tempFolder({ 'turbo.json': TEXT, 'package.json': Buffer.from('{"author":"é"}', 'latin1') });
    expect((await load(folder)).digest).toBe(digestOf('turbo.json'));
  });

  it("follows a mounted ConfigMap's links, and survives a link to itself", async () => {
    const folder = tempFolder({ '..2026_01_01/a.json': TEXT, '..2026_01_01/sub/b.json': TEXT });
    symlinkSync('..2026_01_01', join(folder, '..data'));
    for (const name of ['a.json', 'sub']) symlinkSync(`..data/${name}`, join(folder, name));
    symlinkSync('.', join(folder, 'loop'));
    expect((await load(folder)).digest).toBe(digestOf('a.json', 'sub/b.json'));
  });

  it.each(['b.json', 'shared'])('refuses %s when it is a link to nothing', async (name) => {
    const folder = tempFolder({ 'a.json': TEXT });
    symlinkSync('gone.json', join(folder, name));
    await expect(load(folder)).rejects.toMatchObject(failure('SOURCE_NOT_FOUND', name));
  });

  it('refuses a name that is not UTF-8, without a replacement character', async () => {
    const folder = tempFolder();
    writeFileSync(Buffer.from(`${folder}/caf\xe9.json`, 'latin1'), TEXT);
    await expect(load(folder)).rejects.toMatchObject(failure('INVALID_PATH', 'caf\\xe9.json'));
  });

  it('is refused when it holds no decision', async () => {
    const folder = tempFolder({ 'README.md': 'hello' });
    mkdirSync(join(folder, 'empty'));
    await expect(load(folder)).rejects.toMatchObject(failure('NO_DECISIONS', 'README.md is not JSON'));
  });
});

describe('a zip', () => {
  const key = 'règles/café.json';
  const cp437 = Buffer.from('r\x8agles/caf\x82.json', 'latin1');
  const unicodePath = (raw: Buffer) =>
    Buffer.concat([fields([2, 0x7075], [2, 5 + Buffer.byteLength(key)], [1, 1], [4, crc32(raw)]), Buffer.from(key)]);

  it.each<[string, RawEntry[]]>([
    [
      'Finder',
      [
        { name: 'règles/' },
        { name: key.normalize('NFD'), data: TEXT },
        { name: '__MACOSX/règles/._café.json', data: '\0\x05' },
      ],
    ],
    ['Windows Explorer', [{ name: cp437, data: TEXT }]],
    ['PowerShell', [{ name: 'règles\\' }, { name: 'règles\\café.json', data: TEXT, flags: 0x800 }]],
    ['WinZip', [{ name: 'r_gles/caf_.json', data: TEXT, extra: unicodePath(Buffer.from('r_gles/caf_.json')) }]],
    ['tar -a', [{ name: './' }, { name: `./${key}`, data: TEXT, method: 0 }]],
  ])('from %s has the digest of the folder', async (_, entries) => {
    expect((await load(zipped(entries))).digest).toBe(digestOf(key));
  });

  it('in the Zip64 form opens', async () => {
    const plain = rawZip([{ name: 'a.json', data: TEXT }]);
    const end = plain.length - 22;
    const wide = (value: number) => fields([4, value], [4, 0]);
    const [size, offset] = [plain.readUInt32LE(end + 12), plain.readUInt32LE(end + 16)];
    const zip = Buffer.concat([
      plain.subarray(0, end),
      ...[fields([4, 0x06064b50]), wide(44), Buffer.alloc(12), wide(1), wide(1), wide(size), wide(offset)],
      ...[fields([4, 0x07064b50], [4, 0]), wide(end), fields([4, 1])],
      ...[fields([4, 0x06054b50], [4, 0]), Buffer.alloc(12, 0xff), fields([2, 0])],
    ]);
    expect((await load(join(tempFolder({ 'a.zip': zip }), 'a.zip'))).digest).toBe(digestOf('a.json'));
  });

  it('from GoRules loses its .config and its tests', async () => {
    const { bundle, tests } = await scan(
      zipped([
        { name: '.config/project.json', data: { accessTokens: ['secret'], nodes: [], edges: [] } },
        { name: 'First Level/fees', data: TEXT },
        { name: 'checks', data: { contentType: 'test', filePath: 'First Level/fees', testCases: [] } },
      ]),
    );
    expect(bundle.digest).toBe(digestOf('First Level/fees'));
    expect(tests).toHaveLength(1);
  });

  it('of the folder itself answers to keys inside it, and a root strips it', async () => {
    const zip = zipped([{ name: 'rules/a.json', data: TEXT }]);
    expect(findDecision(await load(zip), 'a')?.key).toBe('rules/a.json');
    expect((await load(zip, {}, 'rules/')).digest).toBe(digestOf('a.json'));
    await expect(load(zip, {}, 'rule')).rejects.toMatchObject(failure('SOURCE_NOT_FOUND', 'Did you mean "rules"?'));
  });

  it.each<[string, RawEntry[], string, string]>([
    ['a path upward', [{ name: '../a.json', data: TEXT }], 'INVALID_PATH', 'leaves the root'],
    ['a path upward with backslashes', [{ name: 'x\\..\\..\\a.json', data: TEXT }], 'INVALID_PATH', 'leaves the root'],
    ['an absolute path', [{ name: 'C:\\a.json', data: TEXT }], 'INVALID_PATH', 'leaves the root'],
    ['a control character', [{ name: 'a\n.json', data: TEXT }], 'INVALID_PATH', 'control character'],
    [
      'one name twice',
      [
        { name: 'a.json', data: TEXT },
        { name: 'a.json', data: TEXT },
      ],
      'AMBIGUOUS_KEY',
      'a.json',
    ],
    [
      'names alike but for case and .json',
      [
        { name: 'A', data: TEXT },
        { name: 'a.json', data: TEXT },
      ],
      'AMBIGUOUS_KEY',
      '"A"',
    ],
    ['a password', [{ name: 'a', data: TEXT, flags: 1 }], 'INVALID_ZIP', 'encrypted'],
    ['Deflate64', [{ name: 'a.json', data: TEXT, method: 9 }], 'INVALID_ZIP', 'method 9'],
    ['a link', [{ name: 'a.json', data: 'b.json', mode: 0o120777 }], 'INVALID_ZIP', 'is a link'],
    [
      'a bomb that hides its size',
      [{ name: 'a.json', data: Buffer.alloc(50e6, ' '), size: 10 }],
      'INVALID_ZIP',
      'declared size',
    ],
    ['a bomb', [{ name: 'a.json', data: TEXT, size: 4e9 }], 'LIMIT_EXCEEDED', 'unpackedBytes'],
  ])('with %s is refused', async (_, entries, code, message) => {
    await expect(load(zipped(entries))).rejects.toMatchObject(failure(code, message));
  });

  it.each(['zipBytes', 'unpackedBytes', 'decisionBytes', 'entries'])(
    'past %s is refused by that name',
    async (name) => {
      const zip = zipped([
        { name: 'a.json', data: TEXT },
        { name: 'b.json', data: TEXT },
      ]);
      await expect(load(zip, { [name]: 1 })).rejects.toMatchObject(failure('LIMIT_EXCEEDED', name));
    },
  );

  it('only peeks at an entry too large to be a decision', async () => {
    // Its checksum is never reached, so the false size shows that it was not inflated.
    const huge = (start: string) => ({ name: 'huge', data: start.padEnd(100_000), size: 400e6 });
    const good = { name: 'a.json', data: TEXT };
    expect((await load(zipped([good, huge('video')]))).digest).toBe(digestOf('a.json'));
    await expect(load(zipped([good, huge('{')]))).rejects.toMatchObject(failure('LIMIT_EXCEEDED', 'decisionBytes'));
  });

  it('never opens as other rules, whichever byte is damaged or wherever it is cut', async () => {
    const bundle = await load(tempFolder({ 'a.json': TEXT, 'b/c.json': TEXT }));
    const zip = await zipBundle(bundle);
    const outcomes = new Set<string>();
    for (let at = 0; at < zip.length; at++) {
      const flipped = Buffer.from(zip);
      flipped.writeUInt8(flipped.readUInt8(at) ^ 0x55, at);
      for (const damaged of [flipped, zip.subarray(0, at)]) {
        const opening = unzipBundle(damaged, bundle.digest, 'a.zip', resolveLimits());
        outcomes.add(await opening.then(({ digest }) => digest).catch(({ code }) => code));
      }
    }
    expect(outcomes).toEqual(new Set([bundle.digest, 'DIGEST_MISMATCH', 'LIMIT_EXCEEDED']));
  });
});

describe('a bundle', () => {
  it('zips to the same bytes in any time zone, and to a zip that other tools read', async () => {
    const folder = tempFolder({ 'b/é.json': TEXT, 'a.json': TEXT });
    const zip = await zipBundle(await load(folder));
    const cli = new URL('../../../dist/cli.cjs', import.meta.url).pathname;
    const out = join(tempFolder(), 'a.zip');
    execFileSync(process.execPath, [cli, 'pack', folder, '--out', out], {
      env: { TZ: 'America/Vancouver' },
      stdio: 'pipe',
    });
    expect(readFileSync(out)).toEqual(zip);
    const { files } = await JSZip.loadAsync(zip);
    expect(Object.keys(files)).toEqual(['a.json', 'b/é.json']);
    expect(await files['b/é.json']?.async('string')).toBe(TEXT);
  });

  it('is zipped in the order of its keys, numbers included', async () => {
    const zip = await zipBundle(await load(tempFolder({ 9: TEXT, 10: TEXT, '-a': TEXT })));
    expect(listZip(zip, 'a.zip', resolveLimits()).map(({ key }) => key)).toEqual(['-a', '10', '9']);
  });

  it('finds a key with or without .json, in any case and composition, and names the nearest to a wrong one', async () => {
    const bundle = await load(tempFolder({ 'fees/Café.json': TEXT, pricing: TEXT }));
    for (const key of ['fees/Café', 'FEES/CAFE\u0301.JSON', './fees\\café'])
      expect(findDecision(bundle, key)?.key).toBe('fees/Café.json');
    expect(findDecision(bundle, 'pricing.json')?.key).toBe('pricing');
    expect(() => requireDecision(bundle, 'prcing')).toThrow('Did you mean "pricing"?');
    expect(() => requireDecision(bundle, 'café')).toThrow('Did you mean "fees/Café.json"?');
  });
});
