import { keygen, pack, pull } from '@rulecast/sdk';
import type { Command } from 'commander';
import {
  type CommonFlags,
  commonOptions,
  jsonFlag,
  publicKeyFlag,
  readRefFlag,
  report,
  rootFlag,
  withCommonFlags,
  withExamples,
} from '../flags.ts';
import { count, note, paint, progress, warn } from '../terminal.ts';

export function addPack(program: Command): void {
  const command = program
    .command('pack')
    .description('make a reproducible zip of the decisions, and print its digest')
    .argument('<source>', 'a folder, zip or decision file')
    .requiredOption('-o, --out <file>', 'where to write the zip')
    .addOption(rootFlag())
    .option('--verbose', 'list the files that were left out, and why');
  withCommonFlags(command, 'rulecast pack ./rules --out decisions.zip').action(
    async (source: string, flags: CommonFlags & { out: string; root?: string; verbose?: boolean }) => {
      progress('Packing');
      const packed = await pack(source, { ...commonOptions(flags), out: flags.out, root: flags.root, onWarning: warn });
      if (flags.verbose)
        for (const { path, reason } of packed.skipped) note(paint('dim', `left out ${path}: ${reason}`));
      const others =
        packed.skipped.length > 0 && !flags.verbose ? `; --verbose lists the ${packed.skipped.length} left out` : '';
      if (!flags.json) note(`Packed ${count(packed.decisions.length, 'decision')} into ${flags.out}${others}`);
      report(flags, packed, ({ digest }) => [digest]);
    },
  );
}

export function addPull(program: Command): void {
  const command = program
    .command('pull')
    .description('download a release, as a zip or unpacked, and print its digest')
    .argument('<store>')
    .requiredOption('-o, --out <path>', 'a .zip, or a new or empty folder')
    .addOption(readRefFlag())
    .addOption(publicKeyFlag());
  withCommonFlags(command, 'rulecast pull s3://acme/rules --ref prod --out ./prod-rules').action(
    async (store: string, flags: CommonFlags & { out: string; ref?: string }) => {
      progress('Downloading');
      const pulled = await pull(store, { ...commonOptions(flags), out: flags.out, ref: flags.ref });
      if (!flags.json) note(`Wrote ${count(pulled.decisions.length, 'decision')} to ${flags.out}`);
      report(flags, pulled, ({ digest }) => [digest]);
    },
  );
}

export function addKeygen(program: Command): void {
  const command = program
    .command('keygen')
    .description('make a key pair for signing releases')
    .requiredOption('-o, --out <path>', 'where to write the private key; the public key goes to <path>.pub')
    .addOption(jsonFlag());
  withExamples(command, 'rulecast keygen --out rulecast.key').action(async (flags: { out: string; json?: boolean }) => {
    report(flags, await keygen({ out: flags.out }), ({ keyId }) => [
      `Made the key ${keyId}`,
      `  ${flags.out} is private: give it to publishers, and keep it out of git`,
      `  ${flags.out}.pub is public: give it to workers`,
    ]);
  });
}
