import type { JsonType } from '../contract/shape.ts';
import { FUNCTION_PARAMETERS } from '../contract/signatures.ts';
import { givenBy } from '../expression/built-ins.ts';
import { childrenOf, type Expression, nodesOf } from '../expression/tree.ts';

/** A part of an expression, and the types of it with which the rest goes well. */
export interface TypeNeed {
  node: Expression;
  types: (JsonType | 'null')[];
  /** With any other type, the expression is sure to fail. */
  isVital: boolean;
}

export interface Needs {
  /** In an order in which each can be tested once those before it hold. */
  needs: TypeNeed[];
  /** If they all hold, the expression can't fail, short of a number past the engine's range. */
  isComplete: boolean;
}

/** The functions that give an answer for all arguments of the right types. */
const TOTAL = new Set('abs floor ceil upper lower trim startsWith endsWith len keys values flatten'.split(' '));
const TAKES_ALL = new Set(['bool', 'type', 'isNumeric']);
const SCALARS: TypeNeed['types'] = ['null', 'boolean', 'number', 'string'];

/** What must hold for an expression not to fail. */
export function needsOf(tree: Expression): Needs {
  const nodes = nodesOf(tree);
  const alwaysRun = new Set([tree]);
  for (const node of nodes) if (alwaysRun.has(node)) for (const child of eagerChildren(node)) alwaysRun.add(child);

  const found: Needs = { needs: [], isComplete: true };
  const types = new Map<Expression, JsonType | undefined>();
  for (const node of nodes.reverse()) {
    const need = (part: Expression, wanted: TypeNeed['types'], isNecessary = true): void => {
      if (wanted.includes(types.get(part) as JsonType)) return;
      found.needs.push({ node: part, types: wanted, isVital: isNecessary && alwaysRun.has(node) });
    };
    const type = judge(node, (part) => types.get(part), need);
    if (type === 'may fail') found.isComplete = false;
    types.set(node, type === 'may fail' ? givenType(node) : type);
  }
  return found.isComplete ? found : { needs: found.needs.filter(({ isVital }) => isVital), isComplete: false };
}

function eagerChildren(node: Expression): Expression[] {
  if (node.kind === 'conditional') return [node.condition];
  if (node.kind === 'loop') return [node.list];
  // An assignment changes what names mean.
  if (node.kind === 'assignments') return [];
  return node.kind === 'binary' && ['and', 'or', '??'].includes(node.operator) ? [node.left] : childrenOf(node);
}

function givenType(node: Expression): JsonType | undefined {
  const gives = node.kind === 'method' ? undefined : givenBy(node);
  return gives === 'boolean' || gives === 'number' || gives === 'string' ? gives : undefined;
}

type TypeOf = (node: Expression) => JsonType | undefined;
type Ask = (node: Expression, types: TypeNeed['types'], isNecessary?: boolean) => void;

/** Asks for what one node needs of its children, and gives its type if that is certain. */
function judge(node: Expression, typeOf: TypeOf, need: Ask): JsonType | 'may fail' | undefined {
  switch (node.kind) {
    case 'boolean':
    case 'number':
    case 'string':
      return node.kind;
    case 'null':
    case 'name':
    case 'root':
      return undefined;
    case 'list':
      return 'array';
    case 'group':
      return typeOf(node.inner);
    case 'member':
      return node.property.kind === 'string' || node.property.kind === 'number' ? undefined : 'may fail';
    case 'object':
      return node.entries.every(({ key }) => key.kind === 'string') ? 'object' : 'may fail';
    case 'template':
      for (const part of node.parts) need(part, SCALARS, false);
      return 'string';
    case 'range':
      for (const bound of [node.from, node.to]) need(bound, ['number'], false);
      return '[]()'.includes(node.open) && '[]()'.includes(node.close) ? undefined : 'may fail';
    case 'unary':
      if (node.operator === '+') return typeOf(node.operand);
      need(node.operand, [node.operator === 'not' ? 'boolean' : 'number']);
      return node.operator === 'not' ? 'boolean' : 'number';
    case 'conditional':
      need(node.condition, ['boolean']);
      return typeOf(node.whenTrue) === typeOf(node.whenFalse) ? typeOf(node.whenTrue) : undefined;
    case 'binary':
      return judgeOperator(node, typeOf, need);
    case 'call':
      return judgeCall(node, need);
    case 'loop':
      if (node.list.kind === 'name' || node.list.kind === 'member') need(node.list, ['array'], false);
      return 'may fail';
    default:
      return 'may fail';
  }
}

function judgeOperator({ operator, left, right }: Extract<Expression, { kind: 'binary' }>, typeOf: TypeOf, need: Ask) {
  const known = [typeOf(left), typeOf(right)].find((type) => type === 'number' || type === 'string');
  switch (operator) {
    case '==':
    case '!=':
      return 'boolean';
    case '??':
      return undefined;
    case 'and':
    case 'or':
      need(left, ['boolean']);
      return typeOf(right) === 'boolean' ? 'boolean' : undefined;
    case 'in':
    case 'not in':
      if (right.kind === 'range') need(left, ['number'], typeOf(right.from) === 'number');
      else {
        need(left, SCALARS, false);
        need(right, ['array'], false);
      }
      return 'boolean';
    case '+':
      // A date can be added to text on some engines.
      for (const side of [left, right]) need(side, [known ?? 'number'], known === 'number');
      return known;
    case '-':
    case '*':
    case '/':
    case '%':
    case '^':
      for (const side of [left, right]) need(side, ['number']);
      if (operator === '^') return 'may fail';
      return operator === '-' || operator === '*' || (right.kind === 'number' && Number(right.text) > 0)
        ? 'number'
        : undefined;
    default:
      for (const side of [left, right]) need(side, ['number'], known === 'number');
      return 'boolean';
  }
}

function judgeCall(node: Extract<Expression, { kind: 'call' }>, need: Ask): JsonType | 'may fail' | undefined {
  const { name, args } = node;
  const [first, second] = args as [Expression, Expression | undefined];
  if (TAKES_ALL.has(name)) return name === 'type' ? 'string' : 'boolean';
  if (name === 'string') need(first, SCALARS, false);
  else if (name === 'contains') {
    need(first, second?.kind === 'string' ? ['string', 'array'] : ['array'], false);
  } else if (TOTAL.has(name) || ((name === 'round' || name === 'trunc') && (!second || second.kind === 'number'))) {
    args.forEach((argument, index) => {
      const types = FUNCTION_PARAMETERS.get(name)?.[index] as JsonType[];
      // Some engines take a date for a string.
      need(argument, [...types], !types.includes('string'));
    });
  } else return 'may fail';
  return givenType(node);
}
