import type { Expression } from '@rulecast/language';

export type Literal = number | string | boolean | null;

/** Up to here, doubles are equal and ordered just as the engine's decimals are. */
export const SURE_DIGITS = 15;

export function ungrouped(tree: Expression): Expression {
  return tree.kind === 'group' ? ungrouped(tree.inner) : tree;
}

/** Undefined for what is computed, and for a number that a double might not tell from its neighbour. */
export function literalOf(tree: Expression): Literal | undefined {
  const node = ungrouped(tree);
  if (node.kind === 'null') return null;
  if (node.kind === 'string' || node.kind === 'boolean') return node.value;
  if (node.kind === 'number') {
    const text = node.text.replaceAll('_', '');
    const digits = (text.split('e')[0] ?? '').replace('.', '').replace(/^0+|0+$/g, '');
    return digits.length <= SURE_DIGITS ? Number(text) : undefined;
  }
  if (node.kind !== 'unary' || node.operator === 'not') return undefined;
  const operand = literalOf(node.operand);
  if (typeof operand !== 'number') return undefined;
  return node.operator === '-' ? 0 - operand : operand;
}

/** How many decimal places it takes to write a number. */
export function placesOf(value: number): number {
  const [digits = '', exponent] = value.toExponential().split('e');
  return Math.max(0, (digits.split('.')[1]?.length ?? 0) - Number(exponent));
}
