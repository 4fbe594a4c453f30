import { openRules, publish } from 'rulecast';
import { storeConformance } from 'rulecast/testing';
import { tableStore } from './table-store.mjs';

for (const { name, run } of storeConformance(() => tableStore())) {
  await run();
  console.log(`ok: ${name}`);
}

const store = tableStore();
await publish(new URL('../rules', import.meta.url), store);
const rules = await openRules(store, { strict: true });
const { result } = await rules.evaluate('pricing', { total: 40 });
console.log(`Published to the table, and priced an order from it: ${result.due} due`);
await rules.close();
