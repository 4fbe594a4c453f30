#!/usr/bin/env node
import { codeOf, messageOf, toRulecastError } from '@rulecast/core';
import { CommanderError } from 'commander';
import { createProgram } from './program.ts';
import { exitDespiteSigner } from './signer-file.ts';
import { note, paint } from './terminal.ts';

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error) => {
  if (codeOf(error) === 'EPIPE') process.exit();
  note([paint('red', 'error: '), `Could not write the output: ${messageOf(error)}`]);
  process.exit(1);
});
process.stderr.on('error', () => {});

createProgram(process.argv[2])
  .then((program) => program.parseAsync())
  .catch((thrown) => {
    process.exitCode = thrown instanceof CommanderError ? (thrown.exitCode === 0 ? 0 : 2) : fail(thrown);
  })
  .finally(exitDespiteSigner);

function fail(thrown: unknown): number {
  const { code, message, cause } = toRulecastError(thrown);
  const [first = '', ...rest] = message.split('\n');
  const stack = code === 'INTERNAL' && cause instanceof Error ? (cause.stack ?? '').split('\n') : [];
  // A further line may begin with a file's name, which must not pass for the start of a message of ours.
  const further = [...rest, ...stack].map((line) => line.replace(/^ {0,2}/, '  '));
  note([paint('red', 'error: '), first, paint('dim', ` [${code}]`)], ...further);
  return code === 'INVALID_ARGUMENT' || code === 'INVALID_URL' ? 2 : 1;
}
