import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const corpus = process.env.RULECAST_CORPUS;
const examples = fileURLToPath(new URL('../../examples/rules', import.meta.url));
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

export const hasCorpus = Boolean(corpus && existsSync(corpus));

/** @typedef {{ folder: string, key: string, inputs: unknown[] }} Workload */

function casesIn(folder) {
  const keys = readdirSync(folder, { recursive: true }).filter((name) => /(?<!\.test)\.json$/.test(name));
  return keys.sort().flatMap((name) => {
    const { tests = [], nodes } = readJson(folder, name);
    const beside = join(folder, name.replace(/\.json$/, '.test.json'));
    const inputs = (existsSync(beside) ? readJson(beside) : tests).map(({ input }) => input);
    return inputs.length > 0
      ? [{ folder, key: name.replaceAll('\\', '/'), inputs, types: nodes.map(({ type }) => type) }]
      : [];
  });
}

/**
 * Chosen by rule, not by speed: every fifth of ZEN's graphs, its first with a function, every rule of British
 * Columbia's that has tests, and, since none of those has a sub-decision, the example that does.
 * @returns {Workload[]}
 */
export function graphs() {
  if (!hasCorpus) return casesIn(examples);
  const all = casesIn(join(corpus, 'zen-graphs'));
  const withFunction = all.find(({ types }) => types.includes('functionNode'));
  return [
    ...all.filter((graph, index) => index % 5 === 0 || graph === withFunction),
    ...casesIn(join(corpus, 'bcgov')),
    ...casesIn(examples).filter(({ types }) => types.includes('decisionNode')),
  ];
}

/**
 * Writes a tariff of 8,000 distinct rows: 40 countries, 50 categories and 4 bands of weight. Its inputs are spread over
 * all the rows, and one in twenty matches none.
 * @returns {Workload}
 */
export function writeLargeTable(folder, count) {
  const bands = ['< 1', '[1..5)', '[5..20)', '>= 20'];
  const rules = Array.from({ length: 8000 }, (_, row) => ({
    _id: `row-${row}`,
    country: `"C${Math.floor(row / 200)}"`,
    category: `"goods-${Math.floor(row / 4) % 50}"`,
    weight: bands[row % 4],
    price: ((100 + ((row * 7919) % 9000)) / 100).toFixed(2),
    code: `"T${row}"`,
  }));
  const columns = (...names) => names.map((name) => ({ id: name, name, field: name }));
  const content = {
    hitPolicy: 'first',
    inputs: columns('country', 'category', 'weight'),
    outputs: columns('price', 'code'),
    rules,
  };
  const nodes = [
    { id: 'in', name: 'Request', type: 'inputNode' },
    { id: 'table', name: 'Tariff', type: 'decisionTableNode', content },
    { id: 'out', name: 'Response', type: 'outputNode' },
  ];
  const edges = nodes.slice(1).map(({ id }, at) => ({ id, sourceId: nodes[at].id, targetId: id }));
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'large.json'), JSON.stringify({ nodes, edges }));
  const inputs = Array.from({ length: count }, (_, at) => ({
    country: `C${(at * 17) % 42}`,
    category: `goods-${(at * 31 + Math.floor(at / 50)) % 50}`,
    weight: ((at * 613) % 2500) / 100,
  }));
  return { folder, key: 'large.json', inputs };
}

/**
 * Writes `count` decisions to `folder`, each one of the graphs with an unconnected node of its own, so that no two share a text.
 * Returns each one's key and an input for it.
 */
export function writeDecisions(folder, count, revision = 0) {
  const originals = graphs()
    .filter(({ types }) => !types.includes('decisionNode'))
    .map(({ folder: from, key, inputs }) => ({ graph: readJson(from, key), input: inputs[0] }));
  mkdirSync(folder, { recursive: true });
  return Array.from({ length: count }, (_, index) => {
    const { graph, input } = originals[index % originals.length];
    const note = {
      id: 'copy',
      name: `Copy ${index}.${revision}`,
      type: 'expressionNode',
      content: { expressions: [] },
    };
    const key = `decision-${index}.json`;
    writeFileSync(join(folder, key), JSON.stringify({ nodes: [...graph.nodes, note], edges: graph.edges }, null, 2));
    return { key, input };
  });
}
