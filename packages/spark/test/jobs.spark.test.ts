import { cpSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasEmulators } from '../../../test/support/clouds.ts';
import { ROOT } from '../../../test/support/command.ts';
import { BUCKET } from '../../../test/support/emulators.mjs';
import { blocksOf, onEmulators, page, readersProject } from '../../../test/support/manual.ts';
import { hasSpark, LINES, pytest, python, SPARK_4, testEnv } from '../../../test/support/python.ts';
import { pythonOf } from '../../../test/support/python-install.mjs';
import { writeFiles } from '../../../test/support/temp.ts';
import { succeed } from '../../../test/support/user-project.ts';

describe.skipIf(!hasSpark)('the generated jobs', () => {
  test.each(LINES)('read and write Parquet on $name', async (line) => {
    const { cwd, env } = readersProject();
    const generate = `rulecast keygen --out key >&2
      rulecast publish rules store --ref prod --sign-key key >&2
      rulecast spark store --ref prod --public-key key.pub --out pyspark --embed --name embedded_rules >&2
      rulecast spark store --ref prod --public-key key.pub --out glue --target glue`;
    const DIGEST = (await succeed(generate, cwd, { env })).trim();
    const fromZip = `pythonpath=${join(cwd, 'glue/rulecast.zip')} test/python`;
    await pytest(line, ['packages/spark/test/python/jobs', '-o', fromZip], { GENERATED: cwd, DIGEST });
  });
});

describe.skipIf(!hasSpark || !hasEmulators)('the snippets', () => {
  test.each([
    'docs/guides/spark.md',
    'docs/guides/native.md',
    'docs/guides/glue.md',
    'examples/pyspark/README.md',
    'examples/glue/README.md',
    'examples/dmn/README.md',
  ])('of %s run in order, and print what it says they do', async (path) => {
    const { cwd, env: reader } = readersProject();
    cpSync(join(ROOT, 'examples'), join(cwd, 'examples'), { recursive: true });
    // The requirements are installed already, and pip must not reach out.
    const env = { ...testEnv(SPARK_4), ...SPARK_4.nodeEnv, ...reader, PIP_NO_INDEX: '1' };
    const redirect = onEmulators(BUCKET);
    const blocks = blocksOf(redirect(page(path)));

    expect(blocks[0]?.language).toBe('sh');
    for (const [index, { language, code }] of blocks.entries()) {
      if (language !== 'sh') continue;
      const printed = await succeed(`. '${dirname(pythonOf(SPARK_4.id))}/activate'\n${code}`, cwd, { env });
      const next = blocks[index + 1];
      if (next?.language === 'text') expect(printed).toContain(next.code);
    }

    const script = blocks.flatMap(({ language, code }) => (language === 'python' ? code : [])).join('\n');
    if (script === '') return;
    writeFiles(cwd, { 'job/snippets.py': script });
    const printed = (await python(SPARK_4, ['job/snippets.py'], { cwd })).split('\n');
    for (const [, stated] of script.matchAll(/print\(.*\) {2}# (.*)/g)) expect(printed).toContain(stated);
  });
});
