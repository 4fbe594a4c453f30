import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ZenEngine } from '@gorules/zen-engine';
import { geometricMean, inChild, interleave, median } from '../measure.mjs';
import { openRecipe } from '../recipe.mjs';
import { graphs, writeLargeTable } from '../workloads.mjs';

const ROUNDS = 7;
const SAMPLE_MS = 60;
const IN_FLIGHT = 64;
const BATCH = 256;

export async function measure({ library, scratch, lines }) {
  const { pack } = await import(library);
  const zips = new Map();
  const workloads = [...graphs(), writeLargeTable(join(scratch, 'large-table'), 10)];
  for (const { folder } of workloads) {
    if (zips.has(folder)) continue;
    zips.set(folder, join(scratch, `evaluate-${zips.size}.zip`));
    await pack(folder, { out: zips.get(folder) });
  }
  return lines.flatMap((line) => {
    const all = inChild(line, import.meta.url, 'compare', {
      library,
      workloads: workloads.map((each) => ({ ...each, zip: zips.get(each.folder) })),
    });
    const [varied, large] = [all.slice(0, -1), all.slice(-1)];
    const row = (work, results, rulecast, baseline, bare, target) => ({
      work,
      line: line.name,
      target,
      ratio: ratioOf(results, rulecast, baseline),
      bare: bare && ratioOf(results, bare, baseline),
      baseline: geometricMean(results.map((samples) => median(samples[baseline]))),
      rulecast: geometricMean(results.map((samples) => median(samples[rulecast]))),
      unit: 'calls/s',
    });
    return [
      row('`evaluate`, one call at a time', varied, 'evaluate', 'recipe', 'bare', 1.2),
      row("`evaluateMany`, against the recipe's loop", varied, 'many', 'recipe', 'bareMany', 2.5),
      row('`evaluateMany`, against the recipe with 64 in flight', varied, 'many', 'recipeMany', 'bareMany', 1),
      row(
        '`evaluateMany` with `strict`, against without',
        varied.filter(({ strict }) => strict),
        'strict',
        'many',
        undefined,
        0.85,
      ),
      row('A table of 8,000 rows, `evaluate`', large, 'evaluate', 'recipe', 'bare'),
      row('A table of 8,000 rows, `evaluateMany`', large, 'many', 'recipe', 'bareMany'),
    ];
  });
}

/** Each graph's median ratio within a round, then the geometric mean over the graphs. */
const ratioOf = (results, top, bottom) =>
  geometricMean(results.map((samples) => median(samples[top].map((rate, round) => rate / samples[bottom][round]))));

export async function compare({ library, workloads }) {
  const { openRules } = await import(library);
  const results = [];
  for (const { zip, key, inputs } of workloads) {
    const rules = await openRules(zip, { pollMs: 0 });
    const recipe = await openRecipe(readFileSync(zip));
    const ways = waysToEvaluate(rules, recipe, key, inputs);
    await assertSameAnswers(rules, recipe.engine, key, inputs);
    const strict = await openRules(zip, { pollMs: 0, strict: true });
    // A graph's own tests may hold an input that strict refuses, and a refusal is not what is measured.
    const verdicts = await Promise.allSettled(inputs.map((input) => strict.evaluate(key, input)));
    if (verdicts.every(({ status }) => status === 'fulfilled'))
      ways.strict = waysToEvaluate(strict, recipe, key, inputs).many;

    // Finding each way's speed also warms it up. Every way then gets about the same time.
    const contenders = {};
    for (const [name, way] of Object.entries(ways)) {
      const countFor = (rate) => Math.max(Math.ceil((rate * SAMPLE_MS) / 1000), 6);
      const count = countFor(await rateOf(way, countFor(await rateOf(way, 8))));
      contenders[name] = () => rateOf(way, count);
    }
    const { batch, ...samples } = await interleave(ROUNDS, contenders);
    if (batch && median(batch) > median(samples.bareMany)) samples.bareMany = batch;
    console.error(
      `  ${key}: ${Object.entries(samples)
        .map(([name, rates]) => `${name} ${Math.round(median(rates))}`)
        .join(', ')}`,
    );
    results.push(samples);
    await Promise.all([rules.close(), strict.close()]);
  }
  return results;
}

async function rateOf(way, count) {
  const startedAt = performance.now();
  await way(count);
  return (count * 1000) / (performance.now() - startedAt);
}

function waysToEvaluate(rules, { engine, contents }, key, inputs) {
  const kept = engine.createDecision(contents.get(key));
  const inputsFor = (count) => Array.from({ length: count }, (_, index) => inputs[index % inputs.length]);
  const looping = (width, call) => async (count) => {
    let next = 0;
    const loop = async () => {
      while (next < count) await call(inputs[next++ % inputs.length]);
    };
    await Promise.all(Array.from({ length: width }, loop));
  };
  const ways = {
    recipe: looping(1, (input) => engine.evaluate(key, input)),
    evaluate: looping(1, (input) => rules.evaluate(key, input)),
    bare: looping(1, (input) => kept.evaluate(input)),
    recipeMany: looping(IN_FLIGHT, (input) => engine.evaluate(key, input)),
    many: async (count) => {
      for await (const row of rules.evaluateMany(key, inputsFor(count))) if (!row.success) throw new Error(row.error);
    },
    bareMany: looping(IN_FLIGHT, (input) => kept.evaluate(input)),
  };
  const document = JSON.parse(contents.get(key).toBuffer(), (name, value) =>
    name === 'schema' && value ? JSON.stringify(value) : value,
  );
  if (!engine.evaluateBatch || document.nodes.some(({ type }) => type === 'decisionNode')) return ways;

  const batching = new ZenEngine({ loader: { type: 'static', content: { [key]: document } } });
  const batch = async (count) => {
    const requests = inputsFor(count).map((context) => ({ key, context }));
    for (let at = 0; at < count; at += BATCH) {
      assert.ok((await batching.evaluateBatch(requests.slice(at, at + BATCH))).every(({ success }) => success));
    }
  };
  return { ...ways, batch };
}

async function assertSameAnswers(rules, engine, key, inputs) {
  const expected = await Promise.all(inputs.map(async (input) => (await engine.evaluate(key, input)).result));
  for (const [index, input] of inputs.entries())
    assert.deepEqual((await rules.evaluate(key, input)).result, expected[index], key);
  let index = 0;
  for await (const row of rules.evaluateMany(key, Array(30).fill(inputs).flat())) {
    assert.deepEqual(row.result, expected[index++ % inputs.length], key);
  }
}
