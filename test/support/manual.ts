import { randomUUID } from 'node:crypto';
import { chmodSync, cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, ROOT } from './command.ts';
import { tempFolder } from './temp.ts';

export const page = (path: string): string => readFileSync(join(ROOT, path), 'utf8');

/** A page's fenced blocks, in order. */
export function blocksOf(text: string): { language: string; code: string }[] {
  return [...text.matchAll(/^```(\w*)\n(.*?)^```/gms)].map(([, language = '', code = '']) => ({ language, code }));
}

/** Sends the manual's `acme` buckets to a new prefix of the emulators' `bucket`. */
export function onEmulators(bucket: string): (code: string) => string {
  const prefix = randomUUID();
  return (code) => code.replace(/\b(s3|gs|az):\/\/acme\b/g, `$1://${bucket}/${prefix}`);
}

/** Where a reader of the manual stands: a project with Rulecast installed and the example rules in `./rules`. */
export function readersProject(): { cwd: string; env: { PATH: string } } {
  const cwd = tempFolder();
  cpSync(join(ROOT, 'examples/rules'), join(cwd, 'rules'), { recursive: true });
  const bin = join(cwd, 'node_modules/.bin');
  mkdirSync(bin, { recursive: true });
  symlinkSync(ROOT, join(cwd, 'node_modules/rulecast'));
  chmodSync(CLI, 0o755);
  symlinkSync(CLI, join(bin, 'rulecast'));
  return { cwd, env: { PATH: `${bin}:${process.env.PATH}` } };
}
