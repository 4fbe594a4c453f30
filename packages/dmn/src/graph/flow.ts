import type { Block } from '../feel/scope.ts';
import { isOnly, type Type } from '../value/type.ts';
import { NOTHING, type Value } from '../value/value.ts';
import { type Code, isCheap, member, node } from '../zen/code.ts';
import { identifierFor, isIdentifier, uniqueNames } from '../zen/names.ts';
import { print } from '../zen/print.ts';
import { schemaOf } from './json.ts';

export interface Table {
  hitPolicy: 'first' | 'collect';
  inputs: { id: string; name: string; field: string }[];
  outputs: { id: string; name: string; field: string }[];
  rules: Record<string, string>[];
}

interface Node {
  type: string;
  name: string;
  content?: object;
}

interface Rows extends Node {
  content: { expressions: { id: string; key: string; value: string }[]; passThrough: boolean };
}

/**
 * One graph, as it is built. Its nodes are in one line, and each adds fields under new names to what it is given.
 * So nothing is ever merged, which would drop nulls.
 */
export interface Flow extends Block {
  /** Ends the current expression node, and names the next. */
  section(title: string): void;
  /** Adds a row, even for a value that would do without one. */
  row(name: string, value: Value): Value;
  /** Reads one of the caller's fields. */
  input(name: string, type: Type, convert: (given: Value) => Value): Value;
  /** Adds a field that the caller must not give. */
  forbid(name: string, why: string): void;
  /** Adds a table, and gives the name of its hit or hits. */
  table(title: string, table: Table): Code;
  finish(title: string, results: readonly (readonly [name: string, value: Value])[]): object;
}

const rowsNamed = (name: string, passThrough: boolean): Rows => ({
  type: 'expressionNode',
  name,
  content: { expressions: [], passThrough },
});

export function newFlow(): Flow {
  const freeName = uniqueNames();
  const inputs = rowsNamed('Inputs', false);
  const nodes: Node[] = [inputs];
  const [known, properties] = [new Map<string, Value>(), new Map<string, object>()];
  let title = 'Values';
  let current: Rows | undefined;

  function add(owner: Rows, name: string, { code, type }: Value): Value {
    const key = freeName(identifierFor(name));
    owner.content.expressions.push({ id: key, key, value: print(code, { owner }) });
    return { code: node('name', key, [], { owner }), type };
  }

  const flow: Flow = {
    get flow() {
      return flow;
    },
    section(name) {
      [title, current] = [name, undefined];
    },
    row(name, value) {
      current ??= rowsNamed(title, true);
      if (nodes.at(-1) !== current) nodes.push(current);
      return add(current, name, value);
    },
    define(name, value) {
      if (value.code.fails) return flow.row(name, value);
      if (isOnly(value.type, 'null')) return NOTHING;
      return isCheap(value.code) ? value : flow.row(name, value);
    },
    input(name, type, convert) {
      if (!known.has(name)) {
        properties.set(name, schemaOf(type));
        const code = isIdentifier(name) ? node('name', name) : member(node('name', '$root'), name);
        known.set(name, add(inputs, name, convert({ code, type })));
      }
      return known.get(name) as Value;
    },
    forbid(name, description) {
      if (!known.has(name)) properties.set(name, { type: 'null', description });
    },
    table(name, table) {
      const outputPath = freeName(identifierFor(`${name} ${table.hitPolicy === 'first' ? 'hit' : 'hits'}`));
      nodes.push({ type: 'decisionTableNode', name, content: { ...table, passThrough: true, outputPath } });
      current = undefined;
      return node('name', outputPath);
    },
    finish(name, results) {
      const outputs = new Map(results.map(([key, { type }]) => [key, schemaOf(type)]));
      const request = { type: 'inputNode', name: 'Request', content: { schema: objectSchema(properties) } };
      const response = { type: 'outputNode', name: 'Response', content: { schema: objectSchema(outputs) } };
      return laidOut([request, ...nodes, ...resultNodes(name, results), response]);
    },
  };
  return flow;
}

/** Sorted, so that the text does not depend on the order in which the fields were first used. */
function objectSchema(properties: ReadonlyMap<string, object>): string {
  const sorted = [...properties].sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify({ type: 'object', properties: Object.fromEntries(sorted) });
}

const RENAMING = `// A key in an expression node can't hold a dot, so this gives the results their names.
export const handler = async ({ results }) => Object.fromEntries(results);
`;

function resultNodes(title: string, results: readonly (readonly [string, Value])[]): Node[] {
  const rows = rowsNamed(title, false);
  const { expressions } = rows.content;
  if (results.every(([name]) => !name.includes('.') && !name.startsWith('$'))) {
    for (const [key, { code }] of results) expressions.push({ id: key, key, value: print(code) });
    return [rows];
  }
  const pairs = results.map(([name, { code }]) => node('list', '', [node('string', name), code]));
  expressions.push({ id: 'results', key: 'results', value: print(node('list', '', pairs)) });
  return [rows, { type: 'functionNode', name: 'Names', content: { source: RENAMING } }];
}

const PER_LINE = 6;

function laidOut(nodes: readonly Node[]): object {
  const [freeTitle, freeId] = [uniqueNames(' '), uniqueNames()];
  const placed = nodes.map(({ type, name: wanted, content }, index) => {
    const name = freeTitle(wanted);
    const position = { x: 100 + 300 * (index % PER_LINE), y: 100 + 220 * Math.floor(index / PER_LINE) };
    return { id: freeId(identifierFor(name)), type, name, position, content };
  });
  const edges = placed
    .slice(1)
    .map(({ id }, index) => ({ id: `to_${id}`, type: 'edge', sourceId: placed[index]?.id, targetId: id }));
  return { contentType: 'application/vnd.gorules.decision', nodes: placed, edges };
}
