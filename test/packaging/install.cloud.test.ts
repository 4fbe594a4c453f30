import { mkdtempSync, readdirSync, readFileSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { CLOUDS, hasEmulators, newStoreUrl } from '../support/clouds.ts';
import { ROOT } from '../support/command.ts';
import { corpusPath, hasCorpus } from '../support/corpus.ts';
import { blocksOf, page } from '../support/manual.ts';
import { writeFiles } from '../support/temp.ts';
import { emptyProject, freshClone, shell, succeed } from '../support/user-project.ts';

vi.setConfig({ testTimeout: 900_000, hookTimeout: 900_000 });

const SDKS = { s3: '@aws-sdk/client-s3', azure: '@azure/storage-blob', gcs: '@google-cloud/storage' };
const { version, devDependencies } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
const [install = '', snippet = ''] = blocksOf(page('README.md')).map(({ code }) => code);

const home = realpathSync(mkdtempSync(join(tmpdir(), 'rulecast-')));
const clone = join(home, 'rulecast');
const app = join(home, 'app');
let started: string;

beforeAll(async () => {
  started = await succeed('npm start', await freshClone(clone));
  await succeed('npm pack', clone);
  await succeed(
    `npm install ${clone}/rulecast-${version}.tgz && cp -r node_modules/rulecast/examples/rules rules`,
    emptyProject(app),
  );
  await succeed('npx rulecast publish rules store', app);
});
afterAll(() => rmSync(home, { recursive: true, force: true }));

const WORKER = `openRules(process.argv[2]).then((rules) => rules.evaluate('pricing', { total: 40 })).then(({ result }) => console.log(result.due));`;

/** Publishes and evaluates on a store, by the command and by the library in both module systems. */
async function runJob(store: string): Promise<void> {
  writeFiles(app, {
    'job.mjs': `import { openRules } from 'rulecast'; ${WORKER}`,
    'job.cjs': `const { openRules } = require('rulecast'); ${WORKER}`,
  });
  expect(
    await succeed(`npx rulecast publish rules ${store} >&2; node job.mjs ${store}; node job.cjs ${store}`, app),
  ).toBe('45\n45\n');
  if (!hasCorpus) return;
  const { digest } = JSON.parse(
    await succeed(`npx rulecast publish "${corpusPath('bcgov')}" ${store}/bc --no-check --json`, app),
  );
  const input = '{"numberOfChildren":2,"familyComposition":"single","familyUnitInPayForDecember":true}';
  const row = await succeed(`npx rulecast eval ${store}/bc general-supplements/wintersupplement`, app, { input });
  expect(JSON.parse(row)).toMatchObject({ success: true, result: { supplementAmount: 160 }, digest });
}

async function typeCheck(program: string, moreFlags = ''): Promise<void> {
  writeFiles(app, { 'typed.mts': program, 'typed.cts': program });
  const flags = `--strict --noEmit --module node16 --target es2022 --typeRoots ${ROOT}node_modules/@types --types node`;
  await succeed(`node ${ROOT}node_modules/typescript/bin/tsc ${flags} ${moreFlags} typed.mts typed.cts`, app);
}

describe('a fresh clone', () => {
  it('prints results and their digest on npm start, and is left clean', async () => {
    expect(started).toMatch(/"discount":12.* by sha256:/);
    expect(await succeed('git status --porcelain', clone)).toBe('');
  });

  it('packs a tarball that publint and attw accept', async () => {
    await succeed(
      `npx publint run --strict rulecast-${version}.tgz && npx attw --no-definitely-typed rulecast-${version}.tgz`,
      clone,
    );
  });

  it("installs from its git URL, and runs the README's first screen", async () => {
    const project = emptyProject(join(home, 'from-git'));
    const printed = await succeed(install.replace('/path/to/rulecast', clone), project);
    const { result, digest } = JSON.parse(printed.trim().split('\n').at(-1) ?? '');
    expect(result.discount).toBe(12);
    writeFiles(project, { 'readme.mjs': snippet });
    expect(await succeed('node readme.mjs', project)).toBe(`12 ${digest}\n`);
    expect(await succeed(`node -p "typeof require('rulecast').publish"`, project)).toBe('function\n');
  });
});

describe('the installed tarball', () => {
  it('runs on disk with no cloud SDK', async () => {
    expect(readdirSync(join(app, 'node_modules')).filter((name) => name.startsWith('@'))).toEqual(['@gorules']);
    await runJob('./disk');
  });

  it('has types for strict TypeScript, from ESM and from CommonJS', async () => {
    const program = `
      import { memoryStore, openRules, RulecastError, type ObjectStore } from 'rulecast';
      import { storeConformance } from 'rulecast/testing';
      const stores: ObjectStore[] = [memoryStore()];
      export const suite = storeConformance;
      export async function price(): Promise<number> {
        await using rules = await openRules(stores, { onError: (error: RulecastError) => error.code === 'STALE' });
        // @ts-expect-error the input has the wrong type
        await rules.evaluate<{ due: number }, { total: number }>('pricing', { total: '1' });
        for await (const row of rules.evaluateMany<{ due: number }>('pricing', [{}])) if (row.success) return row.result.due;
        return (await rules.evaluate('pricing', {})).result.due;
      }`;
    await typeCheck(program);
  });

  it('shares its errors between the ESM and the CommonJS copy', async () => {
    const script = `import('rulecast').then((esm) => esm.openRules('nowhere')).catch((e) => console.log(e instanceof require('rulecast').RulecastError))`;
    expect(await succeed(`node -e "${script}"`, app)).toBe('true\n');
  });

  it.each(['esm', 'cjs'] as const)(
    'runs as a worker bundled by esbuild to %s, beside the engine alone',
    async (format) => {
      writeFiles(app, { 'worker.mjs': `import { openRules } from 'rulecast'; ${WORKER}` });
      const outfile = join(home, `bundled-${format}`, format === 'esm' ? 'worker.mjs' : 'worker.cjs');
      const { warnings } = buildSync({
        entryPoints: [join(app, 'worker.mjs')],
        bundle: true,
        platform: 'node',
        format,
        outfile,
        external: ['@gorules/zen-engine'],
        logLevel: 'silent',
      });
      expect(warnings).toEqual([]);
      await succeed(`mkdir node_modules && cp -r ${app}/node_modules/@gorules node_modules`, join(outfile, '..'));
      expect(await succeed(`node ${outfile} ${app}/store`, home)).toBe('45\n');
    },
  );

  it("names the package to install when the engine's binary is missing", async () => {
    const scope = join(app, 'node_modules/@gorules');
    const binaries = readdirSync(scope).filter((name) => name !== 'zen-engine');
    for (const name of binaries) renameSync(join(scope, name), join(home, name));
    const { code, stderr } = await shell('npx rulecast eval store pricing', app, { input: '{}' });
    for (const name of binaries) renameSync(join(home, name), join(scope, name));
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(new RegExp(`npm install.* @gorules/(${binaries.join('|')})`)),
    ]);
  });

  it.skipIf(!hasEmulators).each(CLOUDS)('names the SDK that %s needs, and runs with that one alone', async (cloud) => {
    const [store, sdk] = [newStoreUrl(cloud), SDKS[cloud]];
    expect(await shell(`npx rulecast publish rules ${store}`, app)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`npm install ${sdk}`),
    });
    await succeed(`npm install --no-save "${sdk}@${devDependencies[sdk]}"`, app);
    await runJob(store);
    const program = `
      import { ${cloud}Store } from 'rulecast/${cloud}';
      export const store: import('rulecast').ObjectStore = ${cloud}Store('${store}');
      // @ts-expect-error that is no client
      ${cloud}Store('${store}', { client: 5 });`;
    await typeCheck(program, '--skipLibCheck');
  });
});
