import { expect, it } from 'vitest';
import { ROOT, run } from '../support/command.ts';

/** The packages whose code a script loads. The build marks where each source file starts. */
async function loadedBy(script: string): Promise<string[]> {
  const program = `
    const rulecast = require('./dist/index.cjs');
    (async () => { ${script} })().then(() => {
      const own = Object.keys(require.cache).filter((file) => /dist.[^/]*cjs$/.test(file));
      const text = own.map((file) => require('node:fs').readFileSync(file, 'utf8')).join('');
      console.log([...text.matchAll(/^..#region packages.(\\w+)/gm)].map(([, name]) => name).join());
    });`;
  const { stdout, stderr } = await run(process.execPath, ['-e', program], { cwd: ROOT });
  expect(stderr).toBe('');
  return [...new Set(stdout.trim().split(','))].sort();
}

it('a worker loads only what evaluating needs', async () => {
  const worker =
    "await (await rulecast.openRules('examples/rules', { strict: true })).evaluate('pricing', { total: 1 })";
  expect(await loadedBy(worker)).toEqual(['core', 'engine', 'language', 'loader', 'sdk']);
});

it('a publisher loads its code when it is called', async () => {
  expect(await loadedBy("await rulecast.check('examples/rules')")).toContain('publisher');
});
