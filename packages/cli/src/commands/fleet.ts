import { fleet } from '@rulecast/sdk';
import type { Command } from 'commander';
import { type CommonFlags, report, wholeNumber, withCommonFlags } from '../flags.ts';
import { progress, warn } from '../terminal.ts';
import { viewFleet } from '../views/fleet.ts';

interface Flags extends CommonFlags {
  ref?: string;
  since?: string;
  waitFor?: number;
  timeout?: number;
}

export function addFleet(program: Command): void {
  const command = program
    .command('fleet')
    .description('show which release each worker serves')
    .argument('<reports>', "the place that the workers' reports option names")
    .option('--ref <ref>', 'only the workers that follow this ref (default: all)')
    .option('--since <age>', 'how far back to look, such as 6h (default: 2h)')
    .option(
      '--wait-for <sequence>',
      'wait until every worker that reports has this release or a later one',
      wholeNumber,
    )
    .option('--timeout <ms>', 'how long to wait before failing (default: 300000)', wholeNumber);
  withCommonFlags(
    command,
    'rulecast fleet s3://acme-ops/rules',
    'rulecast fleet s3://acme-ops/rules --ref prod --wait-for 42 --timeout 120000',
  ).action(async (reports: string, flags: Flags) => {
    const { ref, since, waitFor, timeout: timeoutMs, limit: limits, storeTimeout: storeTimeoutMs } = flags;
    const options = { ref, since, waitFor, timeoutMs, limits, storeTimeoutMs, onWarning: warn, onProgress: progress };
    report(flags, await fleet(reports, options), viewFleet);
  });
}
