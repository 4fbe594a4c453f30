import { branchesOf, type Expression, pathOf } from '../expression/tree.ts';

/** A line of an expression node. */
export interface Line {
  key: string;
  tree: Expression | undefined;
}

export interface SelfReference {
  line: number;
  /** The part of the value that would come to hold itself. */
  node: Expression;
  /** The line is written so that it can hardly be anything else. Any other is known only when it runs. */
  isPlain: boolean;
}

interface Held {
  node: Expression;
  path: string[];
  /** How many lists and objects are round it in the value. */
  depth: number;
  isPlain: boolean;
}

/** The functions that pass on what their argument holds: from how deep it comes whole, and how many levels it loses. */
const PASSES_ON = new Map([
  ['flatten', { from: 1, loses: 1 }],
  ['values', { from: 1, loses: 0 }],
  ['merge', { from: 2, loses: 1 }],
  ['mergeDeep', { from: 2, loses: 1 }],
]);

/**
 * Where an expression node's lines, a row's output cells or a run of assignments store an object inside itself. The engine shares objects instead of copying them, and
 * overflows its stack on the cycle.
 */
export function findSelfReferences(
  lines: readonly Line[],
  isLine2: boolean,
  kind: 'lines' | 'cells' | 'assignments' = 'lines',
): SelfReference[] {
  const found: SelfReference[] = [];
  const earlier = new Map<string, Expression | undefined>();
  for (const [line, { key, tree }] of lines.entries()) {
    for (const held of tree && earlier.size > 0 ? heldBy(tree, 0, true) : []) {
      const { node, path, depth } = held;
      const isRoot = path.length === 1 && path[0] === '$root';
      if (kind === 'lines' && (isRoot || ['$', '$root.$'].includes(path.join('.')))) {
        // 0.54 copies the top two levels of what it puts in `$`.
        if (isLine2 || depth + Number(isRoot) >= 2)
          found.push({ line, node, isPlain: held.isPlain && path.length === 1 });
        continue;
      }
      const sharesOwnFields = kind === 'lines' && (isLine2 || depth >= 2);
      const own = kind === 'assignments' ? path : sharesOwnFields && path[0] === '$' ? path.slice(1) : [];
      const alias = aliasOf(earlier.get(own.join('.')));
      const paths = alias ? [path, alias] : [path];
      const parents = parentsOf(key, earlier, sharesOwnFields).filter((one) =>
        paths.some((each) => startsWith(one.path, withoutRoot(each))),
      );
      const isPlain = kind === 'lines' && node === tree && parents.some(({ spelling }) => spelling === path.join('.'));
      if (parents.length > 0) found.push({ line, node, isPlain });
    }
    for (const old of earlier.keys()) if (old.startsWith(`${key}.`)) earlier.delete(old);
    earlier.set(key, tree);
  }
  return found;
}

/**
 * The objects that a line stores below their own path, as `order.old = order` does. That is harmless by itself. But if
 * another branch ends with the same `order`, the engine merges the new field into it. A shallow copy prevents that, unless
 * the field `isDeep` inside the object.
 */
export function findStoredBelow(
  { key, tree }: Line,
  from: string,
  to: string,
): { node: Expression; isDeep: boolean }[] {
  const fieldsOf = (path: string): string[] => (path ? path.split('.') : []);
  const place = [...fieldsOf(to), ...fieldsOf(key)];
  return (tree ? heldBy(tree, 0, true) : []).flatMap(({ node, path, depth }) => {
    const own = path[0] === '$nodes' ? path.slice(2) : [...fieldsOf(from), ...withoutRoot(path)];
    const isBelow = own.length > 0 && startsWith(place, own) && (depth > 0 || place.length > own.length);
    return isBelow ? [{ node, isDeep: place.length > own.length + 1 }] : [];
  });
}

/** The path whose very object a value is, whenever that is an object. */
function aliasOf(value: Expression | undefined): string[] | undefined {
  let first = value;
  while (first?.kind === 'group' || (first?.kind === 'binary' && first.operator === '??')) {
    first = first.kind === 'group' ? first.inner : first.left;
  }
  return first && pathOf(first);
}

const withoutRoot = (path: string[]): string[] => (path[0] === '$root' ? path.slice(1) : path);
const startsWith = (path: string[], head: string[]): boolean => head.every((field, index) => field === path[index]);

/** The paths of the object that a dotted `key` writes into. A `spelling` is the plain way to name an earlier line's. */
function parentsOf(key: string, earlier: ReadonlyMap<string, Expression | undefined>, sharesOwnFields: boolean) {
  const fields = key.split('.');
  return fields.slice(1).flatMap((_, index) => {
    const [head, rest] = [fields.slice(0, index + 1).join('.'), fields.slice(index + 1, -1)];
    const value = earlier.get(head);
    const alias = aliasOf(value);
    const isPlain = value && pathOf(value) && !alias?.[0]?.startsWith('$');
    return [
      ...(alias ? [{ path: [...withoutRoot(alias), ...rest], spelling: isPlain && alias.join('.') }] : []),
      ...(sharesOwnFields ? [{ path: ['$', ...fields.slice(0, -1)], spelling: earlier.has(head) && `$.${head}` }] : []),
    ];
  });
}

/** The names whose objects become part of `root`'s value, and are not just read to compute it. */
function heldBy(root: Expression, depth: number, isPlain: boolean): Held[] {
  return branchesOf(root).flatMap((node): Held[] => {
    const path = pathOf(node);
    if (path) return [{ node, path, depth, isPlain }];
    if (node.kind === 'list') return node.items.flatMap((item) => heldBy(item, depth + 1, isPlain));
    if (node.kind === 'object') return node.entries.flatMap(({ value }) => heldBy(value, depth + 1, isPlain));
    if (node.kind === 'assignments') return node.steps.flatMap(({ value }) => heldBy(value, depth + 1, false));
    if (node.kind === 'loop' && node.name === 'filter') return passedOn(node.list, { from: 1, loses: 0 }, depth);
    if (node.kind === 'loop' && (node.name === 'map' || node.name === 'flatMap')) {
      const isFree = ({ path }: Held): boolean => path[0] !== node.alias;
      return heldBy(node.body, depth + 1, false).filter(isFree);
    }
    const passes = node.kind === 'call' ? PASSES_ON.get(node.name) : undefined;
    return passes && node.kind === 'call' ? passedOn(node.args[0] as Expression, passes, depth) : [];
  });
}

const passedOn = (container: Expression, { from, loses }: { from: number; loses: number }, depth: number): Held[] =>
  heldBy(container, 0, false)
    .filter((held) => held.depth >= from)
    .map((held) => ({ ...held, depth: depth + Math.max(held.depth - loses, 1) }));
