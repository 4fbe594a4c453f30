import type { Parser } from '../expression/parse.ts';
import { ParseError } from '../expression/parse-error.ts';
import { type Expression, nodesOf } from '../expression/tree.ts';
import { type Column, type Fields, textOf } from './model.ts';

/** Whether a table's row tests nothing. */
export const isCatchAll = (row: Fields, columns: readonly Column[]): boolean =>
  columns.every(
    ({ id, field, isInput }) => !isInput || textOf(row[id]) === '' || (field === '' && textOf(row[id]) === 'true'),
  );

/** The engine passes over a row whose output fails, so only a row whose outputs can't is sure to answer when it matches. */
export const outputsNeverFail = (row: Fields, columns: readonly Column[], parse: Parser): boolean =>
  columns.every(
    ({ id, isInput }) => isInput || textOf(row[id]) === '' || neverFails(parse(textOf(row[id]), 'standard')),
  );

const NEVER_FAIL = new Set(['null', 'boolean', 'number', 'string', 'name', 'root', 'list', 'group']);

function neverFails(tree: Expression | ParseError): boolean {
  if (tree instanceof ParseError) return false;
  return nodesOf(tree).every((node) => {
    if (node.kind === 'member') return node.property.kind === 'string' || node.property.kind === 'number';
    if (node.kind === 'object') return node.entries.every(({ key }) => key.kind === 'string');
    if (node.kind === 'template') return node.parts.every(({ kind }) => kind === 'string');
    if (node.kind === 'unary') return node.operand.kind === (node.operator === 'not' ? 'boolean' : 'number');
    return node.kind === 'binary' ? ['==', '!=', '??'].includes(node.operator) : NEVER_FAIL.has(node.kind);
  });
}
