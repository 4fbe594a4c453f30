import { readFile } from 'node:fs/promises';
import { defineConfig, type UserConfig } from 'tsdown';
import { buildSandbox } from './packages/language/build.mjs';

buildSandbox();

const library = Object.fromEntries(
  ['index', 's3', 'azure', 'gcs', 'testing'].map((name) => [name, `packages/sdk/src/${name}.ts`]),
);

// Some of these are ESM only, which the CommonJS build could not require on every Node 20.
const INSIDE_THE_LIBRARY = [
  ...['js-tokens', '@rgrove/parse-xml', '@bpmn-io/lezer-feel'],
  ...['@lezer/common', '@lezer/highlight', '@lezer/lr', 'min-dash'],
];
const INSIDE_THE_COMMAND = [...INSIDE_THE_LIBRARY, 'commander', 'fastest-levenshtein', 'lru-cache', 'valibot'];

const shared: UserConfig = {
  target: 'node20',
  fixedExtension: false,
  logLevel: 'warn',
  deps: { alwaysBundle: [/^@rulecast\//, ...INSIDE_THE_LIBRARY], onlyBundle: INSIDE_THE_LIBRARY },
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

/** One character past ASCII makes Node decode the whole file, and hold it in two bytes for each. */
const asciiOnly: UserConfig['plugins'] = {
  name: 'ascii-only',
  generateBundle(_, files) {
    const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of Object.values(files)) {
      if (file.type === 'chunk') file.code = file.code.replace(/[\u0080-\uffff]/g, escaped);
    }
  },
};

/** Each set of on-demand parts would otherwise cut its own file out of what every worker loads at once. */
const fewFiles: UserConfig['outputOptions'] = {
  codeSplitting: {
    groups: [
      { name: 'core', test: /packages.core.src.(?!cloud).*(?<!\.d)\.ts$/, tags: ['$initial'], minShareCount: 2 },
      {
        name: 'shared',
        test: /packages.(sdk|loader|engine|language).src.*(?<!\.d)\.ts$/,
        tags: ['$initial'],
        minShareCount: 2,
      },
    ],
  },
};

export default defineConfig([
  { ...shared, format: 'esm', entry: library, outputOptions: fewFiles },
  { ...shared, format: 'cjs', entry: library, dts: true, outputOptions: fewFiles },
  // The command's time is mostly start-up. A few small CommonJS files load in about half the time of a tree of modules.
  {
    ...shared,
    format: 'cjs',
    entry: { cli: 'packages/cli/src/main.ts' },
    dts: false,
    // Functions keep their names, for the stack of an INTERNAL error.
    minify: { mangle: { keepNames: true } },
    plugins: [shared.plugins, asciiOnly],
    deps: { alwaysBundle: [/^@rulecast\//, ...INSIDE_THE_COMMAND], onlyBundle: INSIDE_THE_COMMAND },
    outputOptions: { dynamicImportInCjs: false },
    copy: INSIDE_THE_COMMAND.map((name) => ({ from: `node_modules/${name}/LICENSE*`, to: `dist/licenses/${name}` })),
  },
]);
