/** A stretch of the source, in UTF-16 units. `end` is just past it. */
export interface Span {
  start: number;
  end: number;
}

export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=' | 'in' | 'not in';
export type BinaryOperator = Comparison | '+' | '-' | '*' | '/' | '%' | '^' | 'and' | 'or' | '??';

type Shape =
  | { kind: 'null' }
  | { kind: 'boolean'; value: boolean }
  /** Kept as written, since the engine's numbers are decimals that remember their places. */
  | { kind: 'number'; text: string }
  | { kind: 'string'; value: string }
  | { kind: 'template'; parts: Expression[] }
  /** A field of the input, `$`, or a name that a loop or an assignment gave. */
  | { kind: 'name'; name: string }
  /** `$root`. */
  | { kind: 'root' }
  /** `#`, inside a loop. */
  | { kind: 'item' }
  /** Both `a.b` and `a["b"]`. */
  | { kind: 'member'; object: Expression; property: Expression }
  | { kind: 'slice'; object: Expression; from: Expression | undefined; to: Expression | undefined }
  /** `[from..to)`. `dots` is where the `..` starts. */
  | { kind: 'range'; open: string; from: Expression; dots: number; to: Expression; close: string }
  | { kind: 'list'; items: Expression[] }
  | { kind: 'object'; entries: { key: Expression; value: Expression }[] }
  | { kind: 'group'; inner: Expression }
  | { kind: 'unary'; operator: '+' | '-' | 'not'; operand: Expression }
  | { kind: 'binary'; operator: BinaryOperator; left: Expression; right: Expression }
  | { kind: 'conditional'; condition: Expression; whenTrue: Expression; whenFalse: Expression }
  | { kind: 'call'; name: string; args: Expression[] }
  | { kind: 'method'; object: Expression; name: string; args: Expression[] }
  /** `map(list as alias, body)`, `filter` and the like. */
  | { kind: 'loop'; name: string; list: Expression; alias: string | undefined; body: Expression }
  /** `a = 1; b.c = 2; result`. With no result, its value is an object of what it assigned. */
  | { kind: 'assignments'; steps: { path: string; value: Expression }[]; result: Expression | undefined };

export type Expression = Shape & Span;
export type ExpressionOf<Kind extends Expression['kind']> = Extract<Shape, { kind: Kind }> & Span;

/** In the order of the source. */
export function childrenOf(node: Expression): Expression[] {
  switch (node.kind) {
    case 'template':
      return node.parts;
    case 'member':
      return [node.object, node.property];
    case 'slice':
      return [node.object, node.from, node.to].filter((child) => child !== undefined);
    case 'range':
      return [node.from, node.to];
    case 'list':
      return node.items;
    case 'object':
      return node.entries.flatMap(({ key, value }) => [key, value]);
    case 'group':
      return [node.inner];
    case 'unary':
      return [node.operand];
    case 'binary':
      return [node.left, node.right];
    case 'conditional':
      return [node.condition, node.whenTrue, node.whenFalse];
    case 'call':
      return node.args;
    case 'method':
      return [node.object, ...node.args];
    case 'loop':
      return [node.list, node.body];
    case 'assignments':
      return [...node.steps.map(({ value }) => value), ...(node.result ? [node.result] : [])];
    default:
      return [];
  }
}

/** Every node, parents before children. It does not recurse, since a cell that lists 5,000 values is 5,000 deep. */
export function nodesOf(root: Expression): Expression[] {
  const nodes = [root];
  for (const node of nodes) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}

/** The expressions whose value may become `root`'s: itself, or the branches of its brackets, `?:` and `??`. */
export function branchesOf(root: Expression): Expression[] {
  const [pending, found] = [[root], [] as Expression[]];
  for (const node of pending) {
    if (node.kind === 'group') pending.push(node.inner);
    else if (node.kind === 'conditional') pending.push(node.whenTrue, node.whenFalse);
    else if (node.kind === 'binary' && node.operator === '??') pending.push(node.left, node.right);
    else if (node.kind === 'assignments' && node.result) pending.push(node.result);
    else found.push(node);
  }
  return found;
}

/** `['order', 'total']` for `order.total`. Undefined for anything but a name and fixed fields. */
export function pathOf(node: Expression): string[] | undefined {
  const fields: string[] = [];
  let head = node;
  for (; head.kind === 'member' && head.property.kind === 'string'; head = head.object)
    fields.push(head.property.value);
  if (head.kind !== 'name' && head.kind !== 'root') return undefined;
  return [head.kind === 'name' ? head.name : '$root', ...fields.reverse()];
}
