import { readFileSync, writeFileSync } from 'node:fs';
import { generateTypes } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { ROOT, rulecast, run } from '../../../test/support/command.ts';
import { corpusPath, hasCorpus } from '../../../test/support/corpus.ts';
import { chain, computes } from '../../../test/support/decisions.ts';
import { linkedProject } from '../../../test/support/linked-project.ts';
import { ODD_NAMES, ODD_RULES } from '../../../test/support/odd-names.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp.ts';

const EXAMPLE = `${ROOT}examples/rules`;

async function compile(project: string, ...files: string[]): Promise<void> {
  const flags = [
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'esnext',
    '--types',
    'node',
    '--typeRoots',
    `${ROOT}node_modules/@types`,
  ];
  expect(
    await run(process.execPath, [`${ROOT}node_modules/typescript/bin/tsc`, ...flags, ...files], { cwd: project }),
  ).toMatchObject({ stdout: '', code: 0 });
}

it('tsc takes a right call, and refuses a wrong key, a wrong input and a misspelt result', async () => {
  const project = linkedProject();
  writeFiles(`${project}/rules`, ODD_RULES);
  expect((await rulecast(['types', 'rules', '--out', 'types/rules.d.ts'], { cwd: project })).code).toBe(0);
  writeFiles(project, {
    'app.mts': `
      import { openRules, type Rules } from 'rulecast';
      import type { Decisions } from './types/rules.js';

      const rules = await openRules<Decisions>('rules', { strict: true });
      const { result } = await rules.evaluate('pricing', { total: 1, customer: { tier: 'gold' } });
      result.due satisfies number;
      // @ts-expect-error
      result.dew;
      // @ts-expect-error
      await rules.evaluate('prising', { total: 1 });
      // @ts-expect-error
      await rules.evaluate('pricing', { total: '1' });
      // @ts-expect-error
      await rules.snapshot().evaluate('pricing', {});
      // @ts-expect-error
      rules.evaluateMany('pricing', [{ Total: 1 }]);
      for await (const row of rules.evaluateMany('9', [{ items: [{ price: 1 }] }])) if (row.success) row.result.list[0]?.price satisfies number | undefined;
      const odd = await rules.evaluate('odd "key"', { n: 1 });
      ${ODD_NAMES.map((name) => `odd.result[${JSON.stringify(name)}] satisfies number;`).join('\n')}
      (await rules.evaluate('a-b', {})).result.y satisfies number;
      (await rules.evaluate('a_b', {})).result.y satisfies string;

      interface Price { amount: number }
      interface Order { id: string }
      const untyped = await openRules('rules');
      untyped satisfies Rules;
      (await Promise.all(['a', 'b'].map((source) => openRules(source)))) satisfies Rules[];
      (null as unknown as Awaited<ReturnType<typeof openRules>>) satisfies Rules;
      (await untyped.evaluate<Price, Order>('any', { id: 'x' })).result.amount satisfies number;
      (await rules.evaluate<Price, Order>('pricing', { id: 'x' })).result.amount satisfies number;
      await rules.close();`,
  });
  await compile(project, 'app.mts');
});

it('gives JSON Schema and DDL by key, and a declared schema as it is', async () => {
  const schema = { type: 'object', properties: { n: { type: 'integer', minimum: 1 } }, required: ['n'] };
  const declared = computes({ y: 'n * 2', 'two words': '[{ ok: true }]' });
  Object.assign(declared.nodes[0] ?? {}, { content: { schema: JSON.stringify(schema) } });
  const folder = tempFolder({
    'a.json': declared,
    'f.json': chain({ type: 'functionNode', content: { source: 'export const handler = () => 1' } }),
  });
  const schemas = JSON.parse((await generateTypes(folder, { format: 'json-schema' })).text);
  expect(schemas['a.json']).toMatchObject({
    input: schema,
    output: { properties: { y: { type: 'number' } }, required: ['y', 'two words'] },
  });
  expect(schemas['f.json']).toEqual({ input: {}, output: {} });
  expect(JSON.parse((await generateTypes(folder, { format: 'ddl' })).text)).toEqual({
    'a.json': 'y double, `two words` array<struct<ok: boolean>>',
    'f.json': null,
  });
  await expect(generateTypes(folder, { format: 'go' as 'ts' })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

it('--check fails for a file that is missing or out of date, however it was saved, and writes nothing', async () => {
  const out = `${tempFolder()}/rules_types.py`;
  const check = (source: string) => rulecast(['types', source, '--out', out, '--check']);
  expect(await check(EXAMPLE)).toMatchObject({ code: 1, stderr: expect.stringContaining('is missing') });
  await rulecast(['types', EXAMPLE, '--out', out]);
  const saved = `\uFEFF${readFileSync(out, 'utf8').replaceAll('\n', ' \r\n')}`;
  expect(saved).toContain('TypedDict');
  writeFileSync(out, saved, 'utf16le');
  expect((await check(EXAMPLE)).code).toBe(0);
  expect(await check(tempFolder(ODD_RULES))).toMatchObject({ code: 1, stderr: expect.stringContaining('out of date') });
  expect(readFileSync(out, 'utf16le')).toBe(saved);
  expect((await rulecast(['types', EXAMPLE, '--check'])).code).toBe(2);
});

describe.skipIf(!hasCorpus)('on the corpus', () => {
  it('the types compile', async () => {
    const project = tempFolder();
    for (const part of ['zen-graphs', 'bcgov'])
      writeFiles(project, { [`${part}.ts`]: (await generateTypes(corpusPath(part))).text });
    await compile(project, 'zen-graphs.ts', 'bcgov.ts');
  });
});
