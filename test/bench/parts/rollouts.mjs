import assert from 'node:assert/strict';
import { cpSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { geometricMean, inChild, interleave, median } from '../measure.mjs';
import { graphs } from '../workloads.mjs';

const ROUNDS = 15;
const SAMPLE_MS = 40;
const CUSTOMERS = 1000;

const ROWS = [
  { name: 'idle', work: '`evaluate` with `rollouts` and none under way, against without', target: 0.98 },
  { name: 'canary', work: '`evaluate` during a canary at 50%, against without', target: 0.9 },
  { name: 'shadow', work: '`evaluate` during shadow, against without' },
];

export function measure({ lines, library, scratch }) {
  return lines.flatMap((line) => {
    const all = inChild(line, import.meta.url, 'compare', { library, scratch, workloads: graphs() });
    return ROWS.map(({ name, ...row }) => ({
      ...row,
      line: line.name,
      ratio: geometricMean(all.map((rates) => median(rates[name].map((rate, round) => rate / rates.plain[round])))),
      baseline: geometricMean(all.map((rates) => median(rates.plain))),
      rulecast: geometricMean(all.map((rates) => median(rates[name]))),
      unit: 'calls/s',
    }));
  });
}

export async function compare({ library, scratch, workloads }) {
  const { memoryStore, openRules, promote, publish, startRollout } = await import(library);
  const results = [];
  for (const { folder, key, inputs } of workloads) {
    // The candidate is the same decision with one more line end, so it is compiled apart and costs the same.
    const [store, edited] = [memoryStore(), mkdtempSync(join(scratch, 'candidate-'))];
    cpSync(folder, edited, { recursive: true });
    writeFileSync(join(edited, key), `${readFileSync(join(folder, key), 'utf8')}\n`);
    await publish(folder, store, { ref: 'stable', check: false });
    const { digest: candidate } = await publish(edited, store, { ref: 'candidate', check: false });
    const open = async (ref, rollouts, step) => {
      await promote(store, 'stable', ref);
      if (step) await startRollout(store, 'candidate', ref, { by: 'benchCustomer', steps: [step] });
      return openRules(store, { ref, pollMs: 0, rollouts, reports: { to: memoryStore() } });
    };
    const workers = {
      plain: await open('plain', false),
      idle: await open('idle', true),
      canary: await open('canary', true, 50),
      shadow: await open('shadow', true, 'shadow'),
    };
    const calls = Array.from({ length: CUSTOMERS }, (_, id) => ({
      ...inputs[id % inputs.length],
      benchCustomer: `customer-${id}`,
    }));
    const answered = new Set();
    const rateOf = async (rules, count) => {
      const startedAt = performance.now();
      for (let index = 0; index < count; index++)
        answered.add((await rules.evaluate(key, calls[index % CUSTOMERS])).digest);
      return (count * 1000) / (performance.now() - startedAt);
    };
    // Finding the speed also warms each one up.
    let count = 24;
    for (const rules of Object.values(workers))
      count = Math.ceil(((await rateOf(rules, count)) * SAMPLE_MS) / 1000) + 24;
    const contenders = Object.entries(workers).map(([name, rules]) => [name, () => rateOf(rules, count)]);
    results.push(await interleave(ROUNDS, Object.fromEntries(contenders)));
    assert(answered.has(candidate) && workers.shadow.status().rollout.loaded);
    await Promise.all(Object.values(workers).map((rules) => rules.close()));
  }
  return results;
}
