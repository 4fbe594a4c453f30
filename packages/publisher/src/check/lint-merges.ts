import {
  codeOf,
  columnsOf,
  fieldsWrittenBy,
  type Graph,
  type GraphNode,
  inRunOrder,
  isList,
  makesList,
  nodesOf,
  ParseError,
  type Parser,
  pathOf,
  readScript,
  textOf,
} from '@rulecast/language';
import type { Report } from './problem.ts';

/** What comes along an edge. */
interface Flow {
  from: GraphNode;
  /** The node that made each list, by the list's field. The field of a list that is the whole output is empty. */
  lists: Map<string, GraphNode>;
  /** It holds the input's fields. */
  passesInput: boolean;
  /** For each switch that takes one branch, and that every way here goes through, the conditions that lead here. */
  choices: Map<string, Set<string>>;
}

/** Where branches meet, the engine merges objects, but keeps just one of two lists. */
export function lintMerges(graph: Graph, parse: Parser, report: Report): void {
  const said = new Set<string>();
  const lint = (flows: Flow[], where: string): void => {
    for (const [field, one, other] of clashes(flows, parse)) {
      const key = JSON.stringify([field, ...[one.id, other.id].sort()]);
      if (said.has(key)) continue;
      said.add(key);
      const text = field
        ? `it and "${other.name}" both give a list as "${field}", and ${where} one replaces the other. Give each a field of its own, and join them with flatten().`
        : `its whole output is a list, which can't be merged with that of "${other.name}" ${where}, so one of them is lost. Give it an output path.`;
      report('warning', { node: one.name }, text);
    }
  };
  const isReadByName = (join: GraphNode): boolean => {
    const onward = new Set([join.id]);
    for (const id of onward)
      for (const { sourceId, targetId } of graph.edges) if (sourceId === id) onward.add(targetId);
    return graph.nodes.some((node) => onward.has(node.id) && readsNodes(node, parse));
  };
  const sources = new Set(graph.edges.map(({ sourceId }) => sourceId));
  const ends: Flow[] = [];
  for (const [node, incoming, outgoing] of flowsOf(graph, parse)) {
    if (incoming.length > 1 && !isReadByName(node)) lint(incoming, `where the branches meet at "${node.name}"`);
    if (!sources.has(node.id) && node.type !== 'outputNode' && incoming.length > 0) ends.push(outgoing);
  }
  lint(
    ends.sort((a, b) => graph.nodes.indexOf(b.from) - graph.nodes.indexOf(a.from)),
    'in the result',
  );
}

/** The first of `flows` wins. */
function* clashes(flows: readonly Flow[], parse: Parser): Generator<[field: string, one: GraphNode, other: GraphNode]> {
  for (const flow of flows) {
    for (const rival of flow.lists.size > 0 ? flows : []) {
      if (rival.from === flow.from || excludes(flow, rival)) continue;
      for (const [field, maker] of flow.lists) {
        // A list that is made from the input's own is lost to a branch that passes the old one on.
        const undoes = () =>
          rival.passesInput && flows.indexOf(rival) < flows.indexOf(flow) && pathsReadBy(maker, parse).includes(field);
        const other = rival.lists.get(field) ?? (field === '' || undoes() ? rival.from : maker);
        if (other !== maker) yield [field, maker, other];
      }
    }
  }
}

const excludes = (one: Flow, other: Flow): boolean =>
  [...one.choices].some(([id, handles]) => {
    const rivals = other.choices.get(id);
    return rivals !== undefined && ![...handles].some((handle) => rivals.has(handle));
  });

/** Each node, with what it receives and gives. */
function* flowsOf(graph: Graph, parse: Parser): Generator<[GraphNode, Flow[], Flow]> {
  const given = new Map<string, Flow>();
  for (const { node, incoming: edges } of inRunOrder(graph)) {
    const incoming = edges.map(({ sourceId, sourceHandle }) => {
      const flow = given.get(sourceId) as Flow;
      const chooses = flow.from.type === 'switchNode' && flow.from.content.hitPolicy !== 'collect';
      return chooses ? { ...flow, choices: new Map(flow.choices).set(sourceId, new Set([sourceHandle])) } : flow;
    });
    const passes = node.type === 'switchNode' || node.content.passThrough === true;
    const passesInput = node.type === 'inputNode' || (passes && incoming.some((flow) => flow.passesInput));
    const lists = listsFrom(node, passes ? incoming : [], parse);
    const flow = { from: node, lists, passesInput, choices: sharedChoices(incoming) };
    given.set(node.id, flow);
    yield [node, incoming, flow];
  }
}

/** The paths that a node's expressions read. */
const pathsReadBy = (node: GraphNode, parse: Parser): string[] =>
  [...codeOf(node)].flatMap(({ source, notation }) => {
    const tree = parse(source, notation);
    return tree instanceof ParseError ? [] : nodesOf(tree).flatMap((part) => pathOf(part)?.join('.') ?? []);
  });

/** Such a node can take each branch's list by the branch's name. */
const readsNodes = (node: GraphNode, parse: Parser): boolean =>
  Boolean(readScript(textOf(node.content.source ?? node.content.legacySource))?.mentions('$nodes')) ||
  pathsReadBy(node, parse).includes('$nodes');

function sharedChoices(flows: readonly Flow[]): Flow['choices'] {
  const shared = [...(flows[0]?.choices.keys() ?? [])].filter((id) => flows.every(({ choices }) => choices.has(id)));
  return new Map(shared.map((id) => [id, new Set(flows.flatMap(({ choices }) => [...(choices.get(id) ?? [])]))]));
}

function listsFrom(node: GraphNode, incoming: readonly Flow[], parse: Parser): Flow['lists'] {
  const { type, content } = node;
  const lists = new Map(incoming.flatMap((flow) => [...flow.lists]));
  if (type !== 'switchNode') for (const field of ['', ...fieldsWrittenBy(node)]) lists.delete(field);
  const under = textOf(content.outputPath);
  if (makesList(node)) return lists.set(under, node);

  const outputs = columnsOf(content).filter(({ isInput }) => !isInput);
  const fields = outputs.flatMap(({ field }) => (field.endsWith('[]') ? [field.slice(0, -2)] : []));
  for (const { role, source, column } of codeOf(node)) {
    const field =
      role === 'expression' ? column : role === 'output cell' && outputs.find(({ label }) => label === column)?.field;
    const tree = field && parse(source, 'standard');
    if (field && tree && !(tree instanceof ParseError) && isList(tree)) fields.push(field);
  }
  for (const field of fields) lists.set(under ? `${under}.${field}` : field, node);
  return lists;
}
