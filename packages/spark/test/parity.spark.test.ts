import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { run } from '../../../test/support/command.ts';
import { corpusPath, hasCorpus, READS_THE_CLOCK } from '../../../test/support/corpus.ts';
import { hasSpark, LINES, python, RUNTIME } from '../../../test/support/python.ts';
import { writeFiles } from '../../../test/support/temp.ts';
import { TRAPS } from './traps.ts';

interface Case {
  key: string;
  text: string;
}

const trapCases = Object.entries(TRAPS).flatMap(([key, [, ...texts]]) => texts.map((text) => ({ key, text })));

/** Every case that the corpus states. A decision that states none gets an empty input. */
function copyCorpus(folder: string): Case[] {
  for (const part of ['zen-graphs', 'bcgov', 'large-table']) cpSync(corpusPath(part), folder, { recursive: true });
  const keys = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((key) => key.endsWith('.json'));
  return keys.flatMap((key) => {
    const { tests } = JSON.parse(readFileSync(join(folder, key), 'utf8'));
    return (tests?.length ? tests : [{ input: {} }]).map(({ input }: { input: unknown }) => ({
      key,
      text: JSON.stringify(input),
    }));
  });
}

describe.skipIf(!hasSpark).each(LINES)('$name, beside Node on the same engine line', (line) => {
  let folder: string;
  let answers: (Case & { node: { code?: string }; spark: { code?: string } })[];
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'rulecast-'));
    const cases = [...trapCases, ...(hasCorpus ? copyCorpus(folder) : [])];
    writeFiles(folder, Object.fromEntries(Object.entries(TRAPS).map(([key, [decision]]) => [key, decision])));
    const input = JSON.stringify({ source: folder, timeoutMs: 3000, cases });
    const inNode = await run(process.execPath, [join(import.meta.dirname, 'evaluate-cases.mjs')], {
      input,
      env: line.nodeEnv,
    });
    expect(inNode.code, inNode.stderr).toBe(0);
    const script = join(import.meta.dirname, 'python/scripts/evaluate_cases.py');
    const inSpark = await python(line, [script], { input, cwd: tmpdir(), env: { PYTHONPATH: RUNTIME } });
    const [node, spark] = [JSON.parse(inNode.stdout), JSON.parse(inSpark)];
    answers = cases.map((one, index) => ({ ...one, node: node[index], spark: spark[index] }));
  }, 1_200_000);

  test('gives the same result, error code and digest for every trap', () => {
    const traps = answers.slice(0, trapCases.length);
    for (const { key, text, node, spark } of traps) expect.soft(spark, `${key} ${text.slice(0, 40)}`).toEqual(node);
    expect(new Set(traps.map(({ spark }) => spark.code)).size).toBeGreaterThan(8);
  });

  test.skipIf(!hasCorpus)('gives the same result and digest for every case of the corpus', () => {
    const corpus = answers.slice(trapCases.length);
    for (const { key, node, spark } of corpus) {
      expect.soft(spark, key).toEqual(READS_THE_CLOCK.test(key) ? { ...node, result: expect.anything() } : node);
    }
    expect(corpus.filter(({ spark }) => !spark.code).length).toBeGreaterThan(111);
  });
});
