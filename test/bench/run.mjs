// Measures the built package: `node test/bench/run.mjs [--no-write] [part...]`. docs/reference/performance.md gives the method.
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { ENGINE_2_VERSION, engine2Env, setup as installEngine2 } from '../support/engine-line.mjs';
import { table, writeReport } from './report.mjs';
import { hasCorpus } from './workloads.mjs';

const PARTS = [
  'evaluate',
  'import',
  'start',
  'reload',
  'polls',
  'command',
  'rows',
  'memory',
  'fleet',
  'rollouts',
  'dmn',
  'spark',
  'native',
];
const root = fileURLToPath(new URL('../..', import.meta.url));

const { values, positionals } = parseArgs({ options: { 'no-write': { type: 'boolean' } }, allowPositionals: true });
const unknown = positionals.find((name) => !PARTS.includes(name));
if (unknown) stop(`There is no part "${unknown}". The parts are ${PARTS.join(', ')}.`);
if (!existsSync(join(root, 'dist', 'cli.cjs'))) stop('There is nothing to measure. Run "npm run build" first.');
if (!hasCorpus) console.error('RULECAST_CORPUS is not set, so this measures the example rules.');

installEngine2();
// Inside the checkout, so that the copy finds its dependencies; a copy, so that a build meanwhile changes nothing.
mkdirSync(join(root, '.tools'), { recursive: true });
const scratch = mkdtempSync(join(root, '.tools', 'bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));
for (const name of ['dist', 'package.json']) cpSync(join(root, name), join(scratch, name), { recursive: true });

const bench = {
  scratch,
  library: pathToFileURL(join(scratch, 'dist', 'index.js')).href,
  command: join(scratch, 'dist', 'cli.cjs'),
  lines: [
    { name: createRequire(import.meta.url)('@gorules/zen-engine/package.json').version, env: {} },
    { name: ENGINE_2_VERSION, env: engine2Env },
  ],
};

for (const part of PARTS.filter((name) => positionals.length === 0 || positionals.includes(name))) {
  console.error(`Measuring ${part}`);
  const rows =
    part === 'spark'
      ? await (await import('./spark/run.mjs')).benchSpark()
      : await (await import(`./parts/${part}.mjs`)).measure(bench);
  if (rows.length === 0) continue;
  console.log(`${table(rows, { withTargets: true })}\n`);
  if (!values['no-write']) writeReport(PARTS, part, rows);
}

function stop(message) {
  console.error(message);
  process.exit(2);
}
