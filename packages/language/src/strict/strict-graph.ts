import type { Parser } from '../expression/parse.ts';
import { parser } from '../expression/parse.ts';
import { ParseError } from '../expression/parse-error.ts';
import type { Dialect } from '../expression/tokens.ts';
import { nodesOf } from '../expression/tree.ts';
import { codeOf } from '../graph/code.ts';
import type { Edit } from '../graph/edit.ts';
import { connectedNodes, type Fields, type GraphNode, graphOf, listOf } from '../graph/model.ts';
import { tokenizeScript } from '../script/tokens.ts';
import { STRICT } from './marker.ts';
import { rehearse } from './rehearsal.ts';

const NO_ROWS = { hitPolicy: 'first', inputs: [], outputs: [], rules: [] };

/**
 * The edits that make a graph fail where it would have counted a failing cell or condition as no match.
 *
 * Each rehearsal gets the edges that its table has. An empty table then turns its output to null, which a merge
 * ignores, and leads on to the real one. So the rehearsal runs first, and changes no data.
 */
export function* makingStrict(document: Fields, dialect: Dialect): Generator<number, Edit[]> {
  const graph = graphOf(document);
  if (!graph) return [];
  const [parse, connected] = [parser(dialect), connectedNodes(graph)];
  const edits = graph.nodes.flatMap(({ type, content }, index): Edit[] =>
    // Only decision nodes get the strict form of what they call. A function could catch its failure, and answer otherwise.
    type === 'decisionNode' && typeof content.key === 'string'
      ? [[['nodes', index, 'content', 'key'], STRICT + content.key]]
      : [],
  );
  // The added nodes would show there.
  if (connected.some((node) => listsNodes(node, parse))) return edits;

  const [added, rehearsed] = [[] as Fields[], new Set<unknown>()];
  for (const node of connected.filter(({ type }) => type === 'decisionTableNode' || type === 'switchNode')) {
    const lines = yield* rehearse(node, parse, dialect.isLine2);
    if (lines.length === 0 || rehearsed.has(node.id)) continue;
    const { inputField, executionMode = 'single' } = node.type === 'switchNode' ? ({} as Fields) : node.content;
    const expressions = lines.map((value, index) => ({ id: `${index}`, key: 'rulecast', value }));
    added.push(
      {
        id: `${STRICT}try:${node.id}`,
        name: STRICT,
        type: 'expressionNode',
        content: { expressions, inputField, executionMode },
      },
      { id: `${STRICT}then:${node.id}`, name: STRICT, type: 'decisionTableNode', content: NO_ROWS },
    );
    rehearsed.add(node.id);
  }
  const edge = (sourceId: string, targetId: unknown): Fields => ({ id: sourceId, sourceId, targetId });
  // Of a node's edges the first runs first, and is merged last.
  const edges = [
    ...[...rehearsed].flatMap((id) => [
      edge(`${STRICT}try:${id}`, `${STRICT}then:${id}`),
      edge(`${STRICT}then:${id}`, id),
    ]),
    ...listOf(document.edges).flatMap((own) =>
      rehearsed.has(own.targetId) ? [{ ...own, targetId: `${STRICT}try:${own.targetId}` }, own] : [own],
    ),
  ];
  return [
    ...edits,
    ...added.map((node, index): Edit => [['nodes', graph.nodes.length + index], node]),
    [['edges'], edges],
  ];
}

/** Whether it uses `$nodes` as a whole, and not just to reach one node. */
function listsNodes(node: GraphNode, parse: Parser): boolean {
  const tokens = typeof node.content.source === 'string' ? (tokenizeScript(node.content.source) ?? []) : [];
  if (
    tokens.some(({ value }, index) => value === '$nodes' && !['.', '?.', '['].includes(tokens[index + 1]?.value ?? ''))
  )
    return true;
  return [...codeOf(node)].some(({ source, notation }) => {
    const tree = source.includes('$nodes') ? parse(source, notation) : undefined;
    const parts = !tree || tree instanceof ParseError ? [] : nodesOf(tree);
    const reached = new Set(parts.map((part) => part.kind === 'member' && part.object));
    return parts.some((part) => part.kind === 'name' && part.name === '$nodes' && !reached.has(part));
  });
}
