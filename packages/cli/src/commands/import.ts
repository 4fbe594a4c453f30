import { RulecastError } from '@rulecast/core';
import { DMN_DIALECTS, type ImportDmnOptions, importWithDialects } from '@rulecast/sdk/import-dmn';
import { type Command, Option } from 'commander';
import { type CommonFlags, jsonFlag, limitFlag, withExamples } from '../flags.ts';
import { count, note, printAll, printJson, progress, table, warn } from '../terminal.ts';

type Flags = CommonFlags & Pick<ImportDmnOptions, 'out' | 'dialect' | 'partial' | 'check' | 'timeZone'>;

export function addImport(program: Command): void {
  const command = program
    .command('import')
    .description('translate DMN models into decisions, and list their keys')
    .argument('<source>', 'a .dmn file, or a folder of them')
    .requiredOption('-o, --out <folder>', 'where to write the decisions')
    .addOption(
      new Option('--dialect <dialect>', 'whose answers to give where engines differ (default: by the file)').choices(
        DMN_DIALECTS,
      ),
    )
    .option('--partial', 'write what is accepted, even if something is refused')
    .option('--check', 'write nothing, and fail if --out is out of date')
    .option('--time-zone <zone>', 'the zone of today() and now() (default: UTC)')
    .addOption(limitFlag())
    .addOption(jsonFlag());
  withExamples(
    command,
    'rulecast import ./models --out ./rules',
    'rulecast import loan.dmn --out ./rules --check',
  ).action(run);
}

async function run(source: string, { out, dialect, partial, check, timeZone, limit, json }: Flags): Promise<void> {
  progress('Translating');
  const onWarning = partial ? warn : undefined;
  const models = await importWithDialects(source, { out, dialect, partial, check, timeZone, limits: limit, onWarning });
  const refused = models.flatMap((model) => model.refused);
  const isStopped = refused.length > 0 && !partial;

  if (json) printJson({ models: models.map(({ dialect: _, ...model }) => model) });
  for (const { file, key, decisions, dialect: used } of models.filter((model) => model.dialect)) {
    const heading = `${file} (dialect ${used})`;
    if (json || isStopped) note(heading);
    else printAll(table([[heading, key], ...decisions.map((decision) => [`  ${decision.name}`, decision.key])]));
  }
  if (isStopped) {
    throw new RulecastError('INVALID_DECISION', [
      `Nothing was written, since ${count(refused.length, 'decision')} can't be imported. --partial writes the others.`,
      ...refused.flatMap(({ reason }) => reason.split('\n').map((line) => `  ${line}`)),
    ]);
  }
  const total = count(models.flatMap((model) => model.decisions).length, 'decision');
  const leftOut = refused.length ? `, leaving out ${refused.length}` : '';
  if (!json) note(check ? `${out} is up to date` : `Wrote ${total} to ${out}${leftOut}`);
}
