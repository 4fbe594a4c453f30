import { join } from 'node:path';
import { importDmn } from '@rulecast/sdk';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../../test/support/command.ts';
import { corpusPath, hasCorpus } from '../../../test/support/corpus.ts';
import { hasSpark, LINES, type Line, python, RUNTIME, SPARK_3 } from '../../../test/support/python.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { type Case, callsFor, casesIn, outcomesOf } from './tck.ts';

const LEVEL_2 = corpusPath('dmn-tck', 'compliance-level-2');

async function outcomesOn(line: Line, cases: Case[], ...flags: string[]) {
  const out = tempFolder();
  const { models } = await importDmn(LEVEL_2, { out });
  const calls = join(tempFolder({ 'calls.json': callsFor(cases, models) }), 'calls.json');
  const printed = await python(line, [`${ROOT}packages/dmn/test/answer_calls.py`, out, calls, ...flags], {
    cwd: tempFolder(),
    env: { PYTHONPATH: RUNTIME },
  });
  return outcomesOf(cases, JSON.parse(printed.trim().split('\n').at(-1) ?? ''));
}

describe.skipIf(!hasSpark || !hasCorpus)('level 2 of the DMN TCK', () => {
  test.each(LINES)('passes in Python, on $name', async (line) => {
    expect(await outcomesOn(line, casesIn(LEVEL_2))).toMatchObject({ wrong: [], failed: [], passed: { length: 116 } });
  });

  // The example runs on Spark 4.
  test('passes on Spark with native plans, for a sample of hit policies', async () => {
    const sample = casesIn(LEVEL_2).filter(({ name }) => /^(0004|0006|0110|0116).* 001$/.test(name));
    expect(await outcomesOn(SPARK_3, sample, 'spark')).toMatchObject({ wrong: [], failed: [], passed: { length: 4 } });
  });
});
