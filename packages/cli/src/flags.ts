import { readFileSync } from 'node:fs';
import {
  decodeText,
  durationOption,
  type Limits,
  RulecastError,
  SIGNER_TIMEOUT_MS,
  type Signer,
  unreadable,
} from '@rulecast/core';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { loadSigner } from './signer-file.ts';
import { type Line, printAll, printJson, warn } from './terminal.ts';

export interface CommonFlags {
  json?: boolean;
  limit?: Partial<Limits>;
  storeTimeout?: number;
  publicKey?: string[];
}

export interface WriteFlags extends CommonFlags {
  message?: string;
  mirror?: string[];
  signKey?: string;
  signer?: string;
}

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function wholeNumber(value: string): number {
  if (!/^[1-9]\d{0,14}$/.test(value)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(value);
}

function limit(value: string, earlier: Partial<Limits> = {}): Partial<Limits> {
  const [, name, amount] = /^(\w+)=(.*)$/.exec(value) ?? [];
  if (!name) throw new InvalidArgumentError('Write it as name=number, such as entries=60000.');
  return { ...earlier, [name]: wholeNumber(amount ?? '') };
}

export const jsonFlag = (): Option => new Option('--json', 'print the result as JSON');
export const limitFlag = (): Option =>
  new Option('--limit <name=n>', 'change a limit, such as entries=60000 (repeatable)').argParser(limit);
export const readRefFlag = (): Option => new Option('--ref <ref>', 'the ref or digest to read (default: latest)');
export const rootFlag = (): Option => new Option('--root <folder>', 'take this folder inside the source as its root');
export const timeoutFlag = (): Option =>
  new Option('--timeout <ms>', 'the deadline of each evaluation').argParser(wholeNumber);
export const strictFlag = (): Option =>
  new Option('--strict', 'fail an input where a slip in it would change the answer silently');
export const refuseBreakingFlag = (): Option =>
  new Option('--refuse-breaking', 'fail, and not only warn, if the release would break a caller');
export const publicKeyFlag = (): Option =>
  new Option('--public-key <file>', 'accept only records signed by this key (repeatable)').argParser(repeated);

/** Adds the flags of every command that reads a source or store, and the examples that end its help. */
export function withCommonFlags(command: Command, ...examples: string[]): Command {
  command
    .addOption(limitFlag())
    .option('--store-timeout <ms>', 'the deadline of each call to a store (default: 20000)', wholeNumber);
  return withExamples(command.addOption(jsonFlag()), ...examples);
}

export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}

export function withWriteFlags(command: Command): Command {
  return command
    .option('-m, --message <text>', 'why, for the history')
    .option('--mirror <store>', 'copy the release to this store too (repeatable)', repeated)
    .option('--sign-key <file>', 'sign with this private key (default: the key in RULECAST_SIGN_KEY)')
    .addOption(
      new Option('--signer <file>', 'sign with the default export of this module, such as a key service').conflicts(
        'signKey',
      ),
    );
}

export function commonOptions(flags: CommonFlags): {
  limits: Partial<Limits> | undefined;
  storeTimeoutMs: number | undefined;
  publicKeys: string[] | undefined;
} {
  return { limits: flags.limit, storeTimeoutMs: flags.storeTimeout, publicKeys: flags.publicKey?.map(readKeyFile) };
}

interface Signing {
  signKey?: string | undefined;
  signer?: Signer;
}

export async function writeOptions(flags: WriteFlags): Promise<
  ReturnType<typeof commonOptions> &
    Signing & {
      message: string | undefined;
      mirrors: string[] | undefined;
      onWarning: (message: string) => void;
    }
> {
  const { message, mirror: mirrors } = flags;
  return { ...commonOptions(flags), ...(await signing(flags)), message, mirrors, onWarning: warn };
}

/** Prints a function's result: as it is under `--json`, else as `view` words it. */
export function report<T>(flags: { json?: boolean }, result: T, view: (result: T) => Line[]): void {
  if (flags.json) printJson(result);
  else printAll(view(result));
}

/** Either flag wins over a key in the environment. */
async function signing({ signer, signKey, storeTimeout }: WriteFlags): Promise<Signing> {
  if (signer === undefined) return { signKey: signKey === undefined ? keyFromEnvironment() : readKeyFile(signKey) };
  assertIsNoKey(signer);
  return { signer: await loadSigner(signer, durationOption('--store-timeout', storeTimeout, SIGNER_TIMEOUT_MS)) };
}

function keyFromEnvironment(): string | undefined {
  const key = process.env.RULECAST_SIGN_KEY;
  if (key === '') warn('RULECAST_SIGN_KEY is set but empty, so nothing will be signed. Is the secret missing?');
  return key || undefined;
}

// The error for a missing file would print the key.
function assertIsNoKey(path: string): void {
  if (/-----BEGIN|^MC[4o]/.test(path) && path.length > 59) {
    const message =
      "That flag takes a file's path, not the key itself. A private key's text goes in RULECAST_SIGN_KEY.";
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
}

function readKeyFile(path: string): string {
  assertIsNoKey(path);
  try {
    return decodeText(readFileSync(path), path);
  } catch (error) {
    throw unreadable(path, error);
  }
}
