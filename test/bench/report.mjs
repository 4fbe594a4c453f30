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
const PAGE = new URL('../../docs/performance.md', import.meta.url);
const CHART = new URL('../../docs/performance.svg', import.meta.url);
const MARKED = /(<!-- figures -->\n).*(<!-- \/figures -->)/s;

/** Replaces one part's figures, keeps the others', and writes the page and the chart from them all. */
export function writeReport(order, part, rows) {
  const kept = existsSync(FIGURES) ? JSON.parse(readFileSync(FIGURES, 'utf8')) : {};
  const all = { ...kept, [part]: { machine: machine(), rows } };
  const names = order.filter((name) => all[name]);
  const rounded = (_, value) => (typeof value === 'number' ? Number(value.toPrecision(4)) : value);
  writeFileSync(FIGURES, `${JSON.stringify(Object.fromEntries(names.map((name) => [name, all[name]])), rounded, 2)}\n`);

  const everyRow = names.flatMap((name) => byWork(all[name].rows));
  const machines = [...new Set(names.map((name) => all[name].machine))];
  const partsOn = (each) => names.filter((name) => all[name].machine === each).join(', ');
  const where = machines.map((each) => `Measured on ${each}${machines.length > 1 ? ` (${partsOn(each)})` : ''}.`);
  const section = `\n${table(everyRow)}\n\n${where.join('\n\n')}\n\n`;
  writeFileSync(
    PAGE,
    readFileSync(PAGE, 'utf8').replace(MARKED, (_, start, end) => start + section + end),
  );
  // A native plan has another baseline, and its bars would dwarf the rest.
  const charted = names.filter((name) => name !== 'native').flatMap((name) => byWork(all[name].rows));
  writeFileSync(CHART, drawChart(charted.filter(({ target, ratio }) => target !== undefined && ratio !== undefined)));
}

/** @param {Row[]} rows */
export function table(rows) {
  const lines = byWork(rows).map((row, index, all) => {
    const { work, line, target, atMost, ratio, bare, baseline, rulecast, unit } = row;
    const times = (value) => (value === undefined ? '' : `${value.toFixed(value < 100 ? 2 : 0)}×`);
    const amount = (value) =>
      value === undefined ? '' : `${value.toLocaleString('en-US', { maximumSignificantDigits: 3 })} ${unit}`;
    const suffix = ratio === undefined ? '' : '×';
    const goal = target !== undefined ? `≥ ${target}${suffix}` : atMost !== undefined ? `≤ ${atMost}${suffix}` : '';
    const met = (ratio ?? rulecast) >= (target ?? 0) && (ratio ?? rulecast) <= (atMost ?? Number.POSITIVE_INFINITY);
    const name = all[index - 1]?.work === work ? '' : work;
    return [
      name,
      line,
      amount(baseline),
      amount(rulecast),
      times(ratio),
      times(bare),
      goal,
      goal && (met ? 'yes' : '**no**'),
    ];
  });
  const header = ['Work', 'On', 'Baseline', 'Rulecast', 'Ratio', 'Bare engine', 'Target', 'Met'];
  const rule = ['---', '---', '--:', '--:', '--:', '--:', '--:', '---'];
  return [header, rule, ...lines].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

const byWork = (rows) =>
  [...new Set(rows.map(({ work }) => work))].flatMap((work) => rows.filter((row) => row.work === work));

function machine() {
  const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  // The benchmark alone keeps about one task waiting for each core.
  const busy = loadavg()[0] > 2 * availableParallelism() ? ', while the machine was busy with other work' : '';
  return `${hardware}, ${type()} ${process.arch}, Node ${process.versions.node}, with ${hasCorpus ? 'the corpus' : 'the example rules'}${busy}`;
}
