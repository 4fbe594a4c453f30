import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ENGINE_2_VERSION = '2.0.2';

const tools = fileURLToPath(new URL('../../.tools', import.meta.url));
const folder = join(tools, `zen-engine-${ENGINE_2_VERSION}`);

function platform() {
  const { platform: os, arch, report } = process;
  if (os === 'win32') return `win32-${arch}-msvc`;
  if (os !== 'linux') return `${os}-${arch}`;
  const { header } = report.getReport();
  return `linux-${arch}-${header.glibcVersionRuntime ? 'gnu' : 'musl'}`;
}

const name = `@gorules/zen-engine-${platform()}`;

/** With this in its environment, a process and its children run the 2.x binary under the installed main package. */
export const engine2Env = {
  NAPI_RS_NATIVE_LIBRARY_PATH: join(folder, 'node_modules', name, `zen-engine.${platform()}.node`),
};

/** Vitest's global set-up. Installs beside the lock file, which can hold only one line. */
export function setup() {
  if (existsSync(engine2Env.NAPI_RS_NATIVE_LIBRARY_PATH)) return;
  mkdirSync(tools, { recursive: true });
  // Moved into place when whole, so that an interrupted or a concurrent run never sees half of it.
  const draft = mkdtempSync(`${folder}-`);
  try {
    writeFileSync(join(draft, 'package.json'), JSON.stringify({ dependencies: { [name]: ENGINE_2_VERSION } }));
    execFileSync('npm', ['install', '--prefix=.', '--no-audit', '--no-fund', '--ignore-scripts'], {
      cwd: draft,
      shell: process.platform === 'win32',
    });
    if (existsSync(engine2Env.NAPI_RS_NATIVE_LIBRARY_PATH)) return;
    rmSync(folder, { recursive: true, force: true });
    renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
