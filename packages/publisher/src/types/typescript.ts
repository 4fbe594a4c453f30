import type { JsonType, Shape } from '@rulecast/language/contract';
import { bareKey, literal, NOTICE, namer, spellingsOf, type Typed } from './names.ts';

/** A module that exports `Decisions`, for `openRules<Decisions>`, and each decision's input and result. */
export function typescriptOf(decisions: readonly Typed[]): string {
  const name = namer('Decisions');
  const [types, entries] = [[] as string[], [] as string[]];
  for (const { key, contract } of decisions) {
    const [input, output] = [name(`${bareKey(key)} input`), name(`${bareKey(key)} output`)];
    types.push(
      `export type ${input} = ${typeOf(contract.input, true, '')};\n`,
      `export type ${output} = ${typeOf(contract.output, false, '')};\n`,
    );
    for (const spelling of spellingsOf(key, decisions))
      entries.push(`  ${literal(spelling)}: { input: ${input}; output: ${output} };\n`);
  }
  return [`// ${NOTICE}\n`, `export interface Decisions {\n${entries.join('')}}\n`, ...types].join('\n');
}

function typeOf(shape: Shape, isInput: boolean, indent: string): string {
  const { types, isNullable, isDate } = shape;
  if (!types) return 'unknown';
  const parts = types.map((type) => partOf(type, shape, isInput, indent));
  if (isDate && isInput) parts.push('Date');
  return [...parts, ...(isNullable || parts.length === 0 ? ['null'] : [])].join(' | ');
}

function partOf(type: JsonType, { item = {}, fields = [], isOpen }: Shape, isInput: boolean, indent: string): string {
  if (type === 'array') return `${isInput ? 'ReadonlyArray' : 'Array'}<${typeOf(item, isInput, indent)}>`;
  if (type !== 'object') return type;
  const inner = `${indent}  `;
  const lines = fields.map((field) => {
    const name = /^[A-Za-z_$][\w$]*$/.test(field.name) ? field.name : literal(field.name);
    const [mark, more] = field.presence === 'always' ? ['', ''] : ['?', isInput && field.types ? ' | undefined' : ''];
    return `${inner}${name}${mark}: ${typeOf(field, isInput, inner)}${more};\n`;
  });
  // Only `any` lets a value of an interface's type stand for an object with an index.
  if (isOpen) lines.push(`${inner}[other: string]: ${isInput ? 'any' : 'unknown'};\n`);
  return lines.length > 0 ? `{\n${lines.join('')}${indent}}` : 'object';
}
