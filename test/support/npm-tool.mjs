// Installs an npm package under .tools/, for what the lock file can't hold beside another version of it.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const toolFolder = (name) => join(fileURLToPath(new URL('../../.tools', import.meta.url)), name);

/** Does nothing if `file`, which the package brings, is there already. */
export function installPackage(name, version, folder, file) {
  if (existsSync(file)) return;
  mkdirSync(dirname(folder), { recursive: true });
  // Moved into place when whole, so that an interrupted or a concurrent run never sees half of it.
  const draft = mkdtempSync(`${folder}-`);
  try {
    writeFileSync(join(draft, 'package.json'), JSON.stringify({ dependencies: { [name]: version } }));
    execFileSync('npm', ['install', '--prefix=.', '--no-audit', '--no-fund', '--ignore-scripts'], {
      cwd: draft,
      shell: process.platform === 'win32',
    });
    if (existsSync(file)) return;
    rmSync(folder, { recursive: true, force: true });
    renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
