import { generateSpark } from '@rulecast/sdk';
import { type Command, Option } from 'commander';
import { type CommonFlags, commonOptions, publicKeyFlag, readRefFlag, report, withCommonFlags } from '../flags.ts';
import { count, note, progress, warn } from '../terminal.ts';

interface SparkFlags extends CommonFlags {
  out: string;
  ref?: string;
  target?: 'pyspark' | 'glue';
  name?: string;
  embed?: boolean;
}

export function addSpark(program: Command): void {
  const command = program
    .command('spark')
    .description('write the Python helpers and a job for PySpark or AWS Glue, and print the digest')
    .argument('<source>', 'a store, folder, zip or decision file')
    .requiredOption('-o, --out <folder>', 'where to write them')
    .addOption(readRefFlag())
    .addOption(new Option('--target <target>', 'the kind of job (default: pyspark)').choices(['pyspark', 'glue']))
    .option('--name <module>', 'the name of the module that has load() (default: rulecast_rules)')
    .option('--embed', 'put the bundle inside, for a cluster with no access to the store')
    .addOption(publicKeyFlag());
  withCommonFlags(
    command,
    'rulecast spark s3://acme/rules --ref prod --out ./job',
    'rulecast spark ./rules --target glue --embed --out ./job',
  ).action(async (source: string, flags: SparkFlags) => {
    progress('Generating');
    const { out, ref, target, name, embed } = flags;
    const options = { ...commonOptions(flags), out, ref, target, name, embed, onWarning: warn };
    const generated = await generateSpark(source, options);
    const decisions = count(generated.decisions.length, 'decision');
    if (!flags.json) note(`Wrote the helpers for ${decisions} to ${out}; job.py says how to run it`);
    report(flags, generated, ({ digest }) => [digest]);
  });
}
