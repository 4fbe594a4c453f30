import {
  branchesOf,
  codeOf,
  columnsOf,
  type Expression,
  type Graph,
  type GraphNode,
  listOf,
  nodesOf,
  ParseError,
  type Parser,
  pathOf,
  textOf,
} from '@rulecast/language';
import type { Domain } from './domain.ts';
import { literalOf, ungrouped } from './literals.ts';
import { EACH_ITEM, schemaDomain } from './schema-domain.ts';

const WHOLE = new Set(
  `len count floor ceil year quarter month week day hour minute second weekday diff timestamp date time
  dayOfWeek dayOfMonth dayOfYear weekOfYear monthOfYear`.split(/\s+/),
);
const KEEP_WHOLE = new Set(['+', '-', '*', '%']);
const UNSEEN = new Set(['decisionNode', 'functionNode', 'customNode']);
const MOST_PAIRS = 10_000;
/** Keeps a long chain of formulas from overflowing the stack. */
const MOST_DEPTH = 200;

/** The paths that an expression reads, each with its dots. */
export function pathsIn(tree: Expression): string[] {
  const nodes = nodesOf(tree);
  const heads = new Set(nodes.flatMap((node) => (node.kind === 'member' && pathOf(node) ? [node.object] : [])));
  return nodes.flatMap((node) => (heads.has(node) ? [] : (pathOf(node)?.join('.') ?? [])));
}

/** What the nodes before a table say of the values that get to it. Where it errs, it knows of too few values. */
export class Upstream {
  readonly #table: GraphNode;
  readonly #parse: Parser;
  readonly #before: GraphNode[];
  readonly #domains = new Map<string, Domain>();
  #depth = 0;

  constructor(graph: Graph, table: GraphNode, parse: Parser) {
    this.#table = table;
    this.#parse = parse;
    const sources = new Map<string, string[]>();
    for (const { sourceId, targetId } of graph.edges)
      sources.set(targetId, [...(sources.get(targetId) ?? []), sourceId]);
    const ids = new Set(sources.get(table.id));
    for (const id of ids) for (const source of sources.get(id) ?? []) ids.add(source);
    this.#before = graph.nodes.filter(({ id }) => ids.has(id));
  }

  domainOf(field: Expression): Domain {
    return this.#valueOf(field, this.#table);
  }

