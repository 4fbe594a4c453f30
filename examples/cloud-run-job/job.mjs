import { readFile } from 'node:fs/promises';
import { openRules } from 'rulecast';

const { RULES_URL, RULES_REF = 'prod', CLOUD_RUN_TASK_INDEX = '0', CLOUD_RUN_TASK_COUNT = '1' } = process.env;

const rules = await openRules(RULES_URL, { ref: RULES_REF, strict: true, pollMs: 0 });

const lines = (await readFile(process.argv[2], 'utf8')).split('\n').filter((line) => line.trim());
const share = lines.filter((_, i) => i % Number(CLOUD_RUN_TASK_COUNT) === Number(CLOUD_RUN_TASK_INDEX));

for (const order of share.map((line) => JSON.parse(line))) {
  const { result, digest } = await rules.evaluate('eligibility', order);
  // Cloud Logging makes a structured entry of each line of JSON.
  console.log(JSON.stringify({ severity: 'INFO', order: order.id, ...result, digest }));
}
await rules.close();
