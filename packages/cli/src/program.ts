import { safeLine } from '@rulecast/core';
import { Command } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { addEval } from './commands/eval.ts';
import { withExamples } from './flags.ts';

export async function createProgram(command?: string): Promise<Command> {
  const program = new Command('rulecast')
    .description('Publish GoRules ZEN decisions to S3, Azure Blob, GCS or disk, and evaluate them from there.')
    .version(manifest.version)
    .exitOverride()
    .showHelpAfterError('Add --help for the flags and examples.')
    .configureOutput({ outputError: (text, write) => write(usageError(text)) });
  // Most of a short `eval` is start-up, so it does not load the other commands.
  if (command === 'eval') addEval(program);
  else (await import('./commands/index.ts')).addCommands(program);
  return withExamples(
    program,
    'rulecast publish ./rules s3://acme/rules --ref prod',
    `echo '{"total": 120}' | rulecast eval s3://acme/rules pricing --ref prod`,
    'rulecast rollback s3://acme/rules --ref prod',
  ).addHelpText('after', '\nExit codes: 0 done, 1 failed, 2 wrong usage.');
}

/** A usage error quotes what was typed, which may hold a secret or a line break. Only a suggestion gets its own line. */
function usageError(text: string): string {
  const [, problem = text, suggestion = ''] = /^(.*?)(\n\(Did you mean [\w ,-]+\?\))?\n$/s.exec(text) ?? [];
  return `${safeLine(problem)}${suggestion}\n`;
}
