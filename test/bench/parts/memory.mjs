import assert from 'node:assert/strict';
import { inChild, median } from '../measure.mjs';
import { seriesOf, serve } from '../stores.mjs';

const RELOADS = 1000;

export async function measure(bench) {
  const series = await seriesOf(bench, { releases: RELOADS + 1, count: 5, changed: 5 });
  return bench.lines.map((line) => {
    const resident = inChild(line, import.meta.url, 'residentAfterEach', series);
    console.error(
      `  ${line.name}, MiB by 100 reloads: ${resident
        .filter((_, i) => i % 100 === 99)
        .map(Math.round)
        .join(' ')}`,
    );
    const [baseline, rulecast] = [median(resident.slice(250, 500)), median(resident.slice(750))];
    const work = 'Resident memory over 1,000 reloads: the last quarter against the second';
    return { work, line: line.name, atMost: 1.1, ratio: rulecast / baseline, baseline, rulecast, unit: 'MiB' };
  });
}

/** The garbage collector is left to itself, as it is in a worker. */
export async function residentAfterEach({ library, store, records, decisions }) {
  const { openRules } = await import(library);
  serve(store, records[0]);
  const rules = await openRules(store, { pollMs: 0 });
  const resident = [];
  for (const record of records.slice(1)) {
    const before = rules.digest;
    serve(store, record);
    await rules.refresh();
    assert.notEqual(rules.digest, before);
    await Promise.all(decisions.map(({ key, input }) => rules.evaluate(key, input)));
    resident.push(process.memoryUsage.rss() / 2 ** 20);
  }
  return resident;
}
