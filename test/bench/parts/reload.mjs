import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { inChild } from '../measure.mjs';
import { seriesOf, serve } from '../stores.mjs';

export async function measure(bench) {
  const series = await seriesOf(bench, { releases: 8, count: 1000, changed: 1 });
  return bench.lines.flatMap((line) => {
    const reloads = inChild(line, import.meta.url, 'reload', series);
    const worst = (name) => ({ line: line.name, rulecast: Math.max(...reloads.map((reload) => reload[name])) });
    return [
      { work: 'Reloading 1,000 decisions with one changed', ...worst('compiles'), atMost: 1, unit: 'compile' },
      { work: 'The longest hold of the event loop in those reloads', ...worst('heldMs'), atMost: 50, unit: 'ms' },
    ];
  });
}

export async function reload({ library, store, records, decisions }) {
  const counter = countCompiles();
  const { openRules } = await import(library);
  serve(store, records[0]);
  const rules = await openRules(store, { pollMs: 0 });
  const useAll = async () => {
    for (const { key, input } of decisions) await rules.evaluate(key, input);
  };
  await useAll();
  assert.ok(counter.compiles >= decisions.length, 'the counter does not see compiles');

  const reloads = [];
  for (const record of records.slice(1)) {
    const before = rules.digest;
    serve(store, record);
    counter.compiles = 0;
    const heldMs = await longestHold(() => rules.refresh());
    assert.notEqual(rules.digest, before);
    await useAll();
    reloads.push({ heldMs, compiles: counter.compiles });
  }
  return reloads;
}

/** Counts at the engine's own two ways of compiling, before Rulecast imports it. */
function countCompiles() {
  const zen = createRequire(import.meta.url)('@gorules/zen-engine');
  const counter = { compiles: 0 };
  const counting = (Class, compiles) =>
    new Proxy(Class, {
      construct(_, args) {
        if (compiles(...args)) counter.compiles++;
        return new Class(...args);
      },
    });
  zen.ZenDecisionContent = counting(zen.ZenDecisionContent, () => true);
  zen.ZenEngine = counting(zen.ZenEngine, (options) => options?.loader?.type === 'static');
  return counter;
}

async function longestHold(work) {
  let [last, longest] = [performance.now(), 0];
  const timer = setInterval(() => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  }, 1);
  await work();
  await sleep(20);
  clearInterval(timer);
  return longest;
}
