import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { check, diff, generateTypes, importDmn } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { ROOT, rulecast, run } from '../../../test/support/command.ts';
import { corpusPath, hasCorpus } from '../../../test/support/corpus.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp.ts';
import { CAMUNDA_7, DROOLS, decision, imported, input, knowledge, literal, model, opened, table } from './models.ts';

const LOAN = readFileSync(`${ROOT}examples/dmn/loan.dmn`, 'utf8');
const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => /^[^.].*\.json$/.test(name))
    .sort();
const constant = (name: string, code = '1') => model([decision(name, literal(code))]);

const fees = (fee: string) =>
  model([
    input('Order size', 'number'),
    decision(
      'Fee',
      table(
        'UNIQUE',
        ['Order size'],
        ['Net fee', 'note'],
        [
          ['< 10', fee, '"Größe €"'],
          ['[10..20)', '2', 'null'],
          ['>= 20', 'Order size * 0.1', '"bulk"'],
        ],
      ),
      ['Order size'],
    ),
  ]);

describe('reading', () => {
  const clean = fees('1');
  const declaring = (encoding: string) => clean.replace('UTF-8', encoding);
  const utf16 = Buffer.from(`\ufeff${declaring('UTF-16')}`, 'utf16le');

  it.each<[string, string | Buffer]>([
    ['a BOM, CRLF and a blank first line', `\ufeff\r\n${clean.replaceAll('\n', '\r\n')}`],
    ['UTF-16', utf16],
    ['UTF-16, big-endian', Buffer.from(utf16).swap16()],
    ['UTF-8 that still declares UTF-16', declaring('UTF-16')],
    ['Windows-1252', Buffer.from(declaring('windows-1252').replace('€', '\x80'), 'latin1')],
    ['ISO-8859-15', Buffer.from(declaring('ISO-8859-15').replace('€', '\xa4'), 'latin1')],
    ['CDATA, comments and references', clean.replace('&lt; 10', '\n <![CDATA[<]]><!-- ten --> &#x31;0\n')],
    ['a prefix', clean.replace(/<(\/?)(?=[a-z])/g, '<$1dmn:').replace('xmlns=', 'xmlns:dmn=')],
    [
      'DMN 1.1',
      clean
        .replace(
          'https://www.omg.org/spec/DMN/20191111/MODEL/"',
          'http://www.omg.org/spec/DMN/20151101/dmn.xsd" xmlns:feel="http://www.omg.org/spec/FEEL/20140401"',
        )
        .replace('"number"', '"feel:number"'),
    ],
    ['DMN 1.5', clean.replace('20191111', '20230324')],
  ])('gives the same bytes for %s', async (_, saved) => {
    expect((await imported(saved)).saved()).toBe((await imported(clean)).saved());
  });

  it.each<[string, string | Buffer, string, RegExp]>([
    ['an empty file', '', 'INVALID_DECISION', /test.dmn is not well-formed XML/],
    ['a file cut short', clean.slice(0, -60), 'INVALID_DECISION', /not well-formed XML.*line \d+/],
    ['other XML', '<project/>', 'INVALID_DECISION', /not a DMN model/],
    ['bytes that are not what it declares', Buffer.from(clean, 'latin1'), 'INVALID_TEXT', /can't be read as utf-8/],
    ['an unknown encoding', declaring('EBCDIC-9'), 'INVALID_TEXT', /EBCDIC-9/],
    [
      'an entity',
      clean.replace('<definitions', '<!DOCTYPE d [<!ENTITY e SYSTEM "secret.txt">]>$&').replace('bulk', '&e;'),
      'INVALID_DECISION',
      /never expanded/,
    ],
    ['deep nesting', model(['<a>'.repeat(300), '</a>'.repeat(300)]), 'LIMIT_EXCEEDED', /nests its elements/],
    [
      'nesting past the stack',
      model(['<a>'.repeat(99_999), '</a>'.repeat(99_999)]),
      'LIMIT_EXCEEDED',
      /nests its elements/,
    ],
  ])('stops on %s', async (_, saved, code, message) => {
    await expect(imported(saved)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  it('stops on a file past the limit, an empty folder, and a bad option', async () => {
    await expect(imported(clean, { limits: { decisionBytes: 100 } })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
    await expect(importDmn(tempFolder(), { out: tempFolder() })).rejects.toMatchObject({ code: 'NO_DECISIONS' });
    for (const options of [{ dialect: 'kie' }, { timeZone: 'Mars' }, { partal: true }, { partial: 'yes' }]) {
      await expect(imported(clean, options as object)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    }
  });

  it('finds an import by its namespace, even if its location is wrong', async () => {
    const library = model(
      [input('n', 'number'), knowledge('twice it', ['a'], literal('a * 2')), decision('next', literal('n + 1'), ['n'])],
      '',
      'urn:lib',
    );
    const main = (location: string) =>
      model([
        `<import name="lib" namespace="urn:lib" locationURI="${location}"/>`,
        decision('d', literal('lib.twice it(lib.next)'), ['urn:lib#twice it', 'urn:lib#next']),
      ]);
    const source = tempFolder({
      'shared/the lib.dmn': library,
      'right.dmn': main('shared/the%20lib.dmn'),
      'wrong.dmn': main('gone.dmn'),
    });
    for (const [path, key] of [
      [source, 'wrong'],
      [join(source, 'right.dmn'), 'right'],
    ] as const) {
      const out = tempFolder();
      await importDmn(path, { out });
      const rules = await opened(out);
      expect((await rules.evaluate(key, { n: 1 })).result).toEqual({ d: 4 });
      await expect(rules.evaluate(key, { lib: { n: 1 } })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    }
    const { models } = await importDmn(join(source, 'wrong.dmn'), { out: tempFolder() });
    expect(models[0]?.refused[0]?.reason).toMatch(/the import "lib" was not found/);
  });
});

describe('the decisions that it writes', () => {
  it("keep the author's rows and names, and pass check", async () => {
    const { saved, out } = await imported(fees('1'));
    const { name, content } = JSON.parse(saved()).nodes.find(
      ({ type }: { type: string }) => type === 'decisionTableNode',
    );
    const columns = [...content.inputs, ...content.outputs];
    expect([name, content.hitPolicy, columns.map((column) => column.name)]).toEqual([
      'Fee',
      'first',
      ['Order size', 'Net fee', 'note'],
    ]);
    expect(content.rules.map((row: Record<string, string>) => columns.map(({ id }) => row[id]))).toEqual([
      ['< 10', '1', '"Größe €"'],
      ['[10..20)', '2', 'null'],
      ['>= 20', 'Order_size != null ? Order_size * 0.1 : null', '"bulk"'],
    ]);
    expect((await check(out)).problems).toEqual([]);
  });

  it('differ by one cell when one cell changes', async () => {
    const { changed, contract } = await diff((await imported(fees('1'))).out, (await imported(fees('1.5'))).out);
    expect([changed, contract]).toEqual([
      [
        {
          decision: 'test.json',
          changes: [{ kind: 'changed', what: 'cell', node: 'Fee', row: 1, column: 'Net fee', from: '1', to: '1.5' }],
        },
      ],
      [],
    ]);
  });

  it("have the model's types as their contract", async () => {
    const { out, evaluate } = await imported(LOAN);
    const { text } = await generateTypes(out, { format: 'ddl' });
    expect(JSON.parse(text)['test.json']).toBe('Interest double, Rate double, Risk string');
    expect((await generateTypes(out)).text).toMatch(/["']Credit Score["']\?: (number \| null|null \| number)/);
    await expect(evaluate({ 'Credit Score': '700' })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    const given = { 'Credit Score': 650, 'Customer Since': '2021-01-01', Amount: 100 };
    expect((await (await opened(out, true)).evaluate('test', given)).result).toEqual({
      Risk: 'medium',
      Rate: 0.06,
      Interest: 6,
    });
  });

  it('evaluate only what a decision or a service needs', async () => {
    const service =
      '<decisionService id="s" name="Pricing"><outputDecision href="#rate"/><outputDecision href="#interest"/><inputDecision href="#risk"/><inputData href="#amount"/></decisionService>';
    const { decisions, evaluate } = await imported(LOAN.replace('</definitions>', `${service}$&`));
    expect(decisions.map(({ key }) => key)).toEqual([
      'test/Risk.json',
      'test/Rate.json',
      'test/Interest.json',
      'test/Pricing.json',
    ]);
    expect(await evaluate({ 'Credit Score': 800, Amount: 'not read' }, 'test/Risk.json')).toEqual({ Risk: 'low' });
    expect(await evaluate({ Risk: 'medium', Amount: 100 }, 'test/Pricing.json')).toEqual({ Rate: 0.06, Interest: 6 });
  });

  it("are not swayed by a caller's other fields", async () => {
    const { evaluate } = await imported(fees('1'));
    expect(await evaluate({ 'Order size': 10, Fee: { old: 1 }, Fee_hit: { note: 'x' } })).toEqual({
      Fee: { 'Net fee': 2, note: null },
    });
  });

  it('keep any name as text, and inside the folder', async () => {
    const names = [
      '../../up',
      'a.b',
      'A.B',
      `1. "Risk" \`x\` \${y}`,
      '.hidden',
      'x.test',
      'CON',
      '$root',
      'constructor',
      '年齢'.repeat(80),
      'null',
    ];
    const { decisions, evaluate, out } = await imported(
      model(names.map((name, index) => decision(name, literal(`${index} + 0`)))),
    );
    expect(await evaluate()).toEqual(Object.fromEntries(names.map((name, index) => [name, index])));
    for (const [index, { name, key }] of decisions.entries())
      expect(await evaluate({}, key)).toEqual({ [name]: index });
    expect(filesIn(out)).toHaveLength(names.length + 1);
    expect((await check(out)).success).toBe(true);
  });

  it('read names that hold keywords and operators', async () => {
    const parts = ['paid in full', 'a-b', 'a', 'b', 'x.y'].map((name) => input(name, 'number'));
    const { evaluate } = await imported(
      model([
        ...parts,
        decision('d', literal('[paid  in full, a-b, (a) - b, x.y]'), ['paid in full', 'a-b', 'a', 'b', 'x.y']),
      ]),
    );
    expect(await evaluate({ 'paid in full': 1, 'a-b': 2, a: 7, b: 4, 'x.y': 4 })).toEqual({ d: [1, 2, 3, 4] });
  });
});

describe('a refusal', () => {
  const faulty = model([
    input('x', 'number'),
    decision('Good', literal('x + 1'), ['x']),
    decision(
      'Table',
      table(
        'FIRST',
        ['x'],
        ['o'],
        [
          ['1', 'log(x)'],
          ['2', '2'],
          ['>> 3', '3'],
        ],
      ),
      ['x'],
    ),
    decision('After', literal('Table'), ['Table']),
  ]);

  it('gives every fault at once, and writes nothing', async () => {
    const { refused, out } = await imported(faulty);
    expect(refused.map(({ name, reason }) => [name, reason.split('\n')])).toEqual([
      [
        'Table',
        [
          expect.stringMatching(/^test.dmn, decision "Table", row 3, column "x": ">> 3" is not valid FEEL/),
          expect.stringMatching(/row 1, column "o": the function "log" is not known/),
        ],
      ],
      ['After', ['test.dmn, decision "After": it requires the decision "Table", which is refused.']],
    ]);
    expect(readdirSync(out)).toEqual([]);
  });

  it('leaves the rest to be written with partial', async () => {
    const { decisions, evaluate } = await imported(faulty, { partial: true });
    expect([decisions.map(({ name }) => name), await evaluate({ x: 1 })]).toEqual([['Good'], { Good: 2 }]);
  });

  it('of every decision leaves a key that fails, and not one that gives null', async () => {
    const { evaluate } = await imported(constant('d', 'exp(1)'), { partial: true });
    await expect(evaluate()).rejects.toThrow('every decision of this model was refused');
  });

  const doubling = Array.from({ length: 40 }, (_, n) => `f${n + 1}: function(a) f${n}(a) + f${n}(a)`).join(', ');
  it.each<[string, RegExp, string?]>([
    [literal('{f: function(n) f(n), r: f(1)}.r'), /"f" is not known/],
    [literal('g(1)'), /calls itself/],
    [literal('0.12345678901234567890123456789'), /28 digits/],
    [literal('matches("a", "(a)\\1")'), /regular expression/],
    [literal('1 == 1'), /not valid FEEL/],
    [literal('1 +'), /not valid FEEL at its end/],
    [literal('missing + 1'), /nothing named "missing"/],
    [literal('function(a) a'), /its result is a function/],
    [literal('{"__proto__": 1}'), /__proto__/],
    [literal('1', 'expressionLanguage="groovy"'), /written in "groovy"/],
    [literal('#{a.size()}'), /more JUEL than/, CAMUNDA_7],
    [literal('abs(1, 2)'), /no form with these arguments/, DROOLS],
    [literal(`${'('.repeat(3000)}1${')'.repeat(3000)}`), /nests|not valid FEEL/],
    [literal(`{f0: function(a) a, ${doubling}, r: f40(1)}.r`), /written out/],
    [table('FIRST', ['1'], ['o'], [['> 1 and < 5', '1']]), /can't join tests/],
    [table('FIRST', ['1'], ['o'], [['<> 1', '1']]), /not valid FEEL/],
    [table('FIRST', ['tier'], ['o'], [['Gold', '1']]), /row 1, column "tier": nothing named "Gold"/],
    [table('FIRST', ['tier'], ['o'], [['Gold card', '1']]), /nothing named "Gold card"/, CAMUNDA_7],
    [table('BEST', ['1'], ['o'], []), /"BEST" is none of/],
    ['', /no logic/],
  ])('is given for case %#', async (logic, reason, marks) => {
    const { refused } = await imported(
      model([knowledge('g', ['n'], literal('g(n)')), decision('d', logic, ['g'])], marks),
    );
    expect(refused).toEqual([{ name: 'd', reason: expect.stringMatching(reason) }]);
  });
});

describe('the folder that it writes to', () => {
  it('loses only the files of decisions that are gone', async () => {
    const [source, out] = [
      tempFolder({ 'a.dmn': LOAN, 'b.dmn': constant('b'), 'c.dmn': constant('c') }),
      tempFolder({ 'mine.json': '{}', 'a/mine.json': '{}' }),
    ];
    await importDmn(source, { out });
    await importDmn(tempFolder({ 'other.dmn': constant('o') }), { out });
    writeFiles(source, { 'a.dmn': constant('a') });
    rmSync(join(source, 'c.dmn'));
    await expect(importDmn(source, { out, check: true })).rejects.toThrow(/out of date.*a\.json.*a\/Risk\.json/s);
    await importDmn(source, { out });
    expect(filesIn(out)).toEqual(['a.json', join('a', 'mine.json'), 'b.json', 'mine.json', 'other.json']);
    await importDmn(source, { out, check: true });
  });

  it("keeps a file that is the user's, or was edited, and then writes nothing", async () => {
    const foreign = tempFolder({ 'test/Rate.json': '{"mine": true}' });
    await expect(imported(LOAN, { out: foreign })).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    expect(filesIn(foreign)).toEqual([join('test', 'Rate.json')]);

    const { out, saved } = await imported(fees('1'));
    writeFileSync(join(out, 'test.json'), saved().replace('bulk', 'edited'));
    await expect(imported(fees('3'), { out })).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    expect(saved()).toContain('edited');
  });

  it('is up to date whatever a formatter did to it, and from any path', async () => {
    const { out, saved } = await imported(fees('1'));
    writeFileSync(
      join(out, 'test.json'),
      `\ufeff${JSON.stringify(JSON.parse(saved()), null, '\t').replaceAll('\n', '\r\n')}`,
    );
    await imported(fees('1'), { out, check: true });
    expect((await imported(fees('3'), { out })).saved()).toContain('"3"');
  });
});

describe('the command', () => {
  it('prints the dialect and the keys, and fails on a refusal or a stale folder', async () => {
    const cwd = tempFolder({
      'in/good.dmn': model([decision('d\u009b[2J', literal('1'))], CAMUNDA_7),
      'in/bad.dmn': constant('e', 'exp(1)'),
    });
    const run = (...flags: string[]) => rulecast(['import', 'in', '--out', 'out', ...flags], { cwd });
    expect(await run()).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/good.dmn \(dialect camunda\).*bad.dmn, decision "e": the function "exp"/s),
    });
    expect(existsSync(join(cwd, 'out'))).toBe(false);
    expect(await run('--partial', '--check')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('out of date'),
    });
    expect(await run('--partial')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/d\\u009b\[2J +good.json/),
      stderr: expect.stringContaining('"exp"'),
    });
    const { code, stdout } = await run('--partial', '--check', '--json');
    expect([code, JSON.parse(stdout)]).toEqual([
      0,
      await importDmn(join(cwd, 'in'), { out: join(cwd, 'out'), partial: true }),
    ]);
  });

  it('alone loads the translator', async () => {
    const isLoadedAfter = async (call: string) => {
      const code = `require('rulecast').${call}.then(async (rules) => {
        await rules.evaluate?.('pricing', { total: 1 });
        await rules.close?.();
        const own = Object.keys(require.cache).filter((file) => /dist.[^/]*cjs$/.test(file));
        console.log(own.some((file) => require('node:fs').readFileSync(file, 'utf8').includes('PositiveUnaryTest')));
      });`;
      return (await run(process.execPath, ['-e', code, tempFolder()], { cwd: ROOT })).stdout;
    };
    expect(await isLoadedAfter("openRules('examples/rules')")).toBe('false\n');
    expect(await isLoadedAfter("importDmn('examples/dmn', { out: process.argv[1] })")).toBe('true\n');
  });
});

describe.skipIf(!hasCorpus)('real files', () => {
  it('all import and pass check, but for one that calls Java and one that is not valid FEEL', async () => {
    const out = tempFolder();
    const { models } = await importDmn(corpusPath('dmn-real'), { out, partial: true });
    expect(models).toHaveLength(34);
    expect(models.filter(({ refused }) => refused.length).map(({ file }) => file)).toEqual([
      'benefits/decision-service-invoker.dmn',
      'kogito-4-spark/nulls.dmn',
    ]);
    expect((await check(out)).problems.filter(({ severity }) => severity === 'error')).toEqual([]);
  });
});
