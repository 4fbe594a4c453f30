import { type Decision, isRecord } from '@rulecast/core';

export type Fields = Record<string, unknown>;

export interface GraphNode {
  id: string;
  /** As the editor shows it. */
  name: string;
  type: string;
  /** Empty for a node with none. A function in the old style, which is one string, is under `legacySource`. */
  content: Fields;
}

export interface Edge {
  sourceId: string;
  targetId: string;
  /** For an edge out of a switch, the id of its condition. */
  sourceHandle: string;
}

export interface Graph {
  nodes: GraphNode[];
  edges: Edge[];
}

export interface Column {
  id: string;
  /** The header as the editor shows it. */
  label: string;
  field: string;
  isInput: boolean;
}

// The lint and the diff must describe a malformed file too, so these read what is there and never throw.

/** Trimmed as the engine trims a cell. JavaScript's own `trim` would also hide a BOM, which the engine keeps. */
export const textOf = (value: unknown): string => trim(value, /\p{White_Space}/u);
/** The engine drops a blank field, and otherwise skips only the spaces that its lexer knows. */
export const fieldOf = (value: unknown): string => textOf(value) && trim(value, /[ \n\t]/);
export const listOf = (value: unknown): Fields[] =>
  Array.isArray(value) ? value.map((item) => (isRecord(item) ? item : {})) : [];

function trim(value: unknown, space: RegExp): string {
  if (typeof value !== 'string') return '';
  let [start, end] = [0, value.length];
  while (space.test(value.charAt(start))) start++;
  while (end > start && space.test(value.charAt(end - 1))) end--;
  return value.slice(start, end);
}

export function documentOf(decision: Decision): Fields {
  return JSON.parse(decision.bytes.toString()) as Fields;
}

/** `undefined` for a policy, which has no graph. */
export function graphOf(document: Fields): Graph | undefined {
  if (!Array.isArray(document.nodes)) return undefined;
  const id = (value: unknown): string => String(value ?? '');
  return {
    nodes: listOf(document.nodes).map(({ content, ...node }) => ({
      id: id(node.id),
      name: id(node.name) || id(node.id),
      type: textOf(node.type),
      content: typeof content === 'string' ? { legacySource: content } : isRecord(content) ? content : {},
    })),
    edges: listOf(document.edges).map((edge) => ({
      sourceId: id(edge.sourceId),
      targetId: id(edge.targetId),
      sourceHandle: id(edge.sourceHandle),
    })),
  };
}

export function columnsOf(table: Fields): Column[] {
  const read = (columns: unknown, isInput: boolean): Column[] =>
    listOf(columns).map(({ id, name, field }, index) => ({
      id: String(id),
      label: textOf(name) || textOf(field) || `${isInput ? 'input' : 'output'} ${index + 1}`,
      // An output's field is kept as written, since on 0.54 its spaces end up in the result.
      field: isInput ? fieldOf(field) : String(field ?? ''),
      isInput,
    }));
  const columns = [...read(table.inputs, true), ...read(table.outputs, false)];
  // The editor names every new column "Input" or "Output", so a shared header needs its position.
  return columns.map((column, index) =>
    columns.some((other) => other !== column && other.label === column.label)
      ? { ...column, label: `${column.label} (${column.field || `column ${index + 1}`})` }
      : column,
  );
}
