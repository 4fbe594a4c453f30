// The engine's walk through a graph, replayed for every way in which its switches can answer. Which nodes run, and what
// they get, depends on the walk's order and on how it prunes, so this copies both.
import { type Graph, type GraphNode, listOf } from '@rulecast/language';
import { refuse } from '../refusal.ts';

/** Which statement of a switch holds first, or, if it collects, whether this `statement` does. Nodes are by index. */
export interface Question {
  node: number;
  statement?: number;
}

/** One walk. Its lists of nodes are in the order in which their outputs are merged. */
export interface Walk {
  /** The nodes that ran, in order, with those whose outputs they got. */
  ran: Map<number, number[]>;
  /** The switches that were asked, with those whose outputs they got, and those that had run by then. */
  asked: Map<number, { sources: number[]; after: number[] }>;
  ends: number[];
}

export type Walks = Walk | { question: Question; answers: Walks[] };

interface Link {
  source: number;
  target: number;
  handle: string;
}

const MAX_WALKS = 2000;

export function allWalks(graph: Graph): Walks {
  const places = new Map(graph.nodes.map(({ id }, at) => [id, at]));
  if (places.size < graph.nodes.length) refuse('two of its nodes have one id');
  // The engine meets a node's edges from the last to the first.
  const links = graph.edges.toReversed().map(({ sourceId, targetId, sourceHandle }) => ({
    source: places.get(sourceId) ?? refuse('it has an edge to nowhere'),
    target: places.get(targetId) ?? refuse('it has an edge to nowhere'),
    handle: sourceHandle,
  }));

  let count = 0;
  const explore = (given: readonly number[]): Walks => {
    if (++count > MAX_WALKS) refuse(`its switches can answer in more than ${MAX_WALKS} ways`);
    const met: { question: Question; options: number }[] = [];
    const walk = new Walker(
      graph.nodes,
      links,
      (question, options) => given[met.push({ question, options }) - 1] ?? 0,
    ).walk();
    // This walk gave the first answer to each new question. The other answers are still to be tried.
    return met.slice(given.length).reduceRight((first: Walks, { question, options }, depth) => {
      const before = [...given, ...Array<number>(depth).fill(0)];
      const others = Array.from({ length: options - 1 }, (_, at) => explore([...before, at + 1]));
      return { question, answers: [first, ...others] };
    }, walk);
  };
  return explore([]);
}

class Walker {
  readonly #nodes: readonly GraphNode[];
  readonly #ask: (question: Question, options: number) => number;
  readonly #removed = new Set<number>();
  #links: readonly Link[];

  constructor(
    nodes: readonly GraphNode[],
    links: readonly Link[],
    ask: (question: Question, options: number) => number,
  ) {
    this.#nodes = nodes;
    this.#links = links;
    this.#ask = ask;
  }

  walk(): Walk {
    const walk: Walk = { ran: new Map(), asked: new Map(), ends: [] };
    const start = (): number[] =>
      this.#nodes.flatMap(({ type }, at) => (type === 'inputNode' && !this.#removed.has(at) ? [at] : []));
    const visited = new Set<number>();
    let pending = start();
    for (let at = pending.pop(); at !== undefined; at = pending.pop()) {
      if (visited.has(at)) continue;
      const sources = this.#into(at).map(({ source }) => source);
      const awaited = sources.filter((source) => !visited.has(source));
      if (awaited.length > 0) {
        pending.push(at, ...awaited);
        continue;
      }
      visited.add(at);
      const { type } = this.#nodes[at] as GraphNode;
      if (type === 'switchNode' && !walk.asked.has(at)) {
        walk.asked.set(at, { sources, after: [...walk.ran.keys()] });
        if (this.#prune(at)) {
          visited.clear();
          pending = start();
          continue;
        }
      }
      pending.push(...this.#outOf(at).map(({ target }) => target));
      if (walk.ran.has(at)) continue;
      walk.ran.set(at, sources);
      if (type === 'outputNode') break;
    }
    walk.ends = [...visited].filter((at) => this.#outOf(at).length === 0).sort((a, b) => a - b);
    return walk;
  }

  #into = (at: number): Link[] => this.#links.filter(({ target }) => target === at);
  #outOf = (at: number): Link[] => this.#links.filter(({ source }) => source === at);

  /** Removes the edges that a switch does not take, and says whether there were any. */
  #prune(node: number): boolean {
    const { content } = this.#nodes[node] as GraphNode;
    const ids = listOf(content.statements).map(({ id }) => String(id));
    const edges = this.#outOf(node);
    const isWired = (id: string): boolean => edges.some(({ handle }) => handle === id);
    const taken =
      content.hitPolicy === 'collect'
        ? ids.filter((id, statement) => isWired(id) && this.#ask({ node, statement }, 2) === 0)
        : [ids[this.#ask({ node }, ids.length + 1)]];
    const dropped = edges.filter(({ handle }) => handle === '' || !taken.includes(handle));
    for (const link of dropped) this.#remove(link);
    return dropped.length > 0;
  }

  /** A node that loses its last way in goes too, and so does one that loses its last way out. */
  #remove(link: Link): void {
    if (!this.#links.includes(link)) return;
    this.#links = this.#links.filter((one) => one !== link);
    for (const [at, own, opposite] of [
      [link.target, this.#into, this.#outOf],
      [link.source, this.#outOf, this.#into],
    ] as const) {
      if (own(at).length > 0) continue;
      for (const next of opposite(at)) this.#remove(next);
      this.#removed.add(at);
    }
  }
}
