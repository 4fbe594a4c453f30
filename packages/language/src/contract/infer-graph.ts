import { codeOf } from '../graph/code.ts';
import { type Graph, type GraphNode, listOf, textOf } from '../graph/model.ts';
import { inRunOrder, type Step } from '../graph/order.ts';
import { type Inference, inferLines, inferSwitch, inferTable, readCode, type Visit } from './infer-node.ts';
import { declaredSchema, shapeOfSchema } from './schema.ts';
import type { Shape } from './shape.ts';
import type { Site } from './usage.ts';
import {
  ABSENT,
  anyOf,
  EMPTY,
  either,
  fieldOfValue,
  isInput,
  itemOf,
  listOfValue,
  merge,
  NEVER,
  objectOf,
  ofKind,
  UNKNOWN,
  type Value,
  withField,
} from './value.ts';

/** Follows the decision that a node calls. Undefined if it can't. */
export type Follow = (key: string, input: Value, failsWith: Site['failsWith']) => Generator<number, Value | undefined>;

export interface GraphVisit extends Pick<Site, 'isOwn' | 'failsWith'> {
  inference: Inference;
  follow: Follow;
  input: Value;
}

/** A node that has been followed. */
interface Done {
  node: GraphNode;
  output: Value;
  /** The nodes that run before it whenever it does. */
  before: Set<string>;
  /** What must be so for it to run: a switch took a condition, or some branch to a node ran. */
  gates: Set<string>;
}

/** Gives the graph's result, and whether that may have been merged over a list. */
export function* inferGraph(
  graph: Graph,
  visit: GraphVisit,
): Generator<number, { result: Value; keepsNulls: boolean }> {
  const steps = inRunOrder(graph).filter(
    ({ node, incoming, outgoing }) => node.type === 'inputNode' || incoming.length + outgoing.length > 0,
  );
  const ancestors = ancestorsIn(steps);
  // A switch may remove, and an output node may cut short, whatever has not run before it.
  const stoppers = steps.map(({ node }) => node).filter(({ type }) => type === 'switchNode' || type === 'outputNode');
  const done = new Map<string, Done>();
  for (const { node, incoming } of steps) {
    const sources = incoming.map(({ sourceId, sourceHandle }) => {
      const source = done.get(sourceId) as Done;
      const gates =
        source.node.type === 'switchNode' ? new Set(source.gates).add(`${sourceId} ${sourceHandle}`) : source.gates;
      return { ...source, gates };
    });
    const gates = new Set(
      [...(sources[0]?.gates ?? [])].filter((gate) => sources.every((source) => source.gates.has(gate))),
    );
    const sure = sources.filter((source) => source.gates.size === gates.size);
    if (sources.length > 0 && sure.length === 0) gates.add(node.id);
    const before = new Set(sure.flatMap((source) => [source.node.id, ...source.before]));
    const data =
      node.type === 'inputNode'
        ? visit.input
        : join(sources.toReversed().map((source) => ({ ...source, isSure: sure.includes(source) })));

    const isReached = node.type === 'inputNode' || [...before].some((id) => done.get(id)?.node.type === 'inputNode');
    const alwaysRuns = isReached && stoppers.every(({ id }) => ancestors.get(id)?.has(node.id));
    const nodes = nodesValue(steps, done, before, ancestors.get(node.id) as Set<string>);
    const place = {
      node,
      data,
      nodes,
      inference: visit.inference,
      isOwn: visit.isOwn,
      failsWith: alwaysRuns ? visit.failsWith : undefined,
    };
    done.set(node.id, { node, output: yield* inferNode(place, visit.follow), before, gates });
  }

  const ends = graph.nodes.filter(({ id }) =>
    steps.some(({ node, outgoing }) => node.id === id && outgoing.length === 0),
  );
  const endsEarly = ends.length > 1 && ends.some(({ type }) => type === 'outputNode');
  const outputs = ends
    .map(({ id }) => done.get(id) as Done)
    .map((end) => ({ output: merge(EMPTY, end.output), raw: end.output, isSure: !endsEarly && end.gates.size === 0 }));
  const result = either(join(outputs), steps.every(hasWayOut) && ends.length > 0 ? NEVER : EMPTY);
  return { result, keepsNulls: ends.length > 1 && outputs.some(({ raw }) => raw.item || raw.kinds & UNKNOWN) };
}

function ancestorsIn(steps: readonly Step[]): Map<string, Set<string>> {
  const ancestors = new Map<string, Set<string>>();
  for (const { node, incoming } of steps) {
    ancestors.set(node.id, new Set(incoming.flatMap(({ sourceId }) => [sourceId, ...(ancestors.get(sourceId) ?? [])])));
  }
  return ancestors;
}

