import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { diff, publish } from '@rulecast/sdk';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../../test/support/command.ts';
import { setClock } from '../../../test/support/fleet.ts';
import { blocksOf, page } from '../../../test/support/manual.ts';
import { hasSpark, LINES, python } from '../../../test/support/python.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker } from '../../../test/support/workers.ts';

const RULES = `${ROOT}examples/rules`;

const job = (snippet: string) => `
import json, sys
from pyspark.sql import SparkSession

spark = SparkSession.builder.master("local[1]").getOrCreate()
${snippet}
assert "_corrupt_record" not in calls.columns
rows = calls.selectExpr(
    "string(date)", "hour", "hour(to_utc_timestamp(to_timestamp(time), current_timezone())) = hour", "decision", "digest",
    "sequence", "success", "code", "durationMs > 0", "input.total", "input.country", "result.due",
).orderBy("time").collect()
calls.where("hour = 0").write.json(sys.argv[1])
print(json.dumps(rows))
`;

describe.skipIf(!hasSpark)('a decision log', () => {
  test.each(LINES)("is read as it is by the manual's query, and replays once written again, on $name", async (line) => {
    const [store, to, out] = [tempFolder(), tempFolder(), join(tempFolder(), 'out')];
    const { digest } = await publish(RULES, store);
    const decisionLog = { to, input: ['total', 'country'], result: true };
    const [one, other] = [
      await openWorker(store, { decisionLog }),
      await openWorker(store, { decisionLog, strict: true }),
    ];
    setClock('2025-03-01T23:59:00Z');
    await one.rules.evaluate('pricing', { total: 120, country: 'CA' });
    setClock('2025-03-02T00:01:00Z');
    await one.rules.evaluate('pricing', { total: 40.5, country: 'Cô"te\n\u2028😀' });
    setClock('2025-03-02T00:02:00Z');
    await other.rules.evaluate('pricing', { Total: 1 }).catch(() => {});
    await Promise.all([one.rules.close(), other.rules.close()]);
    expect(readdirSync(join(to, 'logs'))).toEqual(['date=2025-03-01', 'date=2025-03-02']);

    const snippet = blocksOf(page('docs/guides/fleet.md')).find(({ language }) => language === 'python')?.code ?? '';
    const printed = await python(line, ['-c', job(snippet.replace('s3://acme-ops/rules', to)), out], {
      cwd: tempFolder(),
    });
    expect(printed).toMatch(/\|pricing.json\| +1\|120.0\|132.0\|/);
    expect(JSON.parse(printed.trim().split('\n').at(-1) ?? '')).toEqual([
      ['2025-03-01', 23, true, 'pricing.json', digest, 1, true, null, true, 120, 'CA', 132],
      ['2025-03-02', 0, true, 'pricing.json', digest, 1, true, null, true, 40.5, 'Cô"te\n\u2028😀', expect.any(Number)],
      ['2025-03-02', 0, true, 'pricing.json', digest, 1, false, 'INVALID_INPUT', true, null, null, null],
    ]);
    expect(await diff(store, RULES, { log: out })).toMatchObject({
      replays: [{ total: 2, changedCount: 0 }],
      skipped: 0,
    });
  });
});
