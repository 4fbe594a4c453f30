// Measures the Python runtime beside the usual recipe: `node test/bench/spark/run.mjs`.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { assertJava, installLine, LINES, sparkEnv } from '../../support/python-install.mjs';
import { geometricMean, median } from '../measure.mjs';
import { graphs, writeDecisions } from '../workloads.mjs';

const ROUNDS = 3;
/** As many of the Node benchmark's as fit in the time. */
const GRAPHS = 11;
const here = (path) => fileURLToPath(new URL(path, import.meta.url));

const hasFunction = ({ types }) => types.includes('functionNode');

/** A function node costs some forty times a table, so its graphs get a fortieth of the rows. */
const sized = (rows) => (graph) => {
  const { folder, key, inputs } = graph;
  return { folder, key, inputs, rows: hasFunction(graph) ? rows / 40 : rows, partitions: 2 };
};

function worksIn(scratch) {
  const all = graphs();
  // The first with a function, and ten spread evenly over the others. The rest replace any with no two fields to type.
  const plain = all.filter((graph) => !hasFunction(graph));
  const some = [
    ...all.filter(hasFunction).slice(0, 1),
    ...plain.filter((_, index) => (index * 10) % plain.length < 10),
  ];
  const workloads = [...new Set([...some, ...plain])].map(sized(200_000));
  const folder = join(scratch, 'decisions');
  const [{ key, input }] = writeDecisions(folder, 1000);
  return [
    { work: 'Spark, a JSON column, 200,000 rows', target: 1.3, workloads },
    { work: 'Spark, two typed output fields', target: 2, typed: true, workloads },
    {
      work: 'Spark, 200 small partitions, a bundle of 1,000 decisions',
      target: 3,
      workloads: [{ folder, key, inputs: [input], rows: 20_000, partitions: 200 }],
    },
  ];
}

export async function benchSpark() {
  assertJava();
  const scratch = mkdtempSync(join(tmpdir(), 'rulecast-bench-'));
  try {
    const works = worksIn(scratch);
    const rows = [];
    for (const { id } of LINES) {
      const ran = spawnSync(await installLine(id), [here('measure.py')], {
        cwd: scratch,
        env: { ...process.env, ...sparkEnv(id), PYTHONPATH: here('../../../packages/spark/python') },
        input: JSON.stringify({ rounds: ROUNDS, graphs: GRAPHS, works }),
        stdio: ['pipe', 'pipe', 'inherit'],
      });
      if (ran.status !== 0) throw new Error(`measure.py ended with ${ran.signal ?? ran.status}`);
      const { spark, engine, measured } = JSON.parse(ran.stdout);
      for (const [index, { work, target }] of works.entries()) {
        const speed = (side) => geometricMean(measured[index].map((race) => race.rows / median(race[side])));
        const [baseline, rulecast] = [speed('baseline'), speed('rulecast')];
        const line = `${engine} on Spark ${spark}`;
        rows.push({
          work,
          line,
          target,
          ratio: rulecast / baseline,
          bare: speed('bare') / baseline,
          baseline,
          rulecast,
          unit: 'rows/s',
        });
      }
    }
    return rows;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) console.table(await benchSpark());