/** A switch that takes no branch leaves the result empty. */
function hasWayOut({ node, outgoing }: Step): boolean {
  if (node.type !== 'switchNode' || outgoing.length === 0) return true;
  const statements = listOf(node.content.statements);
  const leadsOn = statements.every(({ id }) => outgoing.some(({ sourceHandle }) => sourceHandle === id));
  return leadsOn && statements.some(({ condition }) => condition === '');
}

/** The merge of branches, the last of which wins. At least one has run. `raw` is an output before it was made an object. */
function join(branches: readonly { output: Value; raw?: Value; isSure: boolean }[]): Value {
  const heads = branches.map(({ output }) =>
    output.kinds & ~UNKNOWN ? either({ ...output, kinds: output.kinds & UNKNOWN }, EMPTY) : output,
  );
  if (heads.length <= 1) return heads[0] ?? EMPTY;
  return branches.reduce(
    (sum, { output, raw = output, isSure }) => (isSure ? merge(sum, raw) : either(sum, merge(sum, raw))),
    anyOf(heads),
  );
}

/** `$nodes`. A node on another branch may have run, or not. */
function nodesValue(
  steps: readonly Step[],
  done: ReadonlyMap<string, Done>,
  before: Set<string>,
  ancestors: Set<string>,
): Value {
  const fields = new Map<string, Value>();
  for (const { node } of steps) {
    const output = ancestors.has(node.id) ? (done.get(node.id) as Done).output : ofKind(UNKNOWN);
    fields.set(
      node.name,
      anyOf([fields.get(node.name) ?? NEVER, output, before.has(node.id) ? NEVER : ofKind(ABSENT)]),
    );
  }
  return objectOf(fields);
}

function* inferNode(visit: Visit, follow: Follow): Generator<number, Value> {
  const { node, data, inference } = visit;
  switch (node.type) {
    case 'inputNode':
      if (!visit.isOwn) demand(data, shapeOfSchema(declaredSchema(node.content)), visit);
      return data;
    case 'outputNode':
      return data;
    case 'switchNode':
      return inferSwitch(visit);
    case 'expressionNode':
    case 'decisionTableNode':
    case 'decisionNode':
      return yield* transformed(visit, follow);
    default:
      inference.usage.lose(data);
      return ofKind(UNKNOWN);
  }
}

/** A sub-decision's schema says what the values that its caller passes must be. */
function demand(value: Value, { types, item, fields = [] }: Shape, visit: Visit, isRequired = false): void {
  const site = {
    ...visit,
    code: { role: 'input field', notation: 'standard', source: '', path: [] } satisfies Site['code'],
  };
  const { usage } = visit.inference;
  usage.touch(value, site);
  if (types && isRequired) usage.require(value, types, 'is', site);
  else if (types) for (const slot of value.slots) slot.use(types, 'is');
  if (item) demand(itemOf(value), item, { ...visit, failsWith: undefined });
  for (const field of fields) {
    const isSure = field.presence === 'always' && !field.isNullable;
    demand(fieldOfValue(value, field.name), field, isSure ? visit : { ...visit, failsWith: undefined }, isSure);
  }
}

/** Applies `inputField`, the loop, `outputPath` and `passThrough` round what the node itself does. */
function* transformed(visit: Visit, follow: Follow): Generator<number, Value> {
  const { node, data, inference } = visit;
  const { content } = node;
  const [first] = codeOf(node);
  const given = first?.role === 'input field' ? readCode(visit, first) : data;
  let output: Value;
  if (content.executionMode === 'loop') {
    const site = {
      ...visit,
      code: { role: 'input field', notation: 'standard', source: '', path: [] } satisfies Site['code'],
    };
    inference.usage.require(given, ['array'], 'is', site, textOf(content.inputField));
    const item = itemOf(given);
    inference.usage.touch(item, site);
    const failsWith = visit.failsWith && isInput(given) && item.slots.length === 1 ? item.slots[0] : undefined;
    const each = yield* body({ ...visit, data: item, failsWith }, follow);
    output = listOfValue(content.passThrough === true ? merge(item, each) : each);
  } else output = yield* body({ ...visit, data: given }, follow);
  if (textOf(content.outputPath)) output = withField(EMPTY, String(content.outputPath).split('.'), output);
  return content.passThrough === true ? merge(data, output) : output;
}

function* body(visit: Visit, follow: Follow): Generator<number, Value> {
  const { node, data, inference } = visit;
  if (node.type === 'expressionNode') return inferLines(visit);
  if (node.type === 'decisionTableNode') return yield* inferTable(visit);
  const result = yield* follow(String(node.content.key), data, visit.failsWith);
  if (result) return result;
  inference.usage.lose(data);
  inference.safety = null;
  return ofKind(UNKNOWN);
}
