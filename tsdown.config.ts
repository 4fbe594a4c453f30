import { readFile } from 'node:fs/promises';
import { defineConfig, type UserConfig } from 'tsdown';
import { buildSandbox } from './packages/language/build.mjs';

buildSandbox();

const library = Object.fromEntries(
  ['index', 's3', 'azure', 'gcs', 'testing'].map((name) => [name, `packages/sdk/src/${name}.ts`]),
);

const INSIDE_THE_COMMAND = ['commander', 'fastest-levenshtein', 'js-tokens', 'lru-cache', 'valibot'];

const shared: UserConfig = {
  target: 'node20',
  fixedExtension: false,
  logLevel: 'warn',
  // js-tokens is ESM only, which the CommonJS build could not require on every Node 20.
  deps: { alwaysBundle: [/^@rulecast\//, 'js-tokens'], onlyBundle: ['js-tokens'] },
  plugins: [
    {
      // Inlines the Python runtime, so that the generator finds it wherever the package ends up.
      name: 'raw-text',
      async load(id: string) {
        if (!id.endsWith('?raw')) return null;
        const text = await readFile(id.slice(0, -'?raw'.length), 'utf8');
        return { code: `export default ${JSON.stringify(text)};`, moduleType: 'js' };
      },
    },
  ],
};

export default defineConfig([
  { ...shared, format: 'esm', entry: library },
  { ...shared, format: 'cjs', entry: library, dts: true },
  // The command's time is mostly start-up. A few small CommonJS files load in about half the time of a tree of modules.
  {
    ...shared,
    format: 'cjs',
    entry: { cli: 'packages/cli/src/main.ts' },
    dts: false,
    minify: { mangle: false },
    deps: { alwaysBundle: [/^@rulecast\//, ...INSIDE_THE_COMMAND], onlyBundle: INSIDE_THE_COMMAND },
    outputOptions: { dynamicImportInCjs: false },
    copy: INSIDE_THE_COMMAND.map((name) => ({ from: `node_modules/${name}/LICENSE*`, to: `dist/licenses/${name}` })),
  },
]);
