// A native Spark plan against `column`. spark/native.py does the timing.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { assertJava, installLine, LINES, sparkEnv } from '../../support/python-install.mjs';
import { geometricMean, median } from '../measure.mjs';
import { hasCorpus, writeLargeTable } from '../workloads.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const PYTHONPATH = ['python', 'test/python/native']
  .map((path) => here(`../../../packages/spark/${path}`))
  .join(delimiter);

export async function measure({ scratch }) {
  if (!hasCorpus) return [];
  assertJava();
  const large = join(scratch, 'large');
  const { inputs } = writeLargeTable(join(large, 'rules'), 5000);
  writeFileSync(join(large, 'inputs.jsonl'), inputs.map((input) => JSON.stringify(input)).join('\n'));

  const rows = [];
  for (const { id } of LINES) {
    mkdirSync(join(scratch, id));
    const ran = spawnSync(await installLine(id), [here('../spark/native.py'), '--large', large], {
      cwd: join(scratch, id),
      env: { ...process.env, ...sparkEnv(id), PYTHONPATH },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    if (ran.status !== 0) throw new Error(`native.py ended with ${ran.signal ?? ran.status}`);
    rows.push(...rowsOf(JSON.parse(ran.stdout)));
  }
  return rows;
}

function rowsOf({ spark, engine, graphs, large }) {
  const line = `${engine} on Spark ${spark}`;
  const against = (work, races, side, target) => {
    const [baseline, rulecast] = ['column', side].map((name) => geometricMean(races.map((race) => race[name])));
    return { work, line, target, ratio: rulecast / baseline, baseline, rulecast, unit: 'rows/s' };
  };
  const [slowest] = graphs.toSorted((a, b) => a.native / a.column - b.native / b.column);
  const planning = (work, seconds) => ({ work, line, atMost: 1, rulecast: seconds, unit: 's' });
  const times = graphs.map((race) => race.planning);
  return [
    against("`apply` against `column`, over the corpus's native graphs", graphs, 'native', 25),
    against('A bare scan of those rows, which is the limit', graphs, 'scan'),
    against('The graph that gains least', [slowest], 'native', 5),
    against(
      '`apply` when 2% of the rows need the engine',
      graphs.filter(({ unsure }) => unsure),
      'unsure',
      10,
    ),
    against('`apply` on a table of 8,000 rows', [large], 'native', engine.startsWith('0.') ? 1000 : undefined),
    planning('Planning the median graph', median(times)),
    planning('Planning the graph that takes longest', Math.max(...times)),
    planning('Planning the table of 8,000 rows', large.planning),
  ];
}
