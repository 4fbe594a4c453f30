import { join } from 'node:path';
import { installPackage, toolFolder } from './npm-tool.mjs';

export const ENGINE_2_VERSION = '2.0.2';

const folder = toolFolder(`zen-engine-${ENGINE_2_VERSION}`);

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
  installPackage(name, ENGINE_2_VERSION, folder, engine2Env.NAPI_RS_NATIVE_LIBRARY_PATH);
}
