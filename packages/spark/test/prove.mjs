// Holds the native Spark plan to the engine, on both Spark lines: `npm run prove -- --help`.
import { spawnSync } from 'node:child_process';
import { delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';
import { assertJava, installLine, LINES, sparkEnv } from '../../../test/support/python-install.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

assertJava();
for (const { id } of LINES) {
  const env = { ...process.env, ...sparkEnv(id), PYTHONPATH: [here('../python'), here('python')].join(delimiter) };
  const args = [here('python/native/prove.py'), ...process.argv.slice(2)];
  if (spawnSync(await installLine(id), args, { env, stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}
