import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inChild, interleave, median } from '../measure.mjs';

const ROUNDS = 9;
const SAMPLE_MS = 120;
const SIZES = [10, 1000];
const POLICIES = { FIRST: 'first', UNIQUE: 'first', COLLECT: 'collect' };

export function measure({ lines, library, scratch }) {
  return lines.flatMap((line) => {
    const all = inChild(line, import.meta.url, 'compare', { library, folder: join(scratch, `dmn-${line.name}`) });
    return SIZES.map((size) => {
      const [worst] = all.filter((each) => each.size === size).sort((a, b) => b.ratio - a.ratio);
      const work = `An imported DMN table of ${size.toLocaleString('en-US')} rows, against the same table in JDM`;
      return { work, line: line.name, atMost: 2, ...worst.figures, ratio: worst.ratio, unit: 'µs a call' };
    });
  });
}

/** These cells read the same in FEEL and in ZEN. */
const rowsOf = (size) =>
  Array.from({ length: size }, (_, row) => {
    const from = (row % 5) * 20;
    return [`"region ${Math.floor(row / 5)}"`, `[${from}..${from + 20})`, `${row}.5`];
  });

function asDmn(rows, policy) {
  const cell = (kind, text) => `<${kind}><text>${text}</text></${kind}>`;
  const types = Object.entries({ region: 'string', age: 'number' });
  return `<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/" name="fees" namespace="urn:fees">
    ${types.map(([name, type]) => `<inputData id="${name}" name="${name}"><variable name="${name}" typeRef="${type}"/></inputData>`).join('')}
    <decision id="fee" name="fee">
      ${types.map(([name]) => `<informationRequirement><requiredInput href="#${name}"/></informationRequirement>`).join('')}
      <decisionTable hitPolicy="${policy}">
        ${types.map(([name]) => `<input>${cell('inputExpression', name)}</input>`).join('')}<output/>
        ${rows.map(([region, age, fee]) => `<rule>${cell('inputEntry', region)}${cell('inputEntry', age)}${cell('outputEntry', fee)}</rule>`).join('')}
      </decisionTable>
    </decision>
  </definitions>`;
}

function asJdm(rows, hitPolicy) {
  const columns = (...names) => names.map((name) => ({ id: name, name, field: name }));
  const rules = rows.map(([region, age, fee], row) => ({ _id: String(row), region, age, fee }));
  const content = { hitPolicy, inputs: columns('region', 'age'), outputs: columns('fee'), rules };
  const nodes = [{ type: 'inputNode' }, { type: 'decisionTableNode', content }, { type: 'outputNode' }];
  return JSON.stringify({
    nodes: nodes.map((node) => ({ id: node.type, name: node.type, ...node })),
    edges: [0, 1].map((at) => ({ id: String(at), sourceId: nodes[at].type, targetId: nodes[at + 1].type })),
  });
}

export async function compare({ library, folder }) {
  const { importDmn, openRules } = await import(library);
  const results = [];
  for (const size of SIZES) {
    for (const [policy, hitPolicy] of Object.entries(POLICIES)) {
      const [out, rows] = [join(folder, `${policy}-${size}`), rowsOf(size)];
      mkdirSync(out, { recursive: true });
      writeFileSync(join(out, 'imported.dmn'), asDmn(rows, policy));
      writeFileSync(join(out, 'written.json'), asJdm(rows, hitPolicy));
      await importDmn(join(out, 'imported.dmn'), { out });
      const rules = await openRules(out, { pollMs: 0 });
      const inputs = Array.from({ length: 200 }, (_, index) => ({
        region: `region ${index % (size / 5)}`,
        age: (index * 37) % 100,
      }));
      for (const input of inputs) {
        const [imported, written] = await Promise.all(['imported', 'written'].map((key) => rules.evaluate(key, input)));
        assert.deepEqual(
          imported.result.fee,
          policy === 'COLLECT' ? written.result.map(({ fee }) => fee) : written.result.fee,
        );
      }

      const ways = {
        evaluate: async (key, all) => {
          for (const input of all) await rules.evaluate(key, input);
        },
        evaluateMany: async (key, all) => {
          for await (const row of rules.evaluateMany(key, all)) assert.ok(row.success);
        },
      };
      for (const [way, run] of Object.entries(ways)) {
        const microseconds = async (key, length) => {
          const all = Array.from({ length }, (_, index) => inputs[index % inputs.length]);
          const startedAt = performance.now();
          await run(key, all);
          return ((performance.now() - startedAt) * 1000) / length;
        };
        const count = Math.max(Math.ceil((SAMPLE_MS * 1000) / (await microseconds('imported', 400))), inputs.length);
        const { imported, written } = await interleave(ROUNDS, {
          imported: () => microseconds('imported', count),
          written: () => microseconds('written', count),
        });
        const ratio = median(imported.map((time, round) => time / written[round]));
        console.error(`  ${policy}, ${size} rows, ${way}: ${median(imported).toFixed(0)} µs, ${ratio.toFixed(2)}×`);
        results.push({ size, ratio, figures: { baseline: median(written), rulecast: median(imported) } });
      }
      await rules.close();
    }
  }
  return results;
}
