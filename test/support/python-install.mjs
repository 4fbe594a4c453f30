// Makes the virtual environments under .tools/. Plain JavaScript, so that the linter's and the benchmark's scripts
// can use it too.
import { execFile, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const root = fileURLToPath(new URL('../..', import.meta.url));

/** Each pairs a Spark line with an engine line. */
export const LINES = [
  { id: 'spark3', name: 'Spark 3.5, engine 0.53' },
  { id: 'spark4', name: 'Spark 4, engine 2.x' },
];

export class ToolMissing extends Error {}

const folderOf = (id) => join(root, '.tools', `python-${id}`);

export const pythonOf = (id) => join(folderOf(id), process.platform === 'win32' ? 'Scripts' : 'bin', 'python');

/** Keeps a line's Spark on its own Python and on loopback, whatever else the machine has. */
export const sparkEnv = (id) => ({
  PYSPARK_PYTHON: pythonOf(id),
  PYSPARK_DRIVER_PYTHON: pythonOf(id),
  SPARK_LOCAL_IP: '127.0.0.1',
  SPARK_LOCAL_HOSTNAME: '127.0.0.1',
  SPARK_CONF_DIR: join(root, 'packages/spark/test/conf'),
  SPARK_HOME: undefined,
  SPARK_REMOTE: undefined,
  PYTHONPATH: undefined,
  // The install compiles nothing, so without a cache every process would compile all that it imports.
  PYTHONDONTWRITEBYTECODE: undefined,
  PYTHONUTF8: '1',
  RUST_BACKTRACE: '0',
});

/** Installs a line's pinned requirements, unless they are there already, and returns its Python. */
export async function installLine(id) {
  const requirements = join(root, 'packages/spark/requirements', `${id}.txt`);
  const stamp = join(folderOf(id), 'installed.txt');
  const wanted = `${folderOf(id)}\n${readFileSync(requirements, 'utf8')}`;
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted && works(pythonOf(id), '-V')) return pythonOf(id);

  const python = findPython();
  console.warn(`Installing the Python packages of ${id}.txt into .tools/, once. PySpark is a large download.`);
  rmSync(folderOf(id), { recursive: true, force: true });
  const run = promisify(execFile);
  await run(python, ['-m', 'venv', folderOf(id)]);
  await run(pythonOf(id), ['-m', 'pip', 'install', '--quiet', '--no-deps', '--no-compile', '-r', requirements]);
  // Written last, so that an interrupted install starts again.
  writeFileSync(stamp, wanted);
  return pythonOf(id);
}

export function assertJava() {
  const java = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, 'bin', 'java') : 'java';
  if (!/version "(17|21)\b/.test(spawnSync(java, ['-version'], { encoding: 'utf8' }).stderr ?? '')) {
    throw new ToolMissing('install Java 17, which both Spark lines run on, and put it on PATH or in JAVA_HOME.');
  }
}

const works = (program, ...args) => spawnSync(program, args).status === 0;

function findPython() {
  const check = 'import ensurepip, sys; sys.exit(sys.version_info[:2] not in ((3, 11), (3, 12)))';
  const found = ['python3', 'python3.11', 'python3.12', 'python'].find((name) => works(name, '-c', check));
  if (found) return found;
  throw new ToolMissing('install Python 3.11 or 3.12 with its venv module, which both sets of pins have wheels for.');
}
