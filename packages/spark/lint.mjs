// Runs ruff on all the repository's Python, and mypy on the runtime and the jobs. `--fix` lets ruff mend and format.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { installLine } from '../../test/support/python-install.mjs';

const here = fileURLToPath(new URL('.', import.meta.url));
const python = await installLine('spark4');
const fix = process.argv.includes('--fix');
const everything = ['--config', 'pyproject.toml', '..', '../../examples', '../../test'];

for (const args of [
  ['ruff', 'format', ...(fix ? [] : ['--check']), ...everything],
  ['ruff', 'check', ...(fix ? ['--fix'] : []), ...everything],
  ['mypy'],
]) {
  if (spawnSync(python, ['-m', ...args], { cwd: here, stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}
