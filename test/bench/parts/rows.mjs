import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { storeOf } from '../stores.mjs';

const CHUNK = 1000;
// Sampled, because on Linux a child's maxRSS starts at its parent's and would hide anything smaller.
const REPORT_PEAK = `data:text/javascript,let peak = 0;
  setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 20).unref();
  process.on('exit', () => console.error(peak / 1024));`;

export async function measure(bench) {
  const store = await storeOf(bench, 10);
  const rows = [];
  for (const { name: line, env } of bench.lines) {
    const run = (count) => stream(bench.command, env, store, count);
    // The short run goes on both sides of the long one, to even out a machine whose load drifts.
    const [before, long, after] = [await run(100_000), await run(1_000_000), await run(100_000)];
    const row = (work, name, atMost, unit) => {
      const baseline = (before[name] + after[name]) / 2;
      return { work, line, atMost, ratio: long[name] / baseline, baseline, rulecast: long[name], unit };
    };
    rows.push(
      row('1,000,000 rows through `eval`, against 100,000', 'seconds', 12, 's'),
      row('Peak memory of those runs', 'peakMiB', 1.25, 'MiB'),
    );
  }
  return rows;
}

async function stream(command, env, { store, key, input }, count) {
  const startedAt = performance.now();
  const child = spawn(process.execPath, ['--import', REPORT_PEAK, command, 'eval', store, key], {
    env: { ...process.env, ...env },
  });
  const chunk = Buffer.from(`${JSON.stringify(input)}\n`.repeat(CHUNK));
  let lines = 0;
  child.stdout.on('data', (bytes) => {
    for (let at = bytes.indexOf(10); at !== -1; at = bytes.indexOf(10, at + 1)) lines++;
  });
  const [[status], peakKiB] = await Promise.all([
    once(child, 'close'),
    text(child.stderr),
    pipeline(Readable.from(Array(count / CHUNK).fill(chunk)), child.stdin),
  ]);
  assert.deepEqual({ status, lines }, { status: 0, lines: count }, peakKiB);
  return { seconds: (performance.now() - startedAt) / 1000, peakMiB: Number(peakKiB) / 1024 };
}
