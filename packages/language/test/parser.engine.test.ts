import { readdirSync, readFileSync } from 'node:fs';
import { renderTemplate } from '@gorules/zen-engine';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cells, damaged, expressions, FACTS, soup } from '../../../test/support/arbitrary-expressions.ts';
import { corpusPath, hasCorpus } from '../../../test/support/corpus.ts';
import { zenExpressions } from '../../../test/support/zen-expressions.ts';
import {
  codeOf,
  type Expression,
  graphOf,
  type Notation,
  nodesOf,
  ParseError,
  parse,
  parseTemplate,
} from '../src/index.ts';
import { dialect, engineSays, spellOut } from './support.ts';

/** FUZZ=50 tries fifty times as many. */
const SCALE = Number(process.env.FUZZ ?? 1);
const sample = (arbitrary: fc.Arbitrary<string>, count: number) =>
  fc.sample(arbitrary, { seed: 20, numRuns: count * SCALE });

interface Case {
  source: string;
  notation: Notation;
  input?: object;
}

/** The parser must accept what the engine does, and its tree must mean what the source does. */
async function holdToEngine(cases: Case[]) {
  const tally = { accepted: 0, refused: 0, computed: 0, disagreements: [] as string[] };
  const compare = async ({ source, notation, input = { ...FACTS, $: 3 } }: Case) => {
    const [tree, said] = [parse(source, notation, dialect), await engineSays(source, notation, input)];
    const isRefused = tree instanceof ParseError;
    const meant = isRefused ? { failure: 'syntax' } : await engineSays(spellOut(tree), 'standard', input);
    // The engine fails a cell that gives anything but a boolean.
    const ours =
      notation === 'unary' && meant.value && !['true', 'false'].includes(meant.value) ? { failure: 'run' } : meant;
    const isVolatile =
      /rand\(|d\(\s*\)|now|keys\(|values\(/.test(source) && !isRefused && said.failure === ours.failure;
    if (!isVolatile && JSON.stringify(ours) !== JSON.stringify(said))
      tally.disagreements.push(JSON.stringify({ source, notation, said, ours }));
    tally[isRefused ? 'refused' : 'accepted']++;
    if (said.value) tally.computed++;
  };
  for (let at = 0; at < cases.length; at += 50) await Promise.all(cases.slice(at, at + 50).map(compare));
  expect(tally.disagreements).toEqual([]);
  return tally;
}

const inBoth = (sources: string[]): Case[] =>
  sources.flatMap((source) => (['standard', 'unary'] as const).map((notation) => ({ source, notation })));

describe('the parser agrees with the engine', () => {
  test.skipIf(!hasCorpus)("on ZEN's own tests", async () => {
    const { accepted, refused, computed } = await holdToEngine(zenExpressions());
    expect([accepted > 750, computed > 750, refused]).toEqual([true, true, 0]);
  });

  test.skipIf(!hasCorpus)('on every expression of the corpus', async () => {
    const cases = new Map<string, Case>();
    for (const part of ['zen-graphs', 'bcgov', 'large-table']) {
      for (const name of readdirSync(corpusPath(part), { recursive: true, encoding: 'utf8' })) {
        if (!name.endsWith('.json')) continue;
        const document = JSON.parse(readFileSync(corpusPath(part, name), 'utf8'));
        const input = { ...document.tests?.[0]?.input, $: 3 };
        for (const node of graphOf(document)?.nodes ?? []) {
          for (const { source, notation } of codeOf(node)) cases.set(notation + source, { source, notation, input });
        }
      }
    }
    const { accepted, refused } = await holdToEngine([...cases.values()]);
    expect([accepted > 1500, refused]).toEqual([true, 1]);
  });

  test('on generated expressions and cells', async () => {
    const { computed } = await holdToEngine([
      ...sample(expressions.any, 600).map((source): Case => ({ source, notation: 'standard' })),
      ...sample(cells, 400).map((source): Case => ({ source, notation: 'unary' })),
    ]);
    expect(computed).toBeGreaterThan(600 * SCALE);
  });

  test('on damaged ones, and on tokens in any order', async () => {
    const { accepted, refused } = await holdToEngine(inBoth([...sample(damaged, 500), ...sample(soup, 700)]));
    expect(Math.min(accepted, refused)).toBeGreaterThan(200 * SCALE);
  });

  test('on the corners of the grammar', async () => {
    const numbers = '1e28 1e29 1e-28 1e-29 1_0e2 1._ 0e99 0.1e29 1.5e-28 1.e2 1e 1.2.3 1E2'.split(' ');
    const long = [
      '79228162514264337593543950335',
      '79228162514264337593543950336',
      `0.${'0'.repeat(28)}1`,
      `1.${'0'.repeat(32)}e2`,
    ];
    const corners =
      `-2 ^ 2 | 2 ^ 3 ^ 2 | not yes == false | not 1 * 2 | 1 + x ?? 2 | a not in list | a not  in list | a not in[1] | o.not
      | o.true | {1..2} | [[]-1..2] | {[1]: 2} | {a: 1,} | {1.50: 2} | {a: 1}.a | "abc"[0] | null.a | # | map(list, # = 1; 2) | (a = 1) | a = 1;
      | a = 1; 5 = 2 | a = b = 1; b | a[0] = 1 | $root.x = 1 | a = 1; -list[0] | \`open | \`\${ {a: 1} }\` | \`\${"}"}\` | \`\` | len() | d(1, 2, 3)
      | nope(1) | d(day).nope() | map(list as $, 1) | map(list as as, as) | list[:] | list[1:2:3] | (1 and 2) | some(list, true and (true or true))
      | > 1 > 2 | 1, | yes ? true and true : false | in list, not in [3] | 3 or 4 and 5`.split(/\s+\| /);
    const { accepted, refused } = await holdToEngine(inBoth([...numbers, ...long, ...corners, '', ' ']));
    expect(Math.min(accepted, refused)).toBeGreaterThan(40);
  });

  test('on templates', async () => {
    const pieces = fc.constantFrom('{{ a }}', '{{s}}', '{{ [a, {k: 1} ][0] }}', 'text', ' ', '\n', '}', '{ ');
    for (const template of sample(
      fc.array(pieces, { minLength: 2 }).map((all) => `<${all.join('|')}>`),
      100,
    )) {
      const parts = parseTemplate(template) ?? [];
      for (const { start, end, text } of parts) expect(template.slice(start, end)).toBe(text);
      const values = parts.map(async ({ isExpression, text }) =>
        isExpression ? JSON.parse((await engineSays(text, 'standard', FACTS)).value ?? '') : text,
      );
      expect((await Promise.all(values)).join('')).toBe(await renderTemplate(template, FACTS));
    }
    expect(parseTemplate('a {{ b')).toBeUndefined();
  });
});

test("a node's span holds its source, and parses by itself to the same tree", () => {
  for (const source of sample(expressions.any, 300)) {
    const nodes = nodesOf(parse(source, 'standard', dialect) as Expression);
    for (const node of nodes.filter(({ kind }) => kind !== 'string' && kind !== 'item')) {
      const alone = parse(source.slice(node.start, node.end), 'standard', dialect);
      expect(spellOut(alone as Expression)).toBe(spellOut(node));
    }
  }
});

test('any text gives a tree or a ParseError', () => {
  for (const source of sample(fc.oneof(fc.string({ unit: 'binary' }), soup, damaged), 5000)) {
    const parsed = parse(source, source.length % 2 ? 'unary' : 'standard', dialect);
    expect(parsed instanceof ParseError ? parsed.position : parsed.end).toBeLessThanOrEqual(source.length);
  }
});

describe('depth', () => {
  test.each([
    ['(', ')'],
    ['[', ']'],
    ['abs(', ')'],
    ['{a:', '}'],
    ['{[', ']:[1..2]}'],
    ['map(a,', ')'],
    ['a[', ']'],
    ['-', ''],
    ['2^', ''],
    ['a=', ''],
    ['a?', ':1'],
  ])('%s is followed for 45 levels, and refused at 100,000', (open, close) => {
    const nested = (depth: number) => parse(`${open.repeat(depth)}1${close.repeat(depth)}`, 'standard', dialect);
    expect(nested(45)).toMatchObject({ start: 0 });
    expect(nested(100_000)).toMatchObject({ isTooDeep: true, message: 'it is nested more than 100 deep' });
  });

  test.each([
    ['unary', '"a",', 3],
    ['standard', '1+', 2],
    ['standard', 'a?1:', 3],
    ['standard', 'a.', 2],
  ] as const)('a %s chain of %s may be of any length', (notation, link, nodesEach) => {
    const tree = parse(`${link.repeat(50_000)}a`, notation, dialect) as Expression;
    expect(nodesOf(tree).length).toBeGreaterThan(50_000 * nodesEach);
  });
});
