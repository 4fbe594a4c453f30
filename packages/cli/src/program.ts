import { redact } from '@rulecast/core';
import { Command } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { addEval } from './commands/eval.ts';
import { addKeygen, addPack, addPull } from './commands/files.ts';
import { addCheck, addDiff, addHistory, addLs } from './commands/inspect.ts';
import { addPromote, addPublish, addRollback, addSync } from './commands/releases.ts';
import { addSpark } from './commands/spark.ts';
import { withExamples } from './flags.ts';
import { printableLines } from './terminal.ts';

/** In the order that the help lists them. */
const COMMANDS = [
  addCheck,
  addPack,
  addPublish,
  addEval,
  addPromote,
  addRollback,
  addHistory,
  addLs,
  addDiff,
  addPull,
  addSync,
  addKeygen,
  addSpark,
];

export function createProgram(): Command {
  const program = new Command('rulecast')
    .description('Publish GoRules ZEN decisions to S3, Azure Blob, GCS or disk, and evaluate them from there.')
    .version(manifest.version)
    .exitOverride()
    .showHelpAfterError('Add --help for the flags and examples.')
    // A usage error quotes what was typed, which may be a URL with a secret in it.
    .configureOutput({ outputError: (text, write) => write(printableLines(redact(text))) });
  for (const add of COMMANDS) add(program);
  return withExamples(
    program,
    'rulecast publish ./rules s3://acme/rules --ref prod',
    `echo '{"total": 120}' | rulecast eval s3://acme/rules pricing --ref prod`,
    'rulecast rollback s3://acme/rules --ref prod',
  ).addHelpText('after', '\nExit codes: 0 done, 1 failed, 2 wrong usage.');
}
