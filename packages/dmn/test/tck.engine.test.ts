import { check, importDmn } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { corpusPath, hasCorpus } from '../../../test/support/corpus.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { opened } from './models.ts';
import { type Answer, callsFor, casesIn, isExpected, outcomesOf } from './tck.ts';

async function run(level: number, dialect?: 'standard') {
  const [folder, out] = [corpusPath('dmn-tck', `compliance-level-${level}`), tempFolder()];
  const { models } = await importDmn(folder, { out, partial: true, dialect });
  const [rules, cases] = [await opened(out), casesIn(folder)];
  const answers: Answer[] = [];
  for (const { key, input } of callsFor(cases, models)) {
    const answer = key && (await rules.evaluate(key, input).catch(({ message }) => ({ error: message })));
    answers.push((answer || null) as Answer);
  }
  return { out, cases, outcomes: outcomesOf(cases, answers) };
}

describe.skipIf(!hasCorpus)('the DMN TCK', () => {
  it.each([undefined, 'standard' as const])('passes all of level 2, with the dialect %s', async (dialect) => {
    const { out, outcomes } = await run(2, dialect);
    expect(outcomes).toMatchObject({ wrong: [], refused: [], failed: [], passed: { length: 116 } });
    expect((await check(out)).problems).toEqual([]);
  });

  it('has no wrong answer at level 3', { timeout: 600_000 }, async () => {
    const { cases, outcomes } = await run(3, 'standard');
    console.log(
      Object.entries(outcomes)
        .map(([outcome, { length }]) => `${length} ${outcome}`)
        .join(', '),
    );
    expect([cases.length, outcomes.wrong]).toEqual([3275, []]);
    expect(outcomes.passed.length).toBeGreaterThanOrEqual(3100);
  });
});

it('would see a wrong answer', () => {
  const pairs = [
    [0, null],
    [null, false],
    ['1', 1],
    [1.0000001, 1],
    [[1], [1, null]],
    [{ a: 1, b: 2 }, { a: 1 }],
    [[], {}],
  ];
  expect(pairs.filter(([actual, expected]) => isExpected(actual, expected))).toEqual([]);
});
