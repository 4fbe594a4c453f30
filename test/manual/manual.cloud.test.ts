import { describe, expect, it } from 'vitest';
import { hasEmulators } from '../support/clouds.ts';
import { BUCKET } from '../support/emulators.mjs';
import { blocksOf, onEmulators, page, readersProject } from '../support/manual.ts';
import { writeFiles } from '../support/temp.ts';
import { succeed } from '../support/user-project.ts';

const PAGES = [
  'reference/library',
  'reference/cli',
  'reference/decisions',
  'guides/contracts',
  'guides/releases',
  'guides/fleet',
  'guides/rollouts',
  'guides/failures',
  'reference/errors',
  'reference/format',
  'guides/migrating',
  'guides/dmn',
];

describe.skipIf(!hasEmulators)("the manual's snippets", () => {
  it.each(PAGES)('run in order, and print what %s.md says they do', async (name) => {
    const { cwd, env } = readersProject();
    const redirect = onEmulators(BUCKET);
    const blocks = blocksOf(page(`docs/${name}.md`));
    expect(blocks.some(({ language }) => language === 'js' || language === 'sh')).toBe(true);
    for (const [index, { language, code }] of blocks.entries()) {
      if (language === 'js') {
        writeFiles(cwd, { 'snippet.mjs': redirect(code) });
        const printed = (await succeed('node snippet.mjs', cwd, { env })).split('\n');
        for (const [, stated] of code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)) expect(printed).toContain(stated);
      } else if (language === 'sh') {
        const printed = await succeed(redirect(code), cwd, { env });
        const next = blocks[index + 1];
        if (next?.language === 'text') expect(printed).toContain(next.code);
      }
    }
  });
});
