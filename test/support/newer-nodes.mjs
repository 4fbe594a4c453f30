// Runs the tests that need only Node on each newer Node line: `npm run test:newer-nodes -- [vitest's arguments]`.
import { spawnSync } from 'node:child_process';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installPackage, toolFolder } from './npm-tool.mjs';

const VERSIONS = ['22.24.0', '24.24.0'];

/** They take minutes, and try the protocol and the engine rather than Node. */
const SKIPPED = ['simulation', 'tck.engine', 'example-workflow'].map((name) => `--exclude=**/${name}.test.ts`);

const root = fileURLToPath(new URL('../..', import.meta.url));
const platform = `${process.platform.replace('win32', 'win')}-${process.arch}`;
const name = platform === 'darwin-arm64' ? `node-bin-${platform}` : `node-${platform}`;

for (const version of VERSIONS) {
  const folder = toolFolder(`node-${version}`);
  const node = join(folder, 'node_modules', name, 'bin', process.platform === 'win32' ? 'node.exe' : 'node');
  installPackage(name, version, folder, node);
  console.log(`Node ${version}`);
  const vitest = [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--config',
    'test/vitest.config.ts',
    '--project=node*',
    ...SKIPPED,
  ];
  // First on the path too, for the tests that start `node` from a shell.
  const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH };
  if (spawnSync(node, [...vitest, ...process.argv.slice(2)], { cwd: root, env, stdio: 'inherit' }).status !== 0)
    process.exitCode = 1;
}
