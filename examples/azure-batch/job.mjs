import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { openRules } from 'rulecast';

const rules = await openRules(process.env.RULES_URL, { ref: 'prod', strict: true, pollMs: 0 });

async function* orders() {
  const file = await open(process.argv[2]);
  for await (const line of file.readLines()) if (line.trim()) yield JSON.parse(line);
}

let failed = 0;
async function* lines() {
  for await (const row of rules.evaluateMany('pricing', orders())) {
    if (!row.success) failed++;
    yield `${JSON.stringify(row)}\n`;
  }
}

await pipeline(lines, process.stdout);
await rules.close();
if (failed > 0) {
  console.error(`Orders that could not be priced: ${failed}`);
  process.exitCode = 1;
}
