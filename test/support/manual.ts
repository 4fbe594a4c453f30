import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './command.ts';
import { linkedProject } from './linked-project.ts';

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

/** Where a reader of the manual stands: in a project with the example rules, and `rulecast` on the path. */
export function readersProject(): { cwd: string; env: { PATH: string } } {
  const cwd = linkedProject();
  return { cwd, env: { PATH: `${cwd}/node_modules/.bin:${process.env.PATH}` } };
}
