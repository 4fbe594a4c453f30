import { type Fields, fieldsWrittenBy, type GraphNode, listOf, runsOtherCode } from '../graph/model.ts';
import { STRICT } from '../strict/marker.ts';

/** What the guards found in a node. */
export interface NodeFacts {
  node: GraphNode;
  calculates: boolean;
  writesText: boolean;
  readsNodes: boolean;
  /** For a function. */
  callsDecisions: boolean;
  usesHttp: boolean;
}

export interface NodeOutline {
  id: string;
  name: string;
  type: string;
  /** For a decision node, the key. */
  calls?: string;
  /** The output fields that it sets, and the expressions on its lines, by which a failure can be traced to it. */
  fields: string[];
  expressions: string[];
}

/** What a host needs to know about a decision once its text is compiled and gone. It is plain JSON. */
export interface Outline {
  isPolicy: boolean;
  /** It never calls back for another decision or a handler, so one compiled copy serves every bundle. */
  standalone: boolean;
  /** Standalone and without functions: it always ends, and running it twice does no harm. */
  pure: boolean;
  /** It may turn a number into text. */
  writesText: boolean;
  /** A node of it may read what a parallel branch has done, or act on the world, so the order of its nodes counts. */
  mindsOrder: boolean;
  usesHttp: boolean;
  /** The keys of its decision nodes. */
  calls: string[];
  /** A function or an import may reach other decisions than those. */
  callsByCode: boolean;
  /** Those that can run. */
  nodes: NodeOutline[];
  /** The engine names no node for a panic or a call that never ends. These are the names of those that could cause one. */
  suspects: { panic: string[]; wait: string[] };
}

export function outlineOf(document: Fields, isPolicy: boolean, all: readonly NodeFacts[]): Outline {
  const facts = all.filter(({ node }) => !node.id.startsWith(STRICT));
  const has = (type: string): boolean => facts.some(({ node }) => node.type === type);
  const names = (test: (one: NodeFacts) => boolean): string[] => facts.filter(test).map(({ node }) => node.name);
  const nodes = facts.map(({ node }) => outlineOfNode(node));
  const calls = nodes.flatMap((node) => node.calls ?? []);
  const usesHttp = facts.some((one) => one.usesHttp);
  const callsByCode = facts.some((one) => one.callsDecisions) || listOf(document.imports).length > 0;
  const standalone = !(calls.length > 0 || callsByCode || has('customNode') || usesHttp);
  return {
    isPolicy,
    standalone,
    pure: standalone && !has('functionNode'),
    writesText: facts.some((one) => one.writesText),
    mindsOrder: facts.some(({ node, readsNodes }) => readsNodes || runsOtherCode(node)),
    usesHttp,
    calls,
    callsByCode,
    nodes,
    suspects: {
      panic: names(({ node, calculates }) => calculates || runsOtherCode(node)),
      wait: names(({ node }) => runsOtherCode(node)),
    },
  };
}

function outlineOfNode(node: GraphNode): NodeOutline {
  const { id, name, type, content } = node;
  const expressions = listOf(content.expressions).map(({ value }) => String(value));
  const calls = type === 'decisionNode' ? { calls: String(content.key).replace(STRICT, '') } : {};
  return { id, name, type, ...calls, fields: fieldsWrittenBy(node), expressions };
}
