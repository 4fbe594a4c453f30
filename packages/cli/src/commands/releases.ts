import { promote, publish, rollback, sync } from '@rulecast/sdk';
import type { Command } from 'commander';
import {
  type CommonFlags,
  commonOptions,
  publicKeyFlag,
  refuseBreakingFlag,
  report,
  rootFlag,
  strictFlag,
  timeoutFlag,
  type WriteFlags,
  wholeNumber,
  withCommonFlags,
  withWriteFlags,
  writeOptions,
} from '../flags.ts';
import { count, progress, warn } from '../terminal.ts';
import { viewDiff } from '../views/changes.ts';
import { viewRelease } from '../views/records.ts';

interface PublishFlags extends WriteFlags {
  ref?: string;
  tag?: string;
  root?: string;
  check: boolean;
  allowRemovals?: boolean;
  refuseBreaking?: boolean;
  dryRun?: boolean;
  strict?: boolean;
  timeout?: number;
}

export function addPublish(program: Command): void {
  const command = program
    .command('publish')
    .description('check the decisions and make them the current release of a ref')
    .argument('<source>', 'a folder, zip or decision file')
    .argument('<store>', 'a path, or an s3://, az:// or gs:// URL')
    .option('--ref <ref>', 'the ref to move (default: latest)')
    .option('--tag <tag>', 'also name this release for good, such as v1.4.0')
    .option('--no-check', 'skip the lint and the tests; every decision must still load')
    .option('--allow-removals', 'let the release drop decisions that the ref serves now')
    .addOption(refuseBreakingFlag())
    .option('--dry-run', 'show what would change, and write nothing')
    .addOption(rootFlag())
    .addOption(strictFlag())
    .addOption(timeoutFlag());
  withCommonFlags(
    withWriteFlags(command),
    'rulecast publish ./rules s3://acme/rules --ref staging -m "Raise the gold discount"',
    'rulecast publish ./rules s3://acme/rules --tag v1.4.0 --mirror gs://acme/rules --sign-key rulecast.key',
  ).action(async (source: string, store: string, flags: PublishFlags) => {
    const { ref, tag, root, check, allowRemovals, refuseBreaking, dryRun, strict, timeout: timeoutMs } = flags;
    const options = {
      ...(await writeOptions(flags)),
      ref,
      tag,
      root,
      check,
      allowRemovals,
      refuseBreaking,
      dryRun,
      strict,
      timeoutMs,
      onProgress: progress,
    };
    report(flags, await publish(source, store, options), (result) =>
      result.preview
        ? [...viewDiff(result.preview), ...viewRelease('Would publish to')(result)]
        : viewRelease('Published to')(result),
    );
  });
}

export function addPromote(program: Command): void {
  const command = program
    .command('promote')
    .description('point one ref at what another serves')
    .argument('<store>')
    .argument('<from>', 'the ref or tag to copy')
    .argument('<to>', 'the ref to move')
    .addOption(refuseBreakingFlag())
    .addOption(publicKeyFlag());
  withCommonFlags(withWriteFlags(command), 'rulecast promote s3://acme/rules staging prod -m "Approved"').action(
    async (store: string, from: string, to: string, flags: WriteFlags & { refuseBreaking?: boolean }) => {
      progress(`Promoting ${from} to ${to}`);
      const options = { ...(await writeOptions(flags)), refuseBreaking: flags.refuseBreaking };
      report(flags, await promote(store, from, to, options), viewRelease('Promoted to'));
    },
  );
}

export function addRollback(program: Command): void {
  const command = program
    .command('rollback')
    .description('go back one release; run it again to go back another')
    .argument('<store>')
    .option('--ref <ref>', 'the ref to move (default: latest)')
    .option('--sequence <n>', 'restore this record of the history', wholeNumber)
    .addOption(publicKeyFlag());
  withCommonFlags(
    withWriteFlags(command),
    'rulecast rollback s3://acme/rules --ref prod -m "Discount too high"',
    'rulecast rollback s3://acme/rules --ref prod --sequence 12',
  ).action(async (store: string, flags: WriteFlags & { ref?: string; sequence?: number }) => {
    progress('Rolling back');
    const release = await rollback(store, { ...(await writeOptions(flags)), ref: flags.ref, sequence: flags.sequence });
    report(flags, release, viewRelease('Rolled back'));
  });
}

export function addSync(program: Command): void {
  const command = program
    .command('sync')
    .description('copy releases and history to whichever of two stores is behind')
    .argument('<store>')
    .argument('<other-store>');
  withCommonFlags(command, 'rulecast sync s3://acme/rules az://rules/acme').action(
    async (a: string, b: string, flags: CommonFlags) => {
      progress('Syncing');
      report(flags, await sync(a, b, { ...commonOptions(flags), onWarning: warn }), ({ updated, repaired }) => {
        const lines = [
          ...updated.map(({ ref, records, store }) => `${ref}: copied ${count(records, 'record')} to ${store}`),
          ...repaired.map((path) => `restored ${path}`),
        ];
        return lines.length > 0 ? lines : ['The stores agree'];
      });
    },
  );
}
