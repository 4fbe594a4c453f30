import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, extname } from 'node:path';
import { codeOf, decodeText, RulecastError, unreadable, writing } from '@rulecast/core';
import { TYPE_FORMATS } from '@rulecast/publisher';
import { type GenerateTypesOptions, generateTypes } from '@rulecast/sdk';
import { type Command, Option } from 'commander';
import { type CommonFlags, commonOptions, publicKeyFlag, readRefFlag, withCommonFlags } from '../flags.ts';
import { note, printJson } from '../terminal.ts';

interface Flags extends CommonFlags, Pick<GenerateTypesOptions, 'ref' | 'format'> {
  out?: string;
  check?: boolean;
}

const BY_EXTENSION: Record<string, Flags['format']> = { '.py': 'python', '.json': 'json-schema' };

export function addTypes(program: Command): void {
  const command = program
    .command('types')
    .description('write what each decision reads and writes, as types')
    .argument('<source>', 'a store, folder, zip or decision file')
    .addOption(readRefFlag())
    .addOption(
      new Option('--format <format>', 'the language (default: by the ending of --out, else ts)').choices(TYPE_FORMATS),
    )
    .option('-o, --out <file>', 'where to write them (default: stdout)')
    .option('--check', 'write nothing, and fail if --out is out of date')
    .addOption(publicKeyFlag());
  withCommonFlags(
    command,
    'rulecast types ./rules --out rules.d.ts',
    'rulecast types s3://acme/rules --ref prod --out rules_types.py --check',
  ).action(writeTypes);
}

async function writeTypes(source: string, flags: Flags): Promise<void> {
  const { ref, out, check, format = BY_EXTENSION[extname(out ?? '')] } = flags;
  if (check && out === undefined)
    throw new RulecastError('INVALID_ARGUMENT', '--check needs --out, the file to compare.');
  const types = await generateTypes(source, { ...commonOptions(flags), ref, format });
  if (out !== undefined && check) await assertCurrent(out, types.text);
  else if (out !== undefined)
    await writing(out, () => mkdir(dirname(out), { recursive: true }).then(() => writeFile(out, types.text)));
  if (flags.json) printJson(types);
  else if (out === undefined) process.stdout.write(types.text);
  else note(check ? `${out} is up to date` : `Wrote ${out}`);
}

/** Git or an editor may have changed its line ends, trailing spaces or encoding, and that is no edit. */
async function assertCurrent(path: string, text: string): Promise<void> {
  const bytes = await readFile(path).catch((error) => {
    if (codeOf(error) !== 'ENOENT') throw unreadable(path, error);
  });
  const tidy = (saved: string): string =>
    saved
      .split(/\r\n?|\n/)
      .map((line) => line.trimEnd())
      .join('\n')
      .trimEnd();
  if (bytes && tidy(decodeText(bytes, path)) === tidy(text)) return;
  throw new RulecastError(
    'CHECK_FAILED',
    `${path} is ${bytes ? 'out of date' : 'missing'}. Run this command without --check, and commit the file.`,
  );
}
