// Cells that are only data: some constants, or a range of numbers.
import type { Expression } from '@rulecast/language';
import type { Constant } from '../sql/node.ts';
import { literal } from '../value/number.ts';
import type { Kind } from '../value/value.ts';

export type Scalar = Extract<Kind, 'boolean' | 'number' | 'string'>;
/** Both ends are included: an open one is moved to the next double. */
export type Range = { kind: 'range'; low: number; high: number };
export type Cell = { kind: Scalar; values: Constant[] } | Range;

/** Beyond any number that the plan is sure of. */
export const NO_BOUND = 1e300;

function literalIn(node: Expression): Constant | undefined {
  if (node.kind === 'boolean' || (node.kind === 'string' && !node.value.includes('\ufffd'))) return node.value;
  if (node.kind === 'number') return literal(node.text).value?.value;
  const isNegative = node.kind === 'unary' && node.operator === '-' && node.operand.kind === 'number';
  return isNegative ? 0 - (literalIn(node.operand) as number) : undefined;
}

/** Undefined unless the cell only lists constants of one type, or only bounds a number. */
export function cellIn(root: Expression): Cell | undefined {
  const operator =
    root.kind === 'binary' && (root.operator === 'and' || root.operator === 'or') ? root.operator : undefined;
  const tests: (Cell | undefined)[] = [];
  let rest = root;
  for (; rest.kind === 'binary' && rest.operator === operator; rest = rest.left) tests.push(testIn(rest.right));
  const first = testIn(rest);
  if (!first || tests.some((one) => one?.kind !== first.kind)) return undefined;
  if (first.kind !== 'range')
    return operator === 'and'
      ? undefined
      : { kind: first.kind, values: [first, ...(tests as (typeof first)[])].flatMap(({ values }) => values) };
  const [other, more] = tests as (typeof first)[];
  if (!other) return first;
  if (more || operator === 'or') return undefined;
  const [lower, upper] = first.high === NO_BOUND ? [first, other] : [other, first];
  return lower.high === NO_BOUND && upper.low === -NO_BOUND
    ? { kind: 'range', low: lower.low, high: upper.high }
    : undefined;
}

function testIn(node: Expression): Cell | undefined {
  if (node.kind !== 'binary' || node.left.kind !== 'name' || node.left.name !== '$') return undefined;
  const { operator, right } = node;
  if (operator === 'in' && right.kind === 'range') {
    const [from, to] = [literalIn(right.from), literalIn(right.to)];
    if (typeof from !== 'number' || typeof to !== 'number' || !'(['.includes(right.open) || !')]'.includes(right.close))
      return undefined;
    return {
      kind: 'range',
      low: right.open === '[' ? from : beside(from, 1),
      high: right.close === ']' ? to : beside(to, -1),
    };
  }
  const values = (operator === 'in' && right.kind === 'list' ? right.items : operator === 'in' ? [] : [right]).map(
    literalIn,
  );
  const [value] = values;
  if (value === undefined || values.some((one) => typeof one !== typeof value)) return undefined;
  if (operator === '==' || operator === 'in') return { kind: typeof value as Scalar, values: values as Constant[] };
  if (typeof value !== 'number' || !['<', '<=', '>', '>='].includes(operator)) return undefined;
  const side = operator.startsWith('<') ? -1 : 1;
  const bound = operator.length === 2 ? value : beside(value, side);
  return side < 0 ? { kind: 'range', low: -NO_BOUND, high: bound } : { kind: 'range', low: bound, high: NO_BOUND };
}

/** The next double above, or below. */
function beside(value: number, side: 1 | -1): number {
  if (value === 0) return side * Number.MIN_VALUE;
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat64(0, value);
  view.setBigInt64(0, view.getBigInt64(0) + BigInt(side * Math.sign(value)));
  return view.getFloat64(0);
}
