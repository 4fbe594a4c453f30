import { parse } from '../expression/parse.ts';
import { ParseError } from '../expression/parse-error.ts';
import { parseTemplate, type TemplatePart } from '../expression/template.ts';
import { pathOf } from '../expression/tree.ts';
import { type EngineTraits, guardExpression } from './expression.ts';

/** One `{{ expression }}` of a custom node's config, as three templates that the engine can render. */
export interface Placeholder {
  source: string;
  /** It only reads a field, so it can't fail. */
  isPath: boolean;
  value: string;
  /** A `#` and then the value as text, in which a number keeps all of its digits. */
  text: string;
  /** The same for a list that holds the value. */
  listed: string;
}

/** Each string that has a `{{` in a custom node's config, with its parts, or null if one is never closed. */
export function templatesIn(config: unknown): [template: string, parts: TemplatePart[] | null][] {
  const [values, templates] = [[config], new Set<string>()];
  for (const value of values) {
    if (typeof value === 'string' && value.includes('{{')) templates.add(value);
    else if (typeof value === 'object' && value) for (const inner of Object.values(value)) values.push(inner);
  }
  return [...templates].map((template) => [template, parseTemplate(template) ?? null]);
}

export function placeholdersIn(config: unknown, traits: EngineTraits): Placeholder[] {
  const parts = templatesIn(config).flatMap(([, each]) => each ?? []);
  return [...new Set(parts.filter(({ isExpression }) => isExpression).map(({ text }) => text))].map((source) => {
    const tree = parse(source, 'standard', traits);
    const guarded = guardExpression(source, 'standard', traits);
    // 0.54's template lexer counts characters but cuts bytes. The padding is what it cuts off.
    const template = (code: string): string => `{{ ${code} ${' '.repeat(2 * source.length)}}}`;
    const isPath = !(tree instanceof ParseError) && pathOf(tree) !== undefined;
    return {
      source,
      isPath,
      value: template(guarded),
      text: `#${template(guarded)}`,
      listed: `#${template(`[${guarded}]`)}`,
    };
  });
}
