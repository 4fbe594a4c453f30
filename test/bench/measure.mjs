import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/**
 * Takes one sample of each contender in every round, starting each round with the next one, so that whatever else
 * the machine is doing falls on all alike. Returns each contender's samples, by round.
 */
export async function interleave(rounds, contenders) {
  const names = Object.keys(contenders);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      samples[name].push(await contenders[name]());
    }
  }
  return samples;
}

/** Runs Node to its end, and throws unless it succeeds. */
export function node(args, { env, ...options } = {}) {
  const startedAt = performance.now();
  const ran = spawnSync(process.execPath, args, {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    env: { ...process.env, ...env },
    ...options,
  });
  if (ran.status !== 0)
    throw new Error(`node ${args.join(' ')} ended with ${ran.signal ?? ran.status}:\n${ran.stderr ?? ''}`);
  return { ms: performance.now() - startedAt, stdout: ran.stdout, stderr: ran.stderr };
}

/** Calls an exported function in a fresh process on one engine line. Its argument and its result travel as JSON. */
export function inChild(line, moduleUrl, name, argument) {
  const child = fileURLToPath(new URL('child.mjs', import.meta.url));
  const input = JSON.stringify({ moduleUrl, name, argument });
  return JSON.parse(node([child], { env: line.env, input, stdio: ['pipe', 'pipe', 'inherit'] }).stdout);
}
