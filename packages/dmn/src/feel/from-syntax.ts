import { quoted, refuse } from '../refusal.ts';
import type { Arithmetic, Comparison, Iteration, Tests, Tree, TypeTree } from './tree.ts';

/** A node of the parser's tree, with keywords and brackets among its children. */
export interface Syntax {
  name: string;
  text: string;
  children: Syntax[];
}

type Children = [Syntax, Syntax, Syntax, Syntax, Syntax, Syntax];

const partsOf = ({ children }: Syntax): Children => children as Children;
const named = ({ children }: Syntax, name: string): Syntax[] => children.filter((child) => child.name === name);

function nameOf({ text, children }: Syntax): string {
  if (text.startsWith('`')) return text.slice(1, -1);
  const hasComment = /\/[/*]/.test(text) && children.length > 1;
  return hasComment ? children.map((word) => word.text).join(' ') : text.replace(/\s+/g, ' ');
}

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', "'": "'", '\\': '\\' };

/** Any other backslash stands for itself, as in a regular expression. */
function stringOf({ text }: Syntax): string {
  const value = text
    .slice(1, -1)
    .replace(/\\(u[\da-fA-F]{4}|U0[\da-fA-F]{5}|U10[\da-fA-F]{4}|.)/gs, (all, code: string) =>
      code.length > 1 ? String.fromCodePoint(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? all),
    );
  return /\p{Surrogate}/u.test(value) ? refuse(`${quoted(text)} holds half of a surrogate pair`) : value;
}

export function toTests(root: Syntax): Tests {
  const tests = named(root, 'PositiveUnaryTests').flatMap(({ children }) => children.map(toTree));
  return { isNegated: partsOf(root)[0].name === 'not', tests };
}

export function toTree(node: Syntax): Tree {
  const [a, b, c, d, , f] = partsOf(node);
  switch (node.name) {
    case 'Expression':
    case 'PositiveUnaryTest':
    case 'FunctionBody':
      return toTree(a);
    case 'ParenthesizedExpression':
      return toTree(b);
    case 'null':
      return { kind: 'null' };
    case 'BooleanLiteral':
      return { kind: 'boolean', value: node.text === 'true' };
    case 'NumericLiteral':
      return { kind: 'number', text: node.text.replace(/\s/g, '') };
    case 'StringLiteral':
      return { kind: 'string', text: stringOf(node) };
    case '?':
    case 'VariableName':
    case 'SpecialFunctionName':
    case 'DateTimeConstructor':
      return { kind: 'name', name: nameOf(node) };
    case 'DateTimeLiteral':
      return a.name === 'AtLiteral' ? { kind: 'temporal', text: stringOf(partsOf(a)[0]) } : toCall(a, c);
    case 'FunctionInvocation':
      return toCall(a, c);
    case 'PathExpression':
      return { kind: 'path', of: toTree(a), name: nameOf(c) };
    case 'FilterExpression':
      return { kind: 'filter', of: toTree(a), test: toTree(c) };
    case 'ArithmeticExpression':
      if (a.name === 'ArithOp') return { kind: 'negate', operand: toTree(b) };
      return { kind: 'arithmetic', operator: b.text as Arithmetic, left: toTree(a), right: toTree(c) };
    case 'Disjunction':
    case 'Conjunction':
    case 'Comparison':
    case 'SimplePositiveUnaryTest':
      return regrouped(sequenceOf(node));
    case 'InstanceOfExpression':
      return { kind: 'instance', value: toTree(a), type: toType(d) };
    case 'IfExpression':
      return { kind: 'if', condition: toTree(b), yes: toTree(d), no: f ? toTree(f) : refuse('an "if" has no "else"') };
    case 'ForExpression':
    case 'QuantifiedExpression':
      return { kind: a.name as 'for', iterations: b.children.map(toIteration), body: toTree(d) };
    case 'List':
      return { kind: 'list', items: node.children.slice(1, -1).map(toTree) };
    case 'Context':
      return { kind: 'context', entries: named(node, 'ContextEntry').map(toEntry) };
    case 'FunctionDefinition': {
      if (named(node, 'external').length) refuse('it calls an external function. Write the function in FEEL');
      const parameters = named(node, 'FormalParameters').flatMap(({ children }) => children.map(partsOf));
      return {
        kind: 'function',
        parameters: parameters.map(([name, type]) => [nameOf(name), type && toType(type)]),
        body: toTree(node.children.at(-1) as Syntax),
      };
    }
    default:
      return refuse(`${quoted(node.text)} is not supported`);
  }
}

function toCall(callee: Syntax, { name, children }: Syntax): Tree {
  const isNamed = name === 'NamedParameters';
  return {
    kind: 'call',
    callee: toTree(callee),
    args: children.map((arg) => toTree(isNamed ? partsOf(arg)[1] : arg)),
    names: isNamed ? children.map((arg) => nameOf(partsOf(arg)[0])) : undefined,
  };
}

function toIteration(node: Syntax): Iteration {
  const [name, , context] = partsOf(node);
  const [over, , to] = partsOf(context);
  return { name: nameOf(name), over: toTree(over), to: to && toTree(to) };
}

function toEntry(entry: Syntax): [string, Tree] {
  const [key, value] = partsOf(entry);
  const [inner] = partsOf(key);
  return [inner.name === 'StringLiteral' ? stringOf(inner) : nameOf(inner), toTree(value)];
}

function toType(type: Syntax): TypeTree {
  const [node] = partsOf(type);
  if (node.name === 'ListType') return { kind: 'list', item: toType(partsOf(node)[2]) };
  if (node.name !== 'ContextType')
    return { kind: 'named', name: node.name === 'FunctionType' ? 'function' : nameOf(node) };
  const fields = partsOf(node)[2].children.map(partsOf);
  return { kind: 'context', fields: fields.map(([name, part]) => [nameOf(name), toType(part)]) };
}

/** Operands and the operators between them. A function is a test that follows its operand, as `between` does. */
type Sequence = (Tree | string | ((value: Tree) => Tree))[];

/** The parser reads `x in l and y` as `x in (l and y)`, and the standard does not. So these operators are laid out flat, and grouped again. */
function sequenceOf(node: Syntax): Sequence {
  const [a, b, c, d, e] = partsOf(node);
  switch (node.name) {
    case 'PositiveUnaryTest':
      return sequenceOf(a);
    case 'Disjunction':
    case 'Conjunction':
      return [...sequenceOf(a), b.text, ...sequenceOf(c)];
    case 'Comparison':
      if (b.name === 'between') {
        const [to, ...rest] = sequenceOf(e);
        return [...sequenceOf(a), (value) => ({ kind: 'between', value, from: toTree(c), to: to as Tree }), ...rest];
      }
      if (c.name === '(') return [...sequenceOf(a), (value) => ({ kind: 'in', value, tests: d.children.map(toTree) })];
      return [...sequenceOf(a), b.text, ...sequenceOf(c)];
    case 'SimplePositiveUnaryTest': {
      if (a.name === 'Interval') {
        const [open, from, , to, close] = partsOf(a);
        const ends = { hasFrom: open.text === '[', hasTo: close.text === ']' };
        return [{ kind: 'interval', from: toTree(from), to: toTree(to), ...ends }];
      }
      const [operand, ...rest] = sequenceOf(b);
      return [{ kind: 'test', operator: a.text as Comparison, operand: operand as Tree }, ...rest];
    }
    default:
      return [toTree(node)];
  }
}

function regrouped(sequence: Sequence): Tree {
  const kind = (['or', 'and'] as const).find((operator) => sequence.includes(operator));
  if (kind) {
    const groups: Sequence[] = [[]];
    for (const part of sequence) part === kind ? groups.push([]) : groups.at(-1)?.push(part);
    const operands = groups.map(regrouped);
    if (operands.some((operand) => operand.kind === 'test')) {
      refuse(`"${kind}" can't join tests such as "< 5". Write a range, or "? > 1 ${kind} ? < 5"`);
    }
    return { kind, operands };
  }
  let left = sequence[0] as Tree;
  for (let at = 1; at < sequence.length; at++) {
    const operator = sequence[at];
    if (typeof operator === 'function') left = operator(left);
    else if (operator === 'in') left = { kind: 'in', value: left, tests: [sequence[++at] as Tree] };
    else left = { kind: 'compare', operator: operator as Comparison, left, right: sequence[++at] as Tree };
  }
  return left;
}
