import { type Condition, constantsOf } from './condition.ts';
import { type Literal, placesOf } from './literals.ts';
import { intersect, type Spans, subtract, union } from './spans.ts';

/** Where a condition is true, and where it is false. Anywhere else it fails, and the engine skips the row. */
interface Outcome {
  yes: Spans;
  no: Spans;
}

/**
 * Every value that a field may have, cut into slots that a table's conditions can't see inside. In order: the numbers
 * that they name (odd slots) and the stretches round those (even slots), the other constants, any other text, a list
 * or an object, and the failure of the field itself.
 */
export class Axis {
  readonly numbers: Spans;
  /** What an empty cell matches. */
  readonly everything: Spans;
  readonly otherText: number;
  readonly bounds: readonly number[];
  /** The most decimal places that a bound has. */
  readonly finestPlaces: number;
  readonly #constants: Literal[];
  readonly #slots = new Map<Literal, number>();
  readonly #matches = new Map<Condition, Spans>();

  constructor(conditions: Iterable<Condition>) {
    const named = new Set<Literal>();
    for (const condition of conditions) for (const value of constantsOf(condition)) named.add(value);
    const all = [...named.add(true).add(false).add(null)];
    this.bounds = all.filter((value) => typeof value === 'number').sort((a, b) => a - b);
    this.finestPlaces = this.bounds.reduce((most, bound) => Math.max(most, placesOf(bound)), 0);
    this.#constants = all.filter((value) => typeof value !== 'number');
    const afterNumbers = 2 * this.bounds.length + 1;
    for (const [index, value] of this.bounds.entries()) this.#slots.set(value, 2 * index + 1);
    for (const [index, value] of this.#constants.entries()) this.#slots.set(value, afterNumbers + index);
    this.numbers = [0, afterNumbers];
    this.otherText = afterNumbers + this.#constants.length;
    this.everything = [0, this.otherText + 3];
  }

  matches(condition: Condition): Spans {
    const spans = this.#matches.get(condition) ?? this.#run(condition).yes;
    this.#matches.set(condition, spans);
    return spans;
  }

  /** Undefined for a slot that holds many values. */
  constantAt(slot: number): Literal | undefined {
    const afterNumbers = 2 * this.bounds.length + 1;
    return slot >= afterNumbers ? this.#constants[slot - afterNumbers] : this.bounds[(slot - 1) / 2];
  }

  isNamed(value: Literal): boolean {
    return this.#slots.has(value);
  }

  #run(condition: Condition): Outcome {
    if (condition.kind === 'not') {
      const { yes, no } = this.#run(condition.condition);
      return { yes: no, no: yes };
    }
    if (condition.kind === 'chain') {
      let { yes, no } = this.#run(condition.first);
      for (const step of condition.steps) {
        const next = this.#run(step.condition);
        if (step.operator === 'or') [yes, no] = [union([yes, intersect(no, next.yes)]), intersect(no, next.no)];
        else [yes, no] = [intersect(yes, next.yes), union([no, intersect(yes, next.no)])];
      }
      return { yes, no };
    }
    if (condition.kind === 'compare') {
      const { operator, bound } = condition;
      const cut = (this.#slots.get(bound) as number) + Number(operator === '<=' || operator === '>');
      const yes = operator.startsWith('<') ? [0, cut] : [cut, 2 * this.bounds.length + 1];
      return { yes, no: subtract(this.numbers, yes) };
    }
    const slots = condition.values.map((value) => this.#slots.get(value) as number);
    const yes = union(slots.map((slot) => [slot, slot + 1]));
    // `==` takes a list or an object, and `in` fails on one.
    return { yes, no: subtract([0, this.otherText + (condition.kind === 'equals' ? 2 : 1)], yes) };
  }
}
