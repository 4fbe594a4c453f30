import { expect, inject } from 'vitest';
import { ROOT, type RunOptions, run } from './command.ts';
import { engine2Env } from './engine-line.mjs';
import { LINES as INSTALLED, pythonOf, sparkEnv } from './python-install.mjs';

export interface Line {
  id: string;
  name: string;
  /** Puts a Node process on the engine line that goes with this one. */
  nodeEnv: Record<string, string>;
}

/** Suites that need Python or Spark use `describe.skipIf(!hasSpark)`. */
export const hasSpark: boolean = inject('hasSpark');

export const LINES = INSTALLED.map((line) => ({
  ...line,
  nodeEnv: line.id === 'spark4' ? engine2Env : {},
})) as [Line, Line];
export const [SPARK_3, SPARK_4] = LINES;

/** The folder that holds the `rulecast` package, as it is in the repository. */
export const RUNTIME = `${ROOT}packages/spark/python`;

/** The tests' JVMs end before an optimising compiler or a parallel collector would pay for itself. */
export const testEnv = (line: Line) => ({
  ...sparkEnv(line.id),
  JAVA_TOOL_OPTIONS: '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
});

/** Runs a line's Python, which must succeed, and returns what it printed. */
export async function python(line: Line, args: string[], options: RunOptions = {}): Promise<string> {
  const env = { ...testEnv(line), ...options.env };
  const { code, stdout, stderr } = await run(pythonOf(line.id), args, { ...options, env });
  expect(code, `${stdout.slice(-8000)}\n${stderr.slice(-4000)}`).toBe(0);
  return stdout;
}

/** Runs pytest on paths from the repository's root. A skipped test fails it. */
export async function pytest(line: Line, paths: string[], env: RunOptions['env'] = {}): Promise<void> {
  const args = ['-m', 'pytest', '-c', 'packages/spark/pyproject.toml', '--tb=short', ...paths];
  const summary = (await python(line, args, { cwd: ROOT, env })).trim().split('\n').at(-1);
  console.log(`${line.name}, ${paths.join(' ')}: ${summary}`);
  expect(summary).toMatch(/^\d+ passed(, \d+ warnings?)? in /);
}
