import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { type Finished, ROOT, type RunOptions, run } from './command.ts';

/** Runs a script as a user's own shell would: without the variables that npm and vitest give the tests. */
export function shell(script: string, cwd: string, options: RunOptions = {}): Promise<Finished> {
  const inherited = Object.keys(process.env).filter((name) =>
    /^(npm_(package|lifecycle|config_local_prefix)|NODE_(PATH|ENV)$)/.test(name),
  );
  const env = {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    npm_config_prefer_offline: 'true',
    ...options.env,
  };
  return run('bash', ['--norc', '-eo', 'pipefail', '-c', script], { ...options, cwd, env });
}

/** As `shell`, for a script that must succeed. Returns what it printed. */
export async function succeed(script: string, cwd: string, options?: RunOptions): Promise<string> {
  const { code, stdout, stderr } = await shell(script, cwd, options);
  expect(code, `${script}\n${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

/** A git repository of the checkout as it is now, with nothing installed or built. */
export async function freshClone(folder: string): Promise<string> {
  const listed = await succeed('git ls-files -z --cached --others --exclude-standard', ROOT);
  for (const file of listed.split('\0').filter((file) => file && existsSync(join(ROOT, file)))) {
    cpSync(join(ROOT, file), join(folder, file));
  }
  const commit = 'git -c user.name=test -c user.email=test@example.com -c commit.gpgsign=false commit -qm test';
  await succeed(`git init -q && git add -A && ${commit}`, folder);
  return folder;
}

export function emptyProject(folder: string): string {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "name": "app", "private": true }\n');
  return folder;
}
