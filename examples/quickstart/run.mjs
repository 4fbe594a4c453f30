import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openRules, publish } from 'rulecast';

const orders = [
  { customer: { tier: 'gold' }, total: 120 },
  { customer: { tier: 'silver' }, total: 200, country: 'DE' },
  { total: 40 },
];

const store = await mkdtemp(join(tmpdir(), 'rulecast-'));
try {
  const release = await publish(new URL('../rules', import.meta.url), store, { message: 'First release' });
  console.log(`Published ${release.digest} to "${release.ref}" as sequence ${release.sequence}`);

  const rules = await openRules(store, { strict: true });
  for (const order of orders) {
    const { result, digest } = await rules.evaluate('pricing', order);
    console.log(`${JSON.stringify(order)}\n  ${JSON.stringify(result)} by ${digest.slice(0, 19)}`);
  }
  await rules.close();
} finally {
  await rm(store, { recursive: true });
}
