import { type Graph, type GraphNode, isPolicy, type Policy, recordsIn } from './document.ts';

/** What Rulecast needs to know about a decision once its text is compiled and gone. */
export interface Outline {
  isPolicy: boolean;
  /** It never calls back for another decision or a handler, so one compiled copy serves every bundle. */
  standalone: boolean;
  /** Standalone and without functions: it always ends, and running it twice does no harm. */
  pure: boolean;
  /** It may turn a number into text. */
  writesText: boolean;
  nodes: Map<string, { name: string; type: string; calls?: string }>;
  /** The engine names no node for a panic or a call that never ends. These are the names of those that could cause one. */
  suspects: { panic: string[]; wait: string[] };
  /** Node names by the output fields that they write, and by the expressions that they hold. */
  byField: Map<string, string>;
  byExpression: Map<string, string>;
}

/** Errs toward yes: a false alarm costs a little speed, and a miss would go round the user's HTTP handler. */
const CALLS_OUT = /evaluate(?!Expression|UnaryExpression)|http|import\s*\(/i;
/** For a node's JSON, in which a line break is written with a letter. */
const NUMBER_TO_TEXT = /string(\s|\\[nt])*\(|`|\{\{/;
const ARITHMETIC = /[-+*/%^(]|\.\./;

export function outlineOf(document: Graph | Policy): Outline {
  const policy = isPolicy(document);
  const nodes = policy ? [] : connectedNodes(document);
  const imports = Array.isArray(document.imports) && document.imports.length > 0;
  const standalone = !imports && !nodes.some(callsOut);
  const outline: Outline = {
    isPolicy: policy,
    standalone,
    pure: standalone && !nodes.some(({ type }) => type === 'functionNode'),
    writesText: nodes.some(writesText),
    suspects: {
      panic: nodes.filter((node) => runsOtherCode(node) || calculates(node)).map(({ name }) => name),
      wait: nodes.filter(runsOtherCode).map(({ name }) => name),
    },
    nodes: new Map(),
    byField: new Map(),
    byExpression: new Map(),
  };
  for (const { id, name, type, content } of nodes) {
    outline.nodes.set(id, { name, type, ...(type === 'decisionNode' ? { calls: String(content?.key) } : {}) });
    const prefix = content?.outputPath ? `${content.outputPath}.` : '';
    if (prefix) outline.byField.set(content.outputPath, name);
    for (const { field } of recordsIn(content?.outputs)) outline.byField.set(prefix + field, name);
    for (const { key, value } of recordsIn(content?.expressions)) {
      outline.byField.set(prefix + key, name);
      outline.byExpression.set(value, name);
    }
  }
  return outline;
}

/** A node with no edge, such as a note on the canvas, never runs. */
export function connectedNodes({ nodes, edges }: Graph): GraphNode[] {
  const linked = new Set(edges.flatMap(({ sourceId, targetId }) => [sourceId, targetId]));
  return nodes.filter(({ id, type }) => linked.has(id) || type === 'inputNode');
}

function callsOut({ type, content }: GraphNode): boolean {
  if (type === 'functionNode') return CALLS_OUT.test(content?.source ?? '');
  return type === 'decisionNode' || type === 'customNode';
}

export const runsOtherCode = ({ type }: GraphNode): boolean => /^(function|custom|decision)Node$/.test(type);

function calculates({ content }: GraphNode): boolean {
  const inAny = (list: unknown, field: string): boolean =>
    recordsIn(list).some((item) => ARITHMETIC.test(item[field] ?? ''));
  const columns = [...recordsIn(content?.inputs), ...recordsIn(content?.outputs)];
  return (
    inAny([content], 'inputField') ||
    inAny(content?.expressions, 'value') ||
    inAny(content?.statements, 'condition') ||
    inAny(content?.inputs, 'field') ||
    columns.some(({ id }) => inAny(content?.rules, id))
  );
}

function writesText({ type, content }: GraphNode): boolean {
  return !/^(function|input|output)Node$/.test(type) && NUMBER_TO_TEXT.test(JSON.stringify(content ?? null));
}
