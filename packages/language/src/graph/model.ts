// A malformed file must still be described, by the lint and the diff, so these read what is there and never throw.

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

/** Its nodes and edges have the places that they have in the file. */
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

export const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const listOf = (value: unknown): Fields[] =>
  Array.isArray(value) ? value.map((item) => (isFields(item) ? item : {})) : [];

/** Trimmed as the engine trims a cell. JavaScript's own `trim` would also hide a BOM, which the engine keeps. */
export const textOf = (value: unknown): string => trim(value, /\p{White_Space}/u);
/** The engine drops a blank field, and otherwise skips only the spaces that its lexer knows. */
export const fieldOf = (value: unknown): string => textOf(value) && trim(value, /[ \n\t]/);

function trim(value: unknown, space: RegExp): string {
  if (typeof value !== 'string') return '';
  const isSpace = (letter: string): boolean => (letter <= ' ' || letter > '~') && space.test(letter);
  let [start, end] = [0, value.length];
  while (start < end && isSpace(value.charAt(start))) start++;
  while (end > start && isSpace(value.charAt(end - 1))) end--;
  return value.slice(start, end);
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
      content: typeof content === 'string' ? { legacySource: content } : isFields(content) ? content : {},
    })),
    edges: listOf(document.edges).map((edge) => ({
      sourceId: id(edge.sourceId),
      targetId: id(edge.targetId),
      sourceHandle: id(edge.sourceHandle),
    })),
  };
}

/** Inputs first. */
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

/** A node with no edge, such as a note on the canvas, never runs. */
export function connectedNodes({ nodes, edges }: Graph): GraphNode[] {
  const linked = new Set(edges.flatMap(({ sourceId, targetId }) => [sourceId, targetId]));
  return nodes.filter(({ id, type }) => linked.has(id) || type === 'inputNode');
}

export const runsOtherCode = ({ type }: GraphNode): boolean =>
  type === 'functionNode' || type === 'customNode' || type === 'decisionNode';

/** The fields that a table's columns or an expression node's lines set, each under the node's `outputPath`. */
export function fieldsWrittenBy({ content }: GraphNode): string[] {
  const under = textOf(content.outputPath) && String(content.outputPath);
  const own = [
    ...listOf(content.outputs).map(({ field }) => field),
    ...listOf(content.expressions).map(({ key }) => key),
  ];
  return under ? [under, ...own.map((field) => `${under}.${field}`)] : own.map(String);
}

/** Whether it loops, or is a table that collects. */
export const makesList = ({ type, content }: GraphNode): boolean =>
  content.executionMode === 'loop' || (type === 'decisionTableNode' && content.hitPolicy === 'collect');
