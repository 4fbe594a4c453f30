import type { Span } from '../expression/tree.ts';
import type { ScriptToken } from './tokens.ts';

export interface Binding {
  /** The name in the module: `default`, `*` for all of it, or a named export. */
  imported: string;
  local: string;
}

/** Its span leaves out the `;`. */
export interface Import extends Span {
  module: string;
  /** Without those that are only types. */
  bindings: Binding[];
}

const nameOf = ({ type, value }: ScriptToken): string => (type === 'string' ? value.slice(1, -1) : value);

/** The statement that starts at `tokens[first]`, which is `import`. Undefined if it is no import statement. */
export function readImport(tokens: readonly ScriptToken[], first: number): Import | undefined {
  let last = first + 1;
  const isClause = (token: ScriptToken): boolean =>
    token.type === 'word' || token.depth > 0 || ['*', ',', '{', '}'].includes(token.value);
  while (last < tokens.length && isClause(tokens[last] as ScriptToken)) last++;
  const module = tokens[last];
  if (module?.type !== 'string' || (last > first + 1 && tokens[last - 1]?.value !== 'from')) return undefined;
  const bindings = readClause(tokens.slice(first + 1, last - 1));
  if (tokens[last + 1]?.value === 'with') for (last += 3; tokens[last]?.depth; ) last++;
  const [start, end] = [tokens[first]?.start, tokens[last]?.end];
  return bindings && start !== undefined && end ? { module: nameOf(module), bindings, start, end } : undefined;
}

/** `a, * as b`, or `a, { b, c as d, type E }`. */
function readClause(clause: readonly ScriptToken[]): Binding[] | undefined {
  if (clause[0]?.value === 'type' && clause.length > 1 && clause[1]?.value !== ',') return [];
  const items: ScriptToken[][] = [[]];
  for (const token of clause) {
    if ([',', '{', '}'].includes(token.value)) items.push([]);
    else items.at(-1)?.push(token);
  }
  const bindings: Binding[] = [];
  for (const item of items) {
    const [first, local] = [item[0], item.at(-1)];
    if (!first || !local || (first.value === 'type' && item.length % 2 === 0)) continue;
    if (local.type !== 'word' || (item.length !== 1 && (item.length !== 3 || item[1]?.value !== 'as')))
      return undefined;
    bindings.push({ imported: first === local && first.depth === 0 ? 'default' : nameOf(first), local: local.value });
  }
  return bindings;
}
