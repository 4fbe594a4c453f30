import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DEFAULT_LIMITS } from '@rulecast/core';
import * as library from '@rulecast/sdk';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { createProgram } from '../../packages/cli/src/program.ts';
import { ROOT } from '../support/command.ts';
import { page } from '../support/manual.ts';

const ENTRIES = {
  rulecast: 'index',
  'rulecast/s3': 's3',
  'rulecast/azure': 'azure',
  'rulecast/gcs': 'gcs',
  'rulecast/testing': 'testing',
};
const SHARED_FLAGS = ['--json', '--limit', '--store-timeout'];
const commands = (await createProgram()).commands.flatMap((command) =>
  command.commands.length > 0 ? command.commands : command,
);
const nameOf = (command: (typeof commands)[number]) =>
  (command.parent?.parent ? `${command.parent.name()} ` : '') + command.name();
const firstCells = (text: string) => [...text.matchAll(/^\| `([^`]+)` \|/gm)].map(([, cell]) => cell);

/** The built declarations without comments or imports: all that a program can be written against. */
function declarationsOf(entries: string[]): string[] {
  const files = entries.map((entry) => `${ROOT}dist/${entry}.d.ts`);
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const printer = ts.createPrinter({ removeComments: true });
  const own = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(`${ROOT}dist/`));
  const isDeclaration = (node: ts.Node) => !ts.isImportDeclaration(node) && !ts.isExportDeclaration(node);
  const checker = program.getTypeChecker();
  const exported = Object.keys(ENTRIES).map((name, index) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(files[index] ?? '') as ts.SourceFile) as ts.Symbol;
    return `${name}: ${checker
      .getExportsOfModule(module)
      .map((symbol) => symbol.name)
      .sort()
      .join(', ')}`;
  });
  const printed = own.flatMap((file) =>
    file.statements.filter(isDeclaration).map((node) => printer.printNode(ts.EmitHint.Unspecified, node, file)),
  );
  return [...exported, '', ...printed.sort()];
}

describe('the public API', () => {
  // A line may be added to this snapshot. Changing or removing one breaks a promise of docs/reference/format.md.
  it('is as released', async () => {
    const usage = commands.map((command) => {
      const parts = [
        ...command.registeredArguments.map((argument) => `<${argument.name()}>`),
        ...command.options.map(({ flags }) => `[${flags}]`),
      ];
      return `rulecast ${nameOf(command)} ${parts.join(' ')}`;
    });
    await expect(`${[...usage, '', ...declarationsOf(Object.values(ENTRIES))].join('\n')}\n`).toMatchFileSnapshot(
      '../compatibility/public-api.txt',
    );
  });
});

describe('the help', () => {
  it('groups the commands by task', async () => {
    const help = (await createProgram()).helpInformation();
    expect(help).toMatch(/^Release them:\n {2}publish .*\n {2}promote /m);
    expect(help).not.toContain('Commands:');
  });
});

describe('the manual', () => {
  it('lists every command with exactly its flags', () => {
    const documented = [...page('docs/reference/cli.md').matchAll(/^\| `(\w+(?: \w+)?)[ `].*\|(.*)\|$/gm)].map(
      ([, name, flags = '']) => [name, (flags.match(/--[\w-]+/g) ?? []).sort()],
    );
    const real = commands.map((command) => [
      nameOf(command),
      command.options
        .map(({ long }) => long ?? '')
        .filter((flag) => !SHARED_FLAGS.includes(flag))
        .sort(),
    ]);
    expect(Object.fromEntries(documented)).toEqual(Object.fromEntries(real));
  });

  it('lists exactly the error codes and limits that exist', () => {
    const codes = [...page('packages/core/src/errors.ts').matchAll(/^ {2}\| '(\w+)'/gm)].map(([, code]) => code);
    expect(firstCells(page('docs/reference/errors.md')).sort()).toEqual(codes.sort());
    expect(firstCells(page('docs/reference/decisions.md').split('## Limits')[1] ?? '')).toEqual(
      Object.keys(DEFAULT_LIMITS),
    );
  });

  it('describes every export, and only options that openRules takes', async () => {
    const text = page('docs/reference/library.md');
    expect(Object.keys(library).filter((name) => !text.includes(`\`${name}`))).toEqual([]);
    const options = firstCells(text.slice(text.indexOf('| Option |'), text.indexOf('| Member |')));
    expect(options.length).toBeGreaterThan(10);
    for (const name of options) {
      await expect(library.openRules('nowhere', { [name ?? '']: {} })).rejects.not.toThrow('has no option');
    }
  });

  it('follows a publish and a call through files that exist', () => {
    const named = page('docs/contributing.md').match(/(?<=`)\w+\/src\/[\w/.-]+(?=`)/g) ?? [];
    expect(named.length).toBeGreaterThan(25);
    expect(named.filter((path) => !existsSync(join(ROOT, 'packages', path)))).toEqual([]);
  });

  it('has no broken link, and the README lists each of its pages', () => {
    const inFolder = (folder: string) =>
      readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
        .filter((name) => name.endsWith('.md'))
        .map((name) => `${folder}/${name}`);
    const anchorsOf = (path: string) =>
      [...page(path).matchAll(/^#+ (.*)/gm)].map(([, title = '']) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = ['README.md', ...inFolder('docs'), ...inFolder('examples')].flatMap((path) =>
      [...page(path).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, file, anchor]) => {
        const target = file ? join(dirname(path), file) : path;
        return existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : [`${path}: ${link}`];
      }),
    );
    expect(broken).toEqual([]);
    expect(inFolder('docs').filter((path) => !page('README.md').includes(`(${path})`))).toEqual([]);
  });
});
