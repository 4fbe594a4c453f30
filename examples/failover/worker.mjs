import { setTimeout as sleep } from 'node:timers/promises';
import { openRules } from 'rulecast';

const stores = process.argv.slice(2);
const rules = await openRules(stores, { ref: 'prod', strict: true, pollMs: 200 });

// A failed call would end the loop, and the process with it.
for (let priced = 1, shown; ; priced++) {
  const { result } = await rules.evaluate('pricing', { customer: { tier: 'gold' }, total: 120 });
  const { source } = rules.status();
  if (source !== shown) console.log(`Order ${priced}: ${result.due} due, with rules from ${source}`);
  shown = source;
  await sleep(10);
}
