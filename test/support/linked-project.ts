import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { CLI, ROOT } from './command.ts';
import { tempFolder } from './temp.ts';

/** A user's project with the example rules, in which the built package and the SDKs are links to the checkout's. */
export function linkedProject(): string {
  const project = tempFolder({ 'package.json': { private: true }, '.npmrc': 'offline=true\nupdate-notifier=false\n' });
  mkdirSync(`${project}/node_modules/.bin`, { recursive: true });
  symlinkSync(ROOT, `${project}/node_modules/rulecast`);
  symlinkSync(CLI, `${project}/node_modules/.bin/rulecast`);
  for (const scope of ['@aws-sdk', '@azure', '@google-cloud']) {
    symlinkSync(`${ROOT}node_modules/${scope}`, `${project}/node_modules/${scope}`);
  }
  for (const name of ['rules', 'orders.jsonl'])
    cpSync(`${ROOT}examples/${name}`, `${project}/${name}`, { recursive: true });
  return project;
}
