// One graph: every node is computed for every row, and the walk decides whose output and whose failure counts.
import { type Graph, type GraphNode, inRunOrder, listOf } from '@rulecast/language';
import { type Context, treeOf } from '../context.ts';
import { type Attempt, attempt, doubtIf, failIf, onlyIf } from '../effects.ts';
import { translate } from '../expression/translate.ts';
import { Refusal, refuse } from '../refusal.ts';
import { and, anyOf, cases, not, opaque, or, when } from '../sql/logic.ts';
import { FALSE, int, type Sql, TRUE } from '../sql/node.ts';
import { originsIn } from '../value/builder.ts';
import { either } from '../value/choose.ts';
import { emptyObject, merge } from '../value/object.ts';
import { isA, isAnyOf, NULL, namesOf, once, type Value, where } from '../value/value.ts';
import { Facts } from './facts.ts';
import { type Place, runNode, scopeOf } from './node.ts';
import { testOf } from './rows.ts';
import { allWalks, type Question } from './walk.ts';

export function runDecision(spelling: string, input: Value, context: Context, depth = 0): Value {
  const { key, graph } = context.find(spelling) ?? refuse(`it calls "${spelling}", which does not load`);
  try {
    if (depth >= context.maxDepth) refuse('decisions call each other too deeply');
    if (!graph) refuse('it is a policy');
    if (graph.nodes.filter(({ type }) => type === 'inputNode').length !== 1)
      refuse('it has not exactly one input node');
    if (inRunOrder(graph).length < new Set(graph.nodes.map(({ id }) => id)).size) refuse('it has a cycle');
    return new GraphRun(graph, input, context, depth).result();
  } catch (error) {
    if (error instanceof Refusal) error.decision ??= key;
    throw error;
  }
}

class GraphRun {
  readonly #nodes: readonly GraphNode[];
  readonly #input: Value;
  readonly #context: Context;
  readonly #depth: number;
  readonly #facts: Facts;
  readonly #busy = new Set<string>();

  constructor(graph: Graph, input: Value, context: Context, depth: number) {
    this.#nodes = graph.nodes;
    this.#input = input;
    this.#context = context;
    this.#depth = depth;
    this.#facts = new Facts(allWalks(graph), (question) => this.#answerTo(question));
  }

  result(): Value {
    for (const at of this.#nodes.keys()) {
      const count = (happens: Sql, work: (at: number) => Attempt<unknown>): void => {
        if (happens === FALSE) return;
        failIf(and(happens, work(at).fails));
        doubtIf(and(happens, work(at).doubt));
      };
      count(
        this.#facts.holds(({ asked }) => asked.has(at)),
        this.#asked,
      );
      count(
        this.#facts.holds(({ ran }) => ran.has(at)),
        this.#ran,
      );
    }
    return this.#facts.valueFrom(
      ({ ends }) => ends,
      (ends) => {
        const happens = this.#facts.holds((walk) => walk.ends.join() === ends.join());
        return onlyIf(happens, () => this.#mergeEnds(ends.map((at) => this.#ran(at).result)), NULL);
      },
    );
  }

