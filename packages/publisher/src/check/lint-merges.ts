import {
  codeOf,
  columnsOf,
  type Edge,
  fieldsWrittenBy,
  type Graph,
  type GraphNode,
  isList,
  makesList,
  ParseError,
  type Parser,
  textOf,
} from '@rulecast/language';
import type { Report } from './problem.ts';

/** What comes along an edge. */
interface Flow {
  from: GraphNode;
  /** The node that made each list, by the list's field. The field of a list that is the whole output is empty. */
  lists: Map<string, GraphNode>;
  /** For each switch that takes one branch, and that every way here goes through, the conditions that lead here. */
  choices: Map<string, Set<string>>;
}

/** Where branches meet, the engine merges objects, but keeps just one of two lists. */
export function lintMerges(graph: Graph, parse: Parser, report: Report): void {
  const said = new Set<string>();
  const lint = (flows: Flow[], where: string): void => {
    for (const [field, one, other] of clashes(flows)) {
      const key = JSON.stringify([field, ...[one.id, other.id].sort()]);
      if (said.has(key)) continue;
      said.add(key);
      const text = field
        ? `it and "${other.name}" both write a list to "${field}", and ${where} one replaces the other. Give each a field of its own, and join them with flatten().`
        : `its whole output is a list, which can't be merged with that of "${other.name}" ${where}, so one of them is lost. Give it an output path.`;
      report('warning', { node: one.name }, text);
    }
  };
  const sources = new Set(graph.edges.map(({ sourceId }) => sourceId));
  const ends: Flow[] = [];
  for (const [node, incoming, outgoing] of flowsOf(graph, parse)) {
    lint(incoming, `where the branches meet, at "${node.name}",`);
    if (!sources.has(node.id) && node.type !== 'outputNode' && incoming.length > 0) ends.push(outgoing);
  }
  lint(ends, 'in the result');
}

function* clashes(flows: readonly Flow[]): Generator<[field: string, one: GraphNode, other: GraphNode]> {
  for (const flow of flows) {
    for (const rival of flow.lists.size > 0 ? flows : []) {
      if (rival.from === flow.from || excludes(flow, rival)) continue;
      for (const [field, maker] of flow.lists) {
        const other = rival.lists.get(field) ?? (field === '' ? rival.from : maker);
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

/** Each node after those that lead to it, with what it receives and gives. Nodes in a cycle are left out. */
function* flowsOf({ nodes, edges }: Graph, parse: Parser): Generator<[GraphNode, Flow[], Flow]> {
  const steps = new Map(
    nodes.map((node) => [node.id, { node, awaited: 0, incoming: [] as Flow[], exits: [] as Edge[] }]),
  );
  for (const edge of edges) {
    const [source, target] = [steps.get(edge.sourceId), steps.get(edge.targetId)];
    if (source && target && source.exits.push(edge)) target.awaited++;
  }
  const ready = [...steps.values()].filter(({ awaited }) => awaited === 0);
  for (const { node, incoming, exits } of ready) {
    const flow = { from: node, lists: listsFrom(node, incoming, parse), choices: sharedChoices(incoming) };
    yield [node, incoming, flow];
    const chooses = node.type === 'switchNode' && node.content.hitPolicy !== 'collect';
    for (const { targetId, sourceHandle } of exits) {
      const target = steps.get(targetId);
      target?.incoming.push(
        chooses ? { ...flow, choices: new Map(flow.choices).set(node.id, new Set([sourceHandle])) } : flow,
      );
      if (target && --target.awaited === 0) ready.push(target);
    }
  }
}

function sharedChoices(flows: readonly Flow[]): Flow['choices'] {
  const shared = [...(flows[0]?.choices.keys() ?? [])].filter((id) => flows.every(({ choices }) => choices.has(id)));
  return new Map(shared.map((id) => [id, new Set(flows.flatMap(({ choices }) => [...(choices.get(id) ?? [])]))]));
}

function listsFrom(node: GraphNode, incoming: readonly Flow[], parse: Parser): Flow['lists'] {
  const { type, content } = node;
  const passes = type === 'switchNode' || content.passThrough === true;
  const lists = new Map(passes ? incoming.flatMap((flow) => [...flow.lists]) : []);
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
