import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { ROOT } from '../support/command.ts';

/** From the top down. A package may import only from the rows below its own. */
const LAYERS = [
  ['cli'],
  ['sdk'],
  ['spark'],
  ['loader'],
  ['publisher'],
  ['fleet'],
  ['engine'],
  ['s3', 'azure', 'gcs', 'planner', 'dmn'],
  ['core', 'language'],
];

/** Libraries that one package alone may import. */
const OWNERS = {
  '@gorules/': 'engine',
  '@aws-sdk/': 's3',
  '@azure/': 'azure',
  '@google-cloud/': 'gcs',
  '@bpmn-io/': 'dmn',
  '@rgrove/': 'dmn',
  commander: 'cli',
  'js-tokens': 'language',
};

const PACKAGES = join(ROOT, 'packages');
const layerOf = (name: string) => LAYERS.findIndex((row) => row.includes(name));
const packageOf = (path: string) => relative(PACKAGES, path).split(sep)[0] ?? '';

function forbiddenImports(file: string, source: string): string[] {
  const own = packageOf(file);
  return ts
    .preProcessFile(source, true, true)
    .importedFiles.map(({ fileName }) => fileName)
    .filter((specifier) => {
      if (/^rulecast($|\/)/.test(specifier)) return true;
      if (specifier.startsWith('.')) return ![own, '..'].includes(packageOf(resolve(file, '..', specifier)));
      const target = /^@rulecast\/(\w+)/.exec(specifier)?.[1];
      if (target) return layerOf(target) <= layerOf(own);
      return Object.entries(OWNERS).some(([prefix, owner]) => specifier.startsWith(prefix) && owner !== own);
    });
}

it('finds no import that points up or across the layers', () => {
  expect(readdirSync(PACKAGES).sort()).toEqual(LAYERS.flat().sort());
  const faults = LAYERS.flat().flatMap((name) => {
    const folder = join(PACKAGES, name, 'src');
    const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
    return files.flatMap((file) =>
      forbiddenImports(join(folder, file), readFileSync(join(folder, file), 'utf8')).map(
        (specifier) => `${name}/${file}: ${specifier}`,
      ),
    );
  });
  expect(faults).toEqual([]);
});

it('would catch one, however it is written', () => {
  const source = `
    import { a } from '@rulecast/core';
    import type { B } from '@rulecast/loader';
    export * from '../../sdk/src/index.ts';
    await import('@rulecast/gcs');
    import '@gorules/zen-engine';`;
  expect(forbiddenImports(join(PACKAGES, 's3/src/a.ts'), source)).toEqual([
    '@rulecast/loader',
    '../../sdk/src/index.ts',
    '@rulecast/gcs',
    '@gorules/zen-engine',
  ]);
});
