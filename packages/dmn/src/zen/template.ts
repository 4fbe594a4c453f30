import { type Expression, nodesOf, ParseError, parse } from '@rulecast/language';
import {
  type Binding,
  binary,
  bool,
  type Code,
  list,
  loop,
  member,
  NULL,
  named,
  node,
  not,
  num,
  object,
  str,
  when,
  within,
} from './code.ts';

type Names = ReadonlyMap<string, Code>;

const parsed = new WeakMap<TemplateStringsArray, { tree: Expression; inLoops: Set<string> }>();

/**
 * Code from ZEN's own syntax, with holes. Its names can't capture those in the holes, and `a = …; …` names a value.
 * Code that fills several holes, or one in a loop, is evaluated once, before all else.
 */
export function zen(parts: TemplateStringsArray, ...holes: (Code | number | string)[]): Code {
  const { tree, inLoops } = parsed.get(parts) ?? read(parts);
  const bindings: Binding[] = [];
  const shared = new Map<Code, Code>();
  const names = holes.map((hole, index): [string, Code] => {
    const key = `_${index}`;
    if (typeof hole !== 'object') return [key, typeof hole === 'number' ? num(hole) : str(hole)];
    const isRepeated = inLoops.has(key) || holes.indexOf(hole) !== holes.lastIndexOf(hole);
    if (isRepeated && hole.op !== 'fail' && !shared.has(hole)) shared.set(hole, named(hole, bindings));
    return [key, shared.get(hole) ?? hole];
  });
  return within(bindings, build(tree, new Map(names)));
}

function read(parts: TemplateStringsArray): { tree: Expression; inLoops: Set<string> } {
  const source = parts.raw.map((part, index) => (index ? `_${index - 1}${part}` : part)).join('');
  const tree = parse(source, 'standard', { isLine2: true });
  if (tree instanceof ParseError) throw new Error(`${tree.message} in the template ${source}`);
  const bodies = nodesOf(tree).flatMap((part) => (part.kind === 'loop' ? nodesOf(part.body) : []));
  const template = { tree, inLoops: new Set(bodies.flatMap((part) => (part.kind === 'name' ? [part.name] : []))) };
  parsed.set(parts, template);
  return template;
}

function build(tree: Expression, names: Names): Code {
  const sub = (part: Expression): Code => build(part, names);
  switch (tree.kind) {
    case 'null':
      return NULL;
    case 'boolean':
      return bool(tree.value);
    case 'number':
      return num(tree.text);
    case 'string':
      return str(tree.value);
    case 'group':
      return sub(tree.inner);
    case 'member':
      return member(sub(tree.object), sub(tree.property));
    case 'list':
      return list(tree.items.map(sub));
    case 'object':
      return object(tree.entries.map(({ key, value }) => [sub(key), sub(value)]));
    case 'unary':
      return tree.operator === 'not' ? not(sub(tree.operand)) : node('negate', '', [sub(tree.operand)]);
    case 'binary':
      return binary(tree.operator, sub(tree.left), sub(tree.right));
    case 'conditional':
      return when(sub(tree.condition), sub(tree.whenTrue), sub(tree.whenFalse));
    case 'call':
      return node('call', tree.name, tree.args.map(sub));
    case 'method':
      return node('method', tree.name, [tree.object, ...tree.args].map(sub));
    case 'loop': {
      const alias = tree.alias ?? '#';
      return loop(tree.name, sub(tree.list), (item) => build(tree.body, new Map(names).set(alias, item)), tree.alias);
    }
    case 'assignments': {
      const [bindings, inner] = [[] as Binding[], new Map(names)];
      for (const { path, value } of tree.steps) inner.set(path, named(build(value, inner), bindings, path));
      return within(bindings, build(tree.result as Expression, inner));
    }
  }
  const found = names.get(tree.kind === 'name' ? tree.name : tree.kind === 'item' ? '#' : '');
  if (!found) throw new Error(`A template has an unknown ${tree.kind} at ${tree.start}`);
  return found;
}
