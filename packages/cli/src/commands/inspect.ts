import { settleSource } from '@rulecast/core';
import { check, diff, history, listDecisions, listRefs } from '@rulecast/sdk';
import { resolveSource } from '@rulecast/sdk/resolve';
import type { Command } from 'commander';
import {
  type CommonFlags,
  commonOptions,
  publicKeyFlag,
  readRefFlag,
  report,
  rootFlag,
  strictFlag,
  timeoutFlag,
  wholeNumber,
  withCommonFlags,
} from '../flags.ts';
import { readInputs } from '../inputs.ts';
import { progress, warn } from '../terminal.ts';
import { viewDiff } from '../views/changes.ts';
import { viewCheck } from '../views/problems.ts';
import { viewHistory, viewRefs } from '../views/records.ts';

interface DiffFlags extends CommonFlags {
  from?: string;
  to?: string;
  decision?: string;
  input?: string;
  log?: string;
  since?: string;
  strict?: boolean;
  timeout?: number;
}

export function addCheck(program: Command): void {
  const command = program
    .command('check')
    .description('lint the decisions and run their tests')
    .argument('<source>', 'a folder, zip, decision file or store')
    .addOption(readRefFlag())
    .addOption(rootFlag())
    .addOption(strictFlag())
    .addOption(timeoutFlag())
    .addOption(publicKeyFlag());
  withCommonFlags(command, 'rulecast check ./rules', 'rulecast check decisions.zip --json').action(
    async (
      source: string,
      flags: CommonFlags & { ref?: string; root?: string; strict?: boolean; timeout?: number },
    ) => {
      progress('Checking');
      const result = await check(source, {
        ...commonOptions(flags),
        ref: flags.ref,
        root: flags.root,
        strict: flags.strict,
        timeoutMs: flags.timeout,
      });
      if (!result.success) process.exitCode = 1;
      report(flags, result, viewCheck);
    },
  );
}

export function addDiff(program: Command): void {
  const command = program
    .command('diff')
    .description('show how two sets of decisions differ, and how their answers do')
    .argument('<before>', 'a store, folder, zip or decision file')
    .argument('<after>', 'the same')
    .option('--from <ref>', 'the ref or digest of <before> (default: latest)')
    .option('--to <ref>', 'the ref or digest of <after> (default: latest)')
    .option(
      '--decision <key>',
      'the decision to evaluate on both sides (default with --log: every one that was logged)',
    )
    .option('-i, --input <file>', 'the inputs to replay, as for eval; - for stdin')
    .option('--log <url>', 'replay the inputs of this decision log')
    .option('--since <age>', 'with --log, only the calls since then, such as 1h or 2025-03-01 (default: all)')
    .addOption(strictFlag())
    .addOption(timeoutFlag())
    .addOption(publicKeyFlag());
  withCommonFlags(
    command,
    'rulecast diff s3://acme/rules ./rules --from prod',
    'rulecast diff s3://acme/rules s3://acme/rules --from prod --to staging --decision pricing --input orders.jsonl',
    'rulecast diff s3://acme/rules ./rules --from prod --log s3://acme-ops/rules --since 1d',
  ).action(async (before: string, after: string, flags: DiffFlags) => {
    const { from, to, decision, input, log, since, strict, timeout: timeoutMs } = flags;
    // A line that can't be read stops the replay: counting it as unchanged would overstate what was compared.
    const refuse = (error: Error): never => {
      throw error;
    };
    const inputs = input === undefined ? undefined : readInputs(input, refuse);
    progress('Comparing');
    const replaying = { decision, inputs, log, since, strict, timeoutMs, onWarning: warn, onProgress: progress };
    report(flags, await diff(before, after, { ...commonOptions(flags), from, to, ...replaying }), viewDiff);
  });
}

export function addHistory(program: Command): void {
  const command = program
    .command('history')
    .description("list a ref's releases, newest first")
    .argument('<store>')
    .option('--ref <ref>', 'the ref (default: latest)')
    .option('-n, --last <n>', 'only this many', wholeNumber)
    .addOption(publicKeyFlag());
  withCommonFlags(command, 'rulecast history s3://acme/rules --ref prod --last 10').action(
    async (store: string, flags: CommonFlags & { ref?: string; last?: number }) => {
      report(flags, await history(store, { ...commonOptions(flags), ref: flags.ref, last: flags.last }), viewHistory);
    },
  );
}

export function addLs(program: Command): void {
  const command = program
    .command('ls')
    .description("list a store's refs, or the decisions of one ref, folder or zip")
    .argument('<source>')
    .option('--ref <ref>', 'list the decisions of this ref or digest')
    .addOption(publicKeyFlag());
  withCommonFlags(command, 'rulecast ls s3://acme/rules', 'rulecast ls s3://acme/rules --ref prod').action(
    async (source: string, flags: CommonFlags & { ref?: string }) => {
      const options = commonOptions(flags);
      if (flags.ref === undefined && (await isStore(source))) report(flags, await listRefs(source, options), viewRefs);
      else report(flags, await listDecisions(source, { ...options, ref: flags.ref }), (keys) => keys);
    },
  );
}

async function isStore(source: string): Promise<boolean> {
  return settleSource(await resolveSource(source, {})).kind === 'store';
}
