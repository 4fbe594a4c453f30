import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { inChild, interleave, median } from '../measure.mjs';
import { openRecipe } from '../recipe.mjs';
import { storeOf } from '../stores.mjs';

export async function measure(bench) {
  const small = { library: bench.library, ...(await storeOf(bench, 1000)) };
  const large = { library: bench.library, ...(await storeOf(bench, 10_000)) };
  const rows = [];
  for (const line of bench.lines) {
    let expected;
    const timing = (name, store) => () => {
      const { ms, result } = inChild(line, import.meta.url, name, store);
      expected ??= result;
      assert.deepEqual(result, expected);
      return ms;
    };
    const samples = await interleave(7, {
      recipe: timing('withRecipe', small),
      small: timing('withRulecast', small),
      large: timing('withRulecast', large),
    });
    const [recipe, thousand, tenThousand] = [samples.recipe, samples.small, samples.large].map(median);
    const row = { line: line.name, unit: 'ms' };
    rows.push(
      {
        ...row,
        work: 'First answer from 1,000 decisions',
        target: 3,
        ratio: recipe / thousand,
        baseline: recipe,
        rulecast: thousand,
      },
      {
        ...row,
        work: 'First answer from 10,000 decisions, against 1,000',
        atMost: 12,
        ratio: tenThousand / thousand,
        baseline: thousand,
        rulecast: tenThousand,
      },
    );
  }
  return rows;
}

// Both clocks start once the modules are loaded, the engine among them.

export async function withRecipe({ zip, key, input }) {
  const startedAt = performance.now();
  const { engine } = await openRecipe(await readFile(zip));
  const { result } = await engine.evaluate(key, input);
  return { ms: performance.now() - startedAt, result };
}

export async function withRulecast({ library, store, key, input }) {
  const { openRules } = await import(library);
  const startedAt = performance.now();
  const rules = await openRules(store);
  const { result } = await rules.evaluate(key, input);
  return { ms: performance.now() - startedAt, result };
}
