import { type Bundle, pacer } from '@rulecast/core';
import { loadInference } from '../contracts.ts';
import { ddlOf } from './ddl.ts';
import type { Typed } from './names.ts';
import { pythonOf } from './python.ts';
import { typescriptOf } from './typescript.ts';

export const TYPE_FORMATS = ['ts', 'python', 'json-schema', 'ddl'] as const;
export type TypeFormat = (typeof TYPE_FORMATS)[number];

/** The text depends on the contracts alone, so a release that keeps them leaves a generated file up to date. */
export async function typesOf(bundle: Bundle, format: TypeFormat): Promise<string> {
  const [infer, pace, { schemaOfShape }] = [
    await loadInference(),
    pacer(),
    await import('@rulecast/language/contract'),
  ];
  const decisions: Typed[] = [];
  for (const decision of bundle.decisions.values()) {
    decisions.push({ key: decision.key, contract: infer(bundle, decision).contract });
    await pace();
  }
  if (format === 'ts') return typescriptOf(decisions);
  if (format === 'python') return pythonOf(decisions);
  const entries = decisions.map(({ key, contract: { input, output, declared } }) => [
    key,
    format === 'ddl'
      ? ddlOf(output)
      : { input: declared.input ?? schemaOfShape(input), output: declared.output ?? schemaOfShape(output) },
  ]);
  return `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`;
}
