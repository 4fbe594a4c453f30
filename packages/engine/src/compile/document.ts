import { type Decision, isRecord, parseJson } from '@rulecast/core';
import type { Untyped } from '../types.ts';

/** A decision as its file has it. The engine judges the details, so `content` may hold anything. */
export interface GraphNode {
  id: string;
  name: string;
  type: string;
  content?: Untyped;
}

export interface GraphEdge {
  id: string;
  sourceId: string;
  targetId: string;
  sourceHandle?: string | null;
}

export interface Graph {
  nodes: GraphNode[];
  edges: GraphEdge[];
  imports?: unknown;
}

export interface Policy {
  blocks: unknown;
  imports?: unknown;
}

export const isPolicy = (document: Graph | Policy): document is Policy => 'blocks' in document;

/** The objects in what should be a list of them. */
export const recordsIn = (list: unknown): Record<string, Untyped>[] =>
  Array.isArray(list) ? list.filter(isRecord) : [];

/** A fresh copy of the decision, repaired. Throws an Error that gives the reason if it is no decision at all. */
export function readDocument({ key, bytes }: Decision): Graph | Policy {
  const document = parseJson(bytes.toString().replace(/^\uFEFF/, ''), key);
  if (!isRecord(document)) throw new Error('it is not a JSON object');
  const { nodes, edges, imports } = document;
  if ('blocks' in document && !Array.isArray(nodes)) return document as unknown as Policy;
  for (const [name, list] of Object.entries({ nodes, edges })) {
    if (!Array.isArray(list) || !list.every(isRecord)) throw new Error(`"${name}" is not a list of objects`);
  }
  const graph = { nodes, edges, ...(imports ? { imports } : {}) } as Graph;
  for (const { type, content } of graph.nodes) if (type === 'decisionTableNode') fillCells(content);
  return graph;
}

/** 0.54 skips a row that lacks a column, and both lines refuse `null`. Authors mean an empty cell by either. */
function fillCells(table: Untyped): void {
  const columns = [...recordsIn(table?.inputs), ...recordsIn(table?.outputs)];
  for (const row of recordsIn(table?.rules)) {
    for (const cell in row) row[cell] ??= '';
    for (const { id } of columns) row[id] ??= '';
  }
}
