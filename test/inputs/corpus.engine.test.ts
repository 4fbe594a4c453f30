import { readdirSync, readFileSync } from 'node:fs';
import { openRules, publish } from '@rulecast/sdk';
import { describe, expect, test } from 'vitest';
import { corpusPath, hasCorpus } from '../support/corpus.ts';
import { tempFolder } from '../support/temp.ts';

const READS_THE_CLOCK = [
  'dynamic-shipping-cost-calculator.json',
  'insurance-prior-authorization.json',
  'last-mile-delivery-assignment.json',
  'seller-approval-workflow.json',
];

async function publishAndOpen(folder: string) {
  const store = tempFolder();
  const { digest } = await publish(corpusPath(folder), store, { check: false });
  return { digest, rules: await openRules(store, { pollMs: 0 }) };
}

function casesOf(...path: string[]): { input: unknown; output: object }[] {
  return JSON.parse(readFileSync(corpusPath(...path), 'utf8')).tests ?? [];
}

describe.skipIf(!hasCorpus)('the corpus, through a published store', () => {
  test("ZEN's 96 cases give their stated outputs, singly, traced and in bulk", async () => {
    const { digest, rules } = await publishAndOpen('zen-graphs');
    let count = 0;
    for (const key of readdirSync(corpusPath('zen-graphs')).filter((name) => !READS_THE_CLOCK.includes(name))) {
      const cases = casesOf('zen-graphs', key);
      for (const { input, output } of cases) {
        expect(await rules.evaluate(key, input), key).toEqual({ result: output, digest });
        expect((await rules.evaluate(key, input, { trace: true })).result, key).toEqual(output);
        count++;
      }
      const many = Array.from({ length: 20 }, () => cases).flat();
      const rows = [];
      for await (const row of rules.evaluateMany(
        key,
        many.map(({ input }) => input),
      ))
        rows.push(row);
      expect(rows, key).toEqual(many.map(({ output }) => ({ success: true, result: output, digest })));
    }
    expect(count).toBe(96);
    await rules.close();
  });

  test("British Columbia's winter supplement is 160", async () => {
    const { rules } = await publishAndOpen('bcgov');
    const input = { numberOfChildren: 2, familyComposition: 'single', familyUnitInPayForDecember: true };
    const { result } = await rules.evaluate('general-supplements/wintersupplement', input);
    expect(result.supplementAmount).toBe(160);
    await rules.close();
  });
});
