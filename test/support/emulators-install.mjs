import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const BIN = fileURLToPath(new URL('../../.tools/bin', import.meta.url));
const EXE = process.platform === 'win32' ? '.exe' : '';

export const GOFAKES3 = { module: 'github.com/johannesboyne/gofakes3/cmd/gofakes3', version: 'v1.2.0' };
export const FAKE_GCS_SERVER = { module: 'github.com/fsouza/fake-gcs-server', version: 'v1.56.0' };

export class GoMissing extends Error {
  constructor() {
    super('the S3 and GCS emulators are built with Go. Install Go 1.26 or later and put it on the PATH.');
  }
}

/** The path of a pinned Go program, which is built into .tools/bin the first time. */
export async function goProgram({ module, version }) {
  const name = basename(module);
  const path = join(BIN, `${name}-${version}${EXE}`);
  if (existsSync(path)) return path;

  await go(['version']);
  console.error(`Building ${name} ${version} into .tools/bin. This happens once, and can take a few minutes.`);
  mkdirSync(BIN, { recursive: true });
  // Built aside and renamed, so that a second run never starts half a file.
  const aside = mkdtempSync(join(BIN, 'build-'));
  try {
    await go(['install', `${module}@${version}`], { GOBIN: aside, CGO_ENABLED: '0' });
    renameSync(join(aside, name + EXE), path);
  } finally {
    rmSync(aside, { recursive: true, force: true });
  }
  return path;
}

function go(args, env = {}) {
  return promisify(execFile)('go', args, { env: { ...process.env, ...env } }).catch((error) => {
    throw error.code === 'ENOENT' ? new GoMissing() : error;
  });
}
