import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type ImportDmnOptions, importDmn, openRules, type Rules } from '@rulecast/sdk';
import { onTestFinished } from 'vitest';
import { tempFolder } from '../../../test/support/temp.ts';

// Writes small DMN models. An element's id is its name.

const escaped = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');
const typed = (type: string | undefined): string => (type ? ` typeRef="${type}"` : '');
export const text = (code: string): string => `<text>${escaped(code)}</text>`;
export const literal = (code: string, more = ''): string =>
  `<literalExpression ${more}>${text(code)}</literalExpression>`;

export const CAMUNDA_7 = 'xmlns:camunda="http://camunda.org/schema/1.0/dmn"';
export const CAMUNDA_8 = `${CAMUNDA_7} xmlns:modeler="http://camunda.org/schema/modeler/1.0" modeler:executionPlatform="Camunda Cloud"`;
export const DROOLS = 'xmlns:kie="https://kie.org/dmn/extensions/1.0"';

export const model = (parts: readonly string[], marks = '', namespace = 'urn:test'): string =>
  `<?xml version="1.0" encoding="UTF-8"?>
<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/" name="test" namespace="${namespace}" ${marks}>
${parts.join('\n')}
</definitions>
`;

const element = (kind: string, name: string, type: string | undefined, inside: string): string =>
  `<${kind} id="${escaped(name)}" name="${escaped(name)}"><variable name="${escaped(name)}"${typed(type)}/>${inside}</${kind}>`;

const requiring = (names: readonly string[]): string =>
  names
    .map(
      (name) =>
        `<informationRequirement><requiredInput href="${name.includes('#') ? '' : '#'}${escaped(name)}"/></informationRequirement>`,
    )
    .join('');

export const input = (name: string, type?: string): string => element('inputData', name, type, '');

export const decision = (name: string, logic: string, requires: readonly string[] = [], type?: string): string =>
  element('decision', name, type, requiring(requires) + logic);

export const knowledge = (name: string, parameters: readonly string[], logic: string): string =>
  element(
    'businessKnowledgeModel',
    name,
    undefined,
    `<encapsulatedLogic>${parameters.map((each) => `<formalParameter name="${each}"/>`).join('')}${logic}</encapsulatedLogic>`,
  );

/** A column is `name` or `name: type`, and a row its input cells and then its outputs. */
export function table(
  policy: string,
  inputs: readonly string[],
  outputs: readonly string[],
  rows: readonly (readonly string[])[],
  inOutput = '',
): string {
  const [, name, aggregation] = /^(COLLECT|.*) ?(.*)$/.exec(policy) ?? [];
  const columns = [
    ...inputs
      .map((each) => each.split(': '))
      .map(([code = '', type]) => `<input><inputExpression${typed(type)}>${text(code)}</inputExpression></input>`),
    ...outputs
      .map((each) => each.split(': '))
      .map(([label, type]) => `<output name="${label}"${typed(type)}>${inOutput}</output>`),
  ];
  const cell = (code: string, index: number): string => {
    const kind = index < inputs.length ? 'inputEntry' : 'outputEntry';
    return `<${kind}>${text(code)}</${kind}>`;
  };
  const rules = rows.map((row) => `<rule>${row.map(cell).join('')}</rule>`);
  return `<decisionTable hitPolicy="${name}" aggregation="${aggregation}">${[...columns, ...rules].join('\n')}</decisionTable>`;
}

export async function opened(out: string, strict = false): Promise<Rules> {
  const rules = await openRules(out, { pollMs: 0, strict });
  onTestFinished(() => rules.close());
  return rules;
}

export async function imported(xml: string | Uint8Array, options: Partial<ImportDmnOptions> = {}) {
  const out = options.out ?? tempFolder();
  const { models } = await importDmn(join(tempFolder({ 'test.dmn': xml }), 'test.dmn'), { ...options, out });
  const { key, decisions, refused } = models[0] as (typeof models)[number];
  let rules: Promise<Rules> | undefined;
  const evaluate = async (given: object = {}, at = key) => {
    rules ??= opened(out);
    return (await (await rules).evaluate(at, given)).result as Record<string, unknown>;
  };
  const saved = (at = key): string => readFileSync(join(out, at), 'utf8');
  return { out, key, decisions, refused, evaluate, saved };
}

/** A FEEL expression as a function of its inputs. `types` gives each input's type, or `''` for none. */
export async function feel(code: string, types: Record<string, string> = {}, options: Partial<ImportDmnOptions> = {}) {
  const inputs = Object.entries(types).map(([name, type]) => input(name, type));
  const { evaluate, refused } = await imported(
    model([...inputs, decision('d', literal(code), Object.keys(types))]),
    options,
  );
  if (refused.length) throw new Error(refused[0]?.reason);
  return async (given: object = {}) => (await evaluate(given)).d ?? null;
}
