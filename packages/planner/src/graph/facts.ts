// Turns what is true of each walk into SQL, which asks only the switches that make a difference.
import { opaque, pick } from '../sql/logic.ts';
import { boolean, int, type Sql } from '../sql/node.ts';
import { choose } from '../value/choose.ts';
import { NULL, type Value } from '../value/value.ts';
import type { Question, Walk, Walks } from './walk.ts';

/** Equal diagrams are one object. */
type Diagram = { id: number; leaf: string } | { id: number; question: Question; answers: Diagram[] };

export class Facts {
  readonly #walks: Walks;
  readonly #answerTo: (question: Question) => Sql;
  readonly #diagrams = new Map<string, Diagram>();

  /** `answerTo` gives an index, from 0. */
  constructor(walks: Walks, answerTo: (question: Question) => Sql) {
    this.#walks = walks;
    this.#answerTo = answerTo;
  }

  /** `test` gives undefined for a walk in which it does not matter. */
  holds(test: (walk: Walk) => boolean | undefined): Sql {
    const diagram = this.#reduce(this.#walks, (walk) => test(walk)?.toString());
    return diagram ? this.#toSql(diagram, (leaf) => boolean(leaf === 'true')) : boolean(false);
  }

  /** A value that is made from some nodes, which differ from walk to walk. */
  valueFrom(nodesOf: (walk: Walk) => readonly number[] | undefined, make: (nodes: number[]) => Value): Value {
    const diagram = this.#reduce(this.#walks, (walk) => nodesOf(walk)?.join());
    if (!diagram) return NULL;
    const lists: string[] = [];
    const index = this.#toSql(diagram, (leaf) =>
      int(lists.includes(leaf) ? lists.indexOf(leaf) : lists.push(leaf) - 1),
    );
    return choose(
      opaque(index),
      lists.map((list) => make(list ? list.split(',').map(Number) : [])),
    );
  }

  #reduce(walks: Walks, leafOf: (walk: Walk) => string | undefined): Diagram | undefined {
    if (!('question' in walks)) {
      const leaf = leafOf(walks);
      return leaf === undefined ? undefined : this.#shared(`=${leaf}`, { leaf });
    }
    const found = walks.answers.map((answer) => this.#reduce(answer, leafOf));
    const [first, other] = new Set(found.filter((one) => one !== undefined));
    if (!first || !other) return first;
    const { question } = walks;
    const answers = found.map((one) => one ?? first);
    return this.#shared(`${question.node} ${question.statement} ${answers.map(({ id }) => id)}`, { question, answers });
  }

  #shared(key: string, parts: { leaf: string } | { question: Question; answers: Diagram[] }): Diagram {
    if (!this.#diagrams.has(key)) this.#diagrams.set(key, { id: this.#diagrams.size, ...parts });
    return this.#diagrams.get(key) as Diagram;
  }

  #toSql(root: Diagram, leafOf: (leaf: string) => Sql): Sql {
    const done = new Map<Diagram, Sql>();
    const convert = (diagram: Diagram): Sql => {
      if (!done.has(diagram))
        done.set(
          diagram,
          'leaf' in diagram
            ? leafOf(diagram.leaf)
            : pick(this.#answerTo(diagram.question), diagram.answers.map(convert)),
        );
      return done.get(diagram) as Sql;
    };
    return convert(root);
  }
}