  /** Whether a switch on the way tests what `field` reads, and so may send some of its values elsewhere. */
  isSwitchedOn(field: Expression): boolean {
    const read = new Set(pathsIn(field).map((path) => [...this.#scopeOf(this.#table), path].join('.')));
    return this.#before
      .flatMap((node) => (node.type === 'switchNode' ? [...codeOf(node)] : []))
      .map(({ source }) => this.#parse(source, 'standard'))
      .some((tree) => !(tree instanceof ParseError) && pathsIn(tree).some((path) => read.has(path)));
  }

  #scopeOf({ content }: GraphNode): string[] {
    const tree = this.#parse(textOf(content.inputField), 'standard');
    const path = !textOf(content.inputField) ? [] : (!(tree instanceof ParseError) && pathOf(tree)) || ['?'];
    return content.executionMode === 'loop' ? [...path, EACH_ITEM] : path;
  }

  #valueOf(tree: Expression, node: GraphNode): Domain {
    if (this.#depth > MOST_DEPTH) return {};
    this.#depth++;
    const domain = either(branchesOf(tree).map((branch) => this.#branchOf(branch, node)));
    this.#depth--;
    return domain;
  }

  #branchOf(tree: Expression, node: GraphNode): Domain {
    const [value, path] = [literalOf(tree), pathOf(tree)];
    if (value !== undefined) return { values: [value] };
    if (path?.[0] === '$') return this.#fieldAt([...targetOf(node), ...path.slice(1)]);
    if (path) return this.#fieldAt([...this.#scopeOf(node), ...path]);
    const keepsWhole = (operands: Expression[]): Domain => {
      const domains = operands.map((operand) => this.#valueOf(operand, node));
      const values = tree.kind === 'binary' ? combined(tree.operator, domains) : undefined;
      if (values) return { values };
      return domains.every(isWhole) ? { step: 1 } : { hasFractions: domains.some(hasFractions) };
    };
    if (tree.kind === 'unary') return keepsWhole([tree.operand]);
    if (tree.kind === 'binary' && tree.operator === '/') return { hasFractions: true };
    if (tree.kind === 'binary') return KEEP_WHOLE.has(tree.operator) ? keepsWhole([tree.left, tree.right]) : {};
    if (tree.kind !== 'call' && tree.kind !== 'method' && tree.kind !== 'loop') return {};
    if (tree.name === 'len' || tree.name === 'count') return { step: 1, low: { value: 0, isIn: true } };
    if (WHOLE.has(tree.name)) return { step: 1 };
    const [first, second] = tree.kind === 'call' ? tree.args.map(ungrouped) : [];
    if (tree.name === 'round' || tree.name === 'trunc') {
      const places = second ? literalOf(second) : 0;
      return typeof places === 'number' ? { step: Number(`1e${-places}`) } : {};
    }
    if (!first || !['abs', 'min', 'max', 'sum'].includes(tree.name)) return {};
    return keepsWhole(first.kind === 'list' ? first.items : [first]);
  }

  #fieldAt(path: string[]): Domain {
    const name = path.join('.');
    const known = this.#domains.get(name);
    if (known) return known;
    const schema = textOf(this.#before.find(({ type }) => type === 'inputNode')?.content.schema);
    const declared = schemaDomain(schema, path);
    // A formula such as `total = total + 1` reads the field as it came in.
    this.#domains.set(name, declared);
    const written = this.#before.flatMap((node) =>
      formulasFor(name, node).map((source) => {
        const tree = this.#parse(source, 'standard');
        return tree instanceof ParseError ? {} : this.#valueOf(tree, node);
      }),
    );
    // A sub-decision or a function may have set it, to a count for all that we know.
    const isUnseen = Object.keys(declared).length === 0 && this.#before.some(({ type }) => UNSEEN.has(type));
    const domain = written.length > 0 ? either(written) : isUnseen ? { step: 1 } : declared;
    this.#domains.set(name, domain);
    return domain;
  }
}

/** Every result of arithmetic on two lists of whole numbers, as in a sum of points. */
function combined(operator: string, [left, right]: Domain[]): number[] | undefined {
  const [a, b] = [left?.values ?? [], right?.values ?? []] as [number[], number[]];
  const pairs = a.length * b.length;
  if (operator === '%' || pairs === 0 || pairs > MOST_PAIRS || ![...a, ...b].every(Number.isInteger)) return undefined;
  return [...new Set(a.flatMap((x) => b.map((y) => (operator === '+' ? x + y : operator === '-' ? x - y : x * y))))];
}

function targetOf({ content }: GraphNode): string[] {
  const path = textOf(content.outputPath) ? textOf(content.outputPath).split('.') : [];
  return content.executionMode === 'loop' || content.hitPolicy === 'collect' ? [...path, EACH_ITEM] : path;
}

function formulasFor(name: string, node: GraphNode): string[] {
  const isIt = (field: unknown): boolean => [...targetOf(node), textOf(field)].join('.') === name;
  const lines = listOf(node.content.expressions).flatMap(({ key, value }) => (isIt(key) ? [value] : []));
  const cells = columnsOf(node.content).flatMap(({ id, field, isInput }) =>
    !isInput && isIt(field) ? listOf(node.content.rules).map((row) => row[id]) : [],
  );
  return [...new Set([...lines, ...cells].map(textOf))].filter((source) => source !== '');
}

const isWhole = ({ values, step }: Domain): boolean =>
  values ? values.every((value) => typeof value !== 'number' || Number.isInteger(value)) : Number.isInteger(step);

const hasFractions = (domain: Domain): boolean =>
  domain.values || domain.step ? !isWhole(domain) : domain.hasFractions === true;

function either(domains: Domain[]): Domain {
  const [first = {}] = domains;
  if (domains.length === 1) return first;
  if (domains.every(({ values }) => values)) return { values: domains.flatMap(({ values }) => values ?? []) };
  if (domains.every(isWhole)) return { step: 1 };
  const steps = domains.map((domain) => (isWhole(domain) ? 1 : (domain.step ?? 0)));
  const step = steps.reduce((a, b) => Math.min(a, b));
  return step > 0 ? { step } : { hasFractions: domains.some(hasFractions) };
}
