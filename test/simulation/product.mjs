import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('../..', import.meta.url));

// `publish` reads a real folder, so a run enters just below it, with the files already read.
const ENTRY = `
  export * from '@rulecast/sdk';
  export { createBundle, toDecision, zipBundle } from '@rulecast/core';
  export { publishScan } from '@rulecast/publisher';
  export { openWriter, WRITE_OPTIONS } from './packages/sdk/src/releases.ts';`;

/** Bundles the product's own source with `edits` made to it, and gives a function that loads it. */
export async function buildProduct(edits = []) {
  mkdirSync(join(root, '.tools'), { recursive: true });
  const folder = mkdtempSync(join(root, '.tools', 'simulation-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const [outfile, unmade] = [join(folder, 'product.cjs'), new Set(edits)];
  const plugin = {
    name: 'planted-bugs',
    setup({ onLoad }) {
      onLoad({ filter: /\.ts$/ }, ({ path }) => {
        let contents = readFileSync(path, 'utf8');
        for (const edit of edits.filter(([file]) => relative(join(root, 'packages', file), path) === '')) {
          if (contents.split(edit[1]).length === 2) unmade.delete(edit);
          contents = contents.replace(edit[1], () => edit[2]);
        }
        return { contents, loader: 'ts' };
      });
    },
  };
  await build({
    stdin: { contents: ENTRY, resolveDir: root },
    outfile,
    bundle: true,
    platform: 'node',
    // A real import() takes its time on the disk, which no seed decides.
    supported: { 'dynamic-import': false },
    external: ['@gorules/zen-engine', '@rulecast/s3', '@rulecast/azure', '@rulecast/gcs', '@rulecast/spark'],
    define: { 'import.meta.url': '__filename' },
    logLevel: 'error',
    plugins: [plugin],
  });
  for (const [file, text] of unmade) throw new Error(`${file} no longer has "${text}" once. Plant the bug anew.`);
  return () => createRequire(import.meta.url)(outfile);
}