  readonly #ran = once(
    (at: number): Attempt<Value> =>
      this.#atNode(at, 'run', (node) => {
        const input =
          node.type === 'inputNode' ? this.#input : this.#facts.valueFrom(({ ran }) => ran.get(at), this.#merged);
        const place = this.#placeOf(({ ran }) =>
          ran.has(at) ? [...ran.keys()].slice(0, [...ran.keys()].indexOf(at)) : undefined,
        );
        return runNode(node, input, place);
      }),
  );

  /** Whether each of a switch's statements holds. */
  readonly #asked = once(
    (at: number): Attempt<Sql[]> =>
      this.#atNode(at, 'ask', ({ content }) => {
        const input = this.#facts.valueFrom(({ asked }) => asked.get(at)?.sources, this.#merged);
        const scope = once<void, ReturnType<typeof scopeOf>>(() =>
          scopeOf(
            input,
            this.#placeOf(({ asked }) => asked.get(at)?.after),
          ),
        );
        let isReached = TRUE;
        return listOf(content.statements).map(({ condition }) => {
          if (isReached === FALSE) return FALSE;
          const tree = condition ? treeOf(String(condition), 'standard', this.#context) : undefined;
          const within = tree && scope();
          const { holds, fails } =
            tree && within ? testOf(() => translate(tree, within)) : { holds: TRUE, fails: FALSE };
          if (this.#context.isStrict) doubtIf(and(isReached, fails));
          if (content.hitPolicy !== 'collect') isReached = and(isReached, not(holds));
          return holds;
        });
      }),
  );

  #answerTo({ node, statement }: Question): Sql {
    const holds = this.#asked(node).result;
    const answer =
      statement === undefined
        ? opaque(
            cases(
              holds.map((test, at) => [test, int(at)] as const),
              int(holds.length),
            ),
          )
        : when(holds[statement] as Sql, int(0), int(1));
    this.#context.noteBranch(answer);
    return answer;
  }

  #atNode<Result>(at: number, step: string, work: (node: GraphNode) => Result): Attempt<Result> {
    const node = this.#nodes[at] as GraphNode;
    try {
      if (this.#busy.has(step + at)) refuse('the order of its parallel switches differs from row to row');
      this.#busy.add(step + at);
      return attempt(() => work(node));
    } catch (error) {
      if (error instanceof Refusal && !error.decision) error.node ??= node.name;
      throw error;
    }
  }

  /** `before` gives the nodes that have run by then, in a walk that gets there. */
  #placeOf(before: Parameters<Facts['valueFrom']>[0]): Place {
    const outputOf = (name: string): Value => {
      const [at, other] = this.#nodes.flatMap((node, index) => (node.name === name ? [index] : []));
      if (other !== undefined) refuse(`it reads $nodes, and two nodes are named "${name}"`);
      const hasRun = at === undefined ? FALSE : this.#facts.holds((walk) => before(walk)?.includes(at));
      return hasRun === FALSE ? NULL : where(hasRun, this.#ran(at as number).result);
    };
    const call = (key: string, input: Value): Value => runDecision(key, input, this.#context, this.#depth + 1);
    return { context: this.#context, outputOf, call };
  }

  readonly #merged = (sources: readonly number[]): Value => {
    const outputs = sources.map((at) => this.#ran(at).result);
    // 2.x starts from the first output as it is, and so keeps its nulls.
    const first = this.#context.isLine2 ? outputs.shift() : undefined;
    const start = first ? either(isAnyOf(['object', 'array'], first), first, emptyObject()) : emptyObject();
    return outputs.reduce((base, patch) => merge(base, patch), start);
  };

  /** The engine merges ends in place, which differs from merging copies if it changes an object that is held twice. */
  #mergeEnds(outputs: readonly Value[]): Value {
    const held = once<void, Map<number, number>>(() =>
      [...outputs, ...(this.#depth > 0 ? [this.#input] : [])].reduce(
        (counts, one) => originsIn(one, counts),
        new Map(),
      ),
    );
    const changesShared = (base: Value, patch: Value, isTop: boolean): Sql => {
      const [old, next] = [base.object?.is, patch.object?.is];
      if (!old || !next || old === next || old.names?.length === 0) return FALSE;
      const isShared = !isTop && old.origins.some((origin) => (held().get(origin) ?? 0) > 1);
      const inner = (): Sql =>
        anyOf(namesOf(next).map((name) => changesShared(old.field(name).value, next.field(name).value, false)));
      return and(isA('object', base), isA('object', patch), isShared ? TRUE : inner());
    };
    let wasList = FALSE;
    return outputs.reduce((base, patch) => {
      // After a list, the next end's own object is the one that is changed.
      doubtIf(or(changesShared(base, patch, true), and(wasList, isA('object', patch))));
      wasList = or(wasList, isA('array', patch));
      return merge(base, patch);
    }, emptyObject());
  }
}
