import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, totalmem, type } from 'node:os';
import { drawChart } from './chart.mjs';
import { hasCorpus } from './workloads.mjs';

/**
 * @typedef {object} Row One figure. With a `ratio`, a goal applies to that; otherwise to `rulecast`.
 * @property {string} work
 * @property {string} line The engine's version, or the cloud.
 * @property {number} [target] The least that it should be.
 * @property {number} [atMost] The most that it should be.
 * @property {number} [ratio]
 * @property {number} [bare] The same ratio for the engine with nothing round it.
 * @property {number} [baseline]
 * @property {number} rulecast
 * @property {string} unit
 */

const FIGURES = new URL('figures.json', import.meta.url);
const PAGE = new URL('../../docs/reference/performance.md', import.meta.url);
const CHART = new URL('../../docs/reference/performance.svg', import.meta.url);
const ON_SPARK = ['spark', 'native'];
const CHARTED = ['evaluate', 'start', 'spark'];
const MARKED = /(<!-- figures -->\n).*(<!-- \/figures -->)/s;

/** Replaces one part's figures, keeps the others', and writes the page and the chart from them all. */
export function writeReport(order, part, rows) {
  const kept = existsSync(FIGURES) ? JSON.parse(readFileSync(FIGURES, 'utf8')) : {};
  const all = { ...kept, [part]: { machine: machine(), rows } };
  const names = order.filter((name) => all[name]);
  const rounded = (_, value) => (typeof value === 'number' ? Number(value.toPrecision(4)) : value);
  writeFileSync(FIGURES, `${JSON.stringify(Object.fromEntries(names.map((name) => [name, all[name]])), rounded, 2)}\n`);
  writePage();
}

export function writePage() {
  const parts = Object.entries(JSON.parse(readFileSync(FIGURES, 'utf8')));
  const rowsOf = (isWanted) => parts.filter(([name]) => isWanted(name)).flatMap(([, { rows }]) => byWork(rows));
  const machines = [...new Set(parts.map(([, part]) => part.machine))];
  const partsOn = (each) => parts.flatMap(([name, part]) => (part.machine === each ? name : [])).join(', ');
  const section = [
    ...['### Node', table(rowsOf((name) => !ON_SPARK.includes(name)))],
    ...['### Spark', table(rowsOf((name) => ON_SPARK.includes(name)))],
    ...machines.map((each) => `Measured on ${each}${machines.length > 1 ? ` (${partsOn(each)})` : ''}.`),
  ].join('\n\n');
  writeFileSync(
    PAGE,
    readFileSync(PAGE, 'utf8').replace(MARKED, (_, start, end) => `${start}\n${section}\n\n${end}`),
  );
  // Only the rows whose baseline is the hand-written loader.
  writeFileSync(CHART, drawChart(rowsOf((name) => CHARTED.includes(name)).filter(({ target }) => target >= 1)));
}

const times = (value) => (value === undefined ? '' : `${value.toFixed(value < 10 ? 2 : 0)}×`);
const amount = (value, unit) =>
  value === undefined ? '' : `${value.toLocaleString('en-US', { maximumSignificantDigits: 3 })} ${unit}`;

/** Whether a row reached what we aim for. That is for whoever runs the benchmark, and not for the manual. */
function verdict({ target, atMost, ratio, rulecast }) {
  if (target === undefined && atMost === undefined) return '';
  const figure = ratio ?? rulecast;
  const met = figure >= (target ?? 0) && figure <= (atMost ?? Number.POSITIVE_INFINITY);
  return `${target === undefined ? `≤ ${atMost}` : `≥ ${target}`}${ratio === undefined ? '' : '×'}: ${met ? 'met' : 'MISSED'}`;
}

/** @param {Row[]} rows */
export function table(rows, { withTargets = false } = {}) {
  const lines = byWork(rows).map((row, index, all) => [
    all[index - 1]?.work === row.work ? '' : row.work,
    row.line,
    amount(row.baseline, row.unit),
    amount(row.rulecast, row.unit),
    times(row.ratio),
    times(row.bare),
    verdict(row),
  ]);
  const header = ['Work', 'On', 'Baseline', 'Rulecast', 'Ratio', 'Bare engine', 'Target'];
  const rule = ['---', '---', '--:', '--:', '--:', '--:', '---'];
  return [header, rule, ...lines]
    .map((cells) => `| ${(withTargets ? cells : cells.slice(0, -1)).join(' | ')} |`)
    .join('\n');
}

const byWork = (rows) =>
  [...new Set(rows.map(({ work }) => work))].flatMap((work) => rows.filter((row) => row.work === work));

function machine() {
  const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  // The benchmark alone keeps about one task waiting for each core.
  const busy = loadavg()[0] > 2 * availableParallelism() ? ', while the machine was busy with other work' : '';
  return `${hardware}, ${type()} ${process.arch}, Node ${process.versions.node}, with ${hasCorpus ? 'the corpus' : 'the example rules'}${busy}`;
}
