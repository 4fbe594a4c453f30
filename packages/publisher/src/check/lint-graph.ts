import { messageOf, parseJson } from '@rulecast/core';
import { type Graph, type GraphNode, listOf, type Parser, readScript, textOf } from '@rulecast/language';
import { findCycles } from './find-cycles.ts';
import { lintMerges } from './lint-merges.ts';
import { lintTable } from './lint-table.ts';
import { type Problem, problem, type Report } from './problem.ts';

/** The faults that show in one graph's shape, without running anything. */
export function lintGraph(key: string, graph: Graph, parse: Parser): Problem[] {
  const problems: Problem[] = [];
  const report: Report = (severity, place, text) => problems.push(problem(severity, key, place, text));
  const nodes = indexNodes(graph, report);
  const successors = followEdges(graph, nodes, report);
  for (const cycle of findCycles(successors)) {
    const names = cycle.map((id) => nodes.get(id)?.name ?? id);
    const round = [...names, names[0]].map((name) => `"${name}"`).join(' → ');
    report('error', { node: names[0] ?? '' }, `the edges form a cycle, ${round}. Remove one of them.`);
  }
  lintReach(graph, successors, report);
  lintMerges(graph, parse, report);
  for (const node of graph.nodes) {
    if (node.type === 'decisionTableNode') lintTable(node, parse, report, graph);
    if (node.type === 'functionNode') lintFunction(node, report);
    if (node.type === 'inputNode' || node.type === 'outputNode') lintSchema(node, report);
  }
  return problems;
}

function indexNodes(graph: Graph, report: Report): Map<string, GraphNode> {
  const nodes = new Map<string, GraphNode>();
  for (const node of graph.nodes) {
    const twin = nodes.get(node.id);
    if (twin)
      report(
        'error',
        { node: node.name },
        `it has the id of "${twin.name}", so edges can't tell them apart. Add it again.`,
      );
    nodes.set(node.id, node);
  }
  return nodes;
}

function followEdges(graph: Graph, nodes: Map<string, GraphNode>, report: Report): Map<string, string[]> {
  const successors = new Map([...nodes.keys()].map((id) => [id, [] as string[]]));
  for (const { sourceId, targetId, sourceHandle } of graph.edges) {
    const [source, target] = [nodes.get(sourceId), nodes.get(targetId)];
    if (!source || !target) {
      const known = source ?? target;
      const end = source ? `leads to "${targetId}"` : `comes from "${sourceId}"`;
      report(
        'error',
        known ? { node: known.name } : {},
        `an edge ${end}, a node that does not exist. Remove the edge.`,
      );
    } else if (
      source.type === 'switchNode' &&
      !listOf(source.content.statements).some(({ id }) => id === sourceHandle)
    ) {
      const text = `the edge to "${target.name}" belongs to no condition, so it is never followed. Draw it again.`;
      report('warning', { node: source.name }, text);
    }
    if (source && target) successors.get(sourceId)?.push(targetId);
  }
  return successors;
}

function lintReach(graph: Graph, successors: Map<string, string[]>, report: Report): void {
  const [input, ...extraInputs] = graph.nodes.filter(({ type }) => type === 'inputNode');
  if (!input) {
    report('error', {}, 'the graph has no input node. Add a Request node.');
    return;
  }
  for (const { name } of extraInputs)
    report('error', { node: name }, 'a graph takes only one input node. Remove this one.');
  const reached = new Set([input, ...extraInputs].map(({ id }) => id));
  for (const id of reached) for (const next of successors.get(id) ?? []) reached.add(next);
  for (const node of graph.nodes) {
    // Authors leave custom nodes lying on the canvas as notes.
    const isNote = node.type === 'customNode' && /note|comment/i.test(textOf(node.content.kind));
    if (reached.has(node.id) || isNote) continue;
    report('warning', { node: node.name }, 'no path leads here from the input node. Connect or remove it.');
  }
}

function lintFunction({ name, content }: GraphNode, report: Report): void {
  // A module's exports are the engine's to judge, with its syntax.
  if (content.source || readScript(textOf(content.legacySource))?.mentions('handler') !== false) return;
  report('error', { node: name }, 'the function defines no "handler", so every call that gets here would fail.');
}

function lintSchema({ name, content }: GraphNode, report: Report): void {
  try {
    if (textOf(content.schema) !== '') parseJson(String(content.schema), 'the schema');
  } catch (error) {
    report('error', { node: name }, `${messageOf(error)} The engine would ignore it and validate nothing.`);
  }
}
