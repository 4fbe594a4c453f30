import { copyFileSync, writeFileSync } from 'node:fs';
import { publish } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { endpoints, hasEmulators, newStoreUrl } from '../support/clouds.ts';
import { ROOT, run } from '../support/command.ts';
import { linkedProject } from '../support/linked-project.ts';
import { blocksOf, page } from '../support/manual.ts';

/** Runs a page's snippets in order, with an emulated store in place of the one that it names. Returns their output. */
async function runPage(name: string, named: string, url: string): Promise<string[]> {
  const cwd = linkedProject();
  copyFileSync(`${ROOT}examples/custom-store/table-store.mjs`, `${cwd}/table-store.mjs`);
  writeFileSync(`${cwd}/token`, 'dummy\n');
  const printed: string[] = [];
  for (const { language, code: text } of blocksOf(
    page(`docs/${name === 'stores' ? 'reference' : 'guides'}/${name}.md`),
  )) {
    const code = text.replaceAll(named, url);
    if (language === 'json') {
      JSON.parse(code);
      continue;
    }
    expect(code).not.toContain('https://');
    const finished = await (language === 'sh'
      ? run('sh', ['-ec', code], { cwd })
      : run(process.execPath, ['--input-type=module', '-e', code], { cwd }));
    expect(finished.code, finished.stderr).toBe(0);
    printed.push(finished.stdout);
  }
  return printed;
}

describe.skipIf(!hasEmulators)('the snippets work as written', () => {
  it.each([
    ['s3', 's3://acme/rules'],
    ['azure', 'az://rules/acme'],
    ['gcs', 'gs://acme/rules'],
  ] as const)('in docs/guides/%s.md', async (cloud, named) => {
    expect(await runPage(cloud, named, newStoreUrl(cloud))).toEqual([expect.stringContaining('"due":45'), '45\n']);
  });

  it('in docs/reference/stores.md', async () => {
    const url = newStoreUrl('s3');
    await publish(`${ROOT}examples/rules`, url, { ref: 'prod' });
    const printed = await runPage('stores', 'https://cdn.example.com/rules', url.replace('s3:/', endpoints.s3));
    expect(printed).toEqual(['45\n', '45\n', '45\n', expect.stringMatching(/pass [1-9].*fail 0/s)]);
  });
});
