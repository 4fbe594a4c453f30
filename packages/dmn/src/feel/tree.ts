export type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>=';
export type Arithmetic = '+' | '-' | '*' | '/' | '**';

export type TypeTree =
  | { kind: 'named'; name: string }
  | { kind: 'list'; item: TypeTree }
  | { kind: 'context'; fields: [string, TypeTree][] };

export interface Iteration {
  name: string;
  over: Tree;
  /** The end of `a..b`. */
  to?: Tree | undefined;
}

/** A FEEL expression. */
export type Tree =
  | { kind: 'null' }
  | { kind: 'boolean'; value: boolean }
  | { kind: 'number' | 'string' | 'temporal'; text: string }
  | { kind: 'name'; name: string }
  | { kind: 'path'; of: Tree; name: string }
  | { kind: 'filter'; of: Tree; test: Tree }
  | { kind: 'call'; callee: Tree; args: Tree[]; names: string[] | undefined }
  | { kind: 'negate'; operand: Tree }
  | { kind: 'arithmetic'; operator: Arithmetic; left: Tree; right: Tree }
  | { kind: 'compare'; operator: Comparison; left: Tree; right: Tree }
  | { kind: 'and' | 'or'; operands: Tree[] }
  | { kind: 'in'; value: Tree; tests: Tree[] }
  | { kind: 'between'; value: Tree; from: Tree; to: Tree }
  | { kind: 'instance'; value: Tree; type: TypeTree }
  | { kind: 'if'; condition: Tree; yes: Tree; no: Tree }
  | { kind: 'for' | 'some' | 'every'; iterations: Iteration[]; body: Tree }
  | { kind: 'list'; items: Tree[] }
  | { kind: 'context'; entries: [string, Tree][] }
  | { kind: 'function'; parameters: [string, TypeTree | undefined][]; body: Tree }
  /** A comparison with no left side, such as `< 10`. */
  | { kind: 'test'; operator: Comparison; operand: Tree }
  | { kind: 'interval'; from: Tree; to: Tree; hasFrom: boolean; hasTo: boolean };

export type TreeOf<Kind extends Tree['kind']> = Tree & { kind: Kind };

/** A table's input cell. With no tests, it is a dash. */
export interface Tests {
  isNegated: boolean;
  tests: Tree[];
}

/** Whether it reads `?`, other than in the tests of an `in`, where that means their own input. */
export function readsInput(part: unknown): boolean {
  if (typeof part !== 'object' || part === null) return false;
  const tree = part as Tree;
  if (tree.kind === 'name') return tree.name === '?';
  return tree.kind === 'in' ? readsInput(tree.value) : Object.values(part).some(readsInput);
}
