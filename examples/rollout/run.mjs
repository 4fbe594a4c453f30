import { cp, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openRules, publish, startRollout, watchRollout } from 'rulecast';

const folder = await mkdtemp(join(tmpdir(), 'rulecast-'));
const [source, store, reports] = ['rules', 'store', 'reports'].map((name) => join(folder, name));
await cp(new URL('../rules', import.meta.url), source, { recursive: true });
await publish(source, store, { ref: 'prod' });

// Two workers price orders all the way through, and note which release answered.
const answered = new Map();
let isOpen = true;
const workers = [1, 2].map(async () => {
  const rules = await openRules(store, { ref: 'prod', pollMs: 200, rollouts: true, reports: { to: reports } });
  for (let order = 0; isOpen; order++) {
    const customer = { id: `customer-${order % 1000}`, tier: ['gold', 'silver', 'none'][order % 3] };
    const { digest } = await rules.evaluate('pricing', { customer, total: 20 + ((order * 37) % 600) });
    answered.set(digest, (answered.get(digest) ?? 0) + 1);
    await sleep(2);
  }
  await rules.close();
});

/** Edits one decision, and tries the result. Both edits pass the rules' own tests. */
async function rollOut(decision, before, after) {
  const file = join(source, decision);
  await writeFile(file, (await readFile(file, 'utf8')).replace(before, after));
  const { digest } = await publish(source, store, { ref: 'candidate' });
  const plan = { by: 'customer.id', steps: ['shadow', 25, 100], bakeMs: 3000, minCalls: 20 };
  await startRollout(store, 'candidate', 'prod', plan);

  let shown;
  const onStatus = ({ step }) => {
    if (step !== shown) console.log(step === 'shadow' ? '  in shadow' : `  at ${step}%`);
    shown = step;
  };
  try {
    const { sequence } = await watchRollout(store, { ref: 'prod', reports, onStatus });
    console.log(`Promoted as sequence ${sequence}`);
  } catch (error) {
    console.log(`${error.code}: ${error.message}`);
  }
  return digest;
}

try {
  console.log('A harmless release: shipping to Brazil costs the same as to Canada');
  await rollOut('shared/shipping.json', '\\"MX\\"', '\\"MX\\", \\"BR\\"');

  console.log('\nA harmful one: a slip gives silver customers their discount only from 10 to 200');
  const harmful = await rollOut('pricing.json', '">= 100"', '"[10..200]"');

  const total = [...answered.values()].reduce((sum, count) => sum + count);
  console.log(
    `\n${total} orders were priced, and ${answered.get(harmful) ?? 0} of them got a price from the harmful release`,
  );
} finally {
  isOpen = false;
  await Promise.all(workers);
  await rm(folder, { recursive: true });
}
