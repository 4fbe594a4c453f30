import { parser } from '../expression/parse.ts';
import type { Dialect } from '../expression/tokens.ts';
import { connectedNodes, type Fields, type Graph, graphOf } from '../graph/model.ts';
import { type Follow, inferGraph } from './infer-graph.ts';
import type { Inference } from './infer-node.ts';
import { resultShape } from './output-shape.ts';
import { declaredSchema, shapeOfSchema } from './schema.ts';
import type { Contract, Need, Shape } from './shape.ts';
import { inputShape, Slot } from './slot.ts';
import { type Read, typesIn, Usage } from './usage.ts';
import { DATE, NOTHING, ofSlots, RANGE, UNKNOWN } from './value.ts';

/** Decisions that each call the next many times over would otherwise take exponential time. */
const MAX_CALLS = 2000;
const MAX_DEPTH = 12;

/** Gives a decision by any spelling of its key, or nothing if the bundle lacks it. */
export type Find = (key: string) => { key: string; document: Fields } | undefined;

export interface Inferred {
  contract: Contract;
  /** The result as the nodes make it, whatever its schema says. */
  computed: Shape;
  /** Every field that the decision's own nodes read by name. */
  reads: Read[];
}

/** What a decision reads and writes, from its code alone. Yields about how many characters it has read. */
export function* inferring(key: string, find: Find, dialect: Dialect): Generator<number, Inferred> {
  const found = find(key);
  const graph = found && graphOf(found.document);
  const unknown = {
    contract: { input: {}, output: {}, declared: {}, reaches: [], needs: [], doubts: [], safeIf: null },
    computed: {},
    reads: [],
  };
  if (!graph) return unknown;

  const declared = { input: soleSchema(graph, 'inputNode'), output: soleSchema(graph, 'outputNode') };
  const root = new Slot(declared.input && shapeOfSchema(declared.input));
  const inference: Inference = { usage: new Usage(), parse: parser(dialect), isLine2: dialect.isLine2, safety: [] };
  const [reaches, calling] = [new Set<string>(), [found.key]];
  let calls = 0;
  const follow: Follow = function* (spelling, input, failsWith) {
    const called = find(spelling);
    const inner = called && graphOf(called.document);
    if (called) reaches.add(called.key);
    if (!inner || calling.includes(called.key) || calling.length >= MAX_DEPTH || ++calls > MAX_CALLS) return undefined;
    calling.push(called.key);
    const { result } = yield* inferGraph(inner, { inference, follow, input, isOwn: false, failsWith });
    calling.pop();
    return result;
  };
  const { result, keepsNulls } = yield* inferGraph(graph, {
    inference,
    follow,
    input: ofSlots([root]),
    isOwn: true,
    failsWith: root,
  });

  const { usage } = inference;
  const output = declared.output ? shapeOfSchema(declared.output) : {};
  const computed = resultShape(result, keepsNulls);
  const contract: Contract = {
    input: inputShape(root),
    output: output.types ? output : computed,
    declared,
    reaches: [...reaches],
    needs: [...usage.needs].map(([code, needs]) => [code, [...needs].map(([{ path }, types]) => ({ path, types }))]),
    doubts: [...usage.doubts].map(([source, names]) => [source, [...names]]),
    safeIf: inputsThatMakeSafe(inference),
  };
  return { contract, computed, reads: usage.reads };
}

/** The schema that every node of this type has. An output node's holds only if the graph can end nowhere else. */
function soleSchema(graph: Graph, type: string): Fields | undefined {
  const sources = new Set(graph.edges.map(({ sourceId }) => sourceId));
  const nodes = connectedNodes(graph).filter((node) =>
    type === 'inputNode' ? node.type === type : !sources.has(node.id),
  );
  const schemas = nodes.map((node) => (node.type === type ? declaredSchema(node.content) : undefined));
  return new Set(schemas.map((schema) => JSON.stringify(schema))).size === 1 ? schemas[0] : undefined;
}

function inputsThatMakeSafe({ safety }: Inference): Need[] | null {
  const needs = new Map<Slot, Need['types']>();
  const narrow = (slot: Slot, types: Need['types']): void =>
    void needs.set(
      slot,
      (needs.get(slot) ?? types).filter((type) => types.includes(type)),
    );
  for (const { value, types } of safety ?? []) {
    const made = [
      ...typesIn(value),
      ...(value.kinds & NOTHING ? ['null' as const] : []),
      ...(value.item ? ['array' as const] : []),
      ...(value.object ? ['object' as const] : []),
    ];
    if (value.kinds & (UNKNOWN | DATE | RANGE) || !made.every((type) => types.includes(type))) return null;
    for (const slot of value.slots) narrow(slot, types);
    for (const slot of [...value.present, ...value.sums]) narrow(slot, [...types, 'null']);
  }
  return safety && [...needs].map(([{ path }, types]) => ({ path, types }));
}
