import { refuse } from '../refusal.ts';
import { sql } from '../sql/node.ts';
import { objectOf, present } from './object.ts';
import { isRun, namesOf, type Obj, of, type Value } from './value.ts';

/** The output of an expression node or a table's row, which is set one dotted path at a time. */
export class Builder {
  readonly #fields = new Map<string, Value | Builder>();
  /** The objects that it has been so far. */
  readonly #versions = new Set<number>();
  #built: Obj | undefined;
  #isShared = false;

  set(path: string, value: Value): void {
    const steps = path.split('.');
    if (steps.some((step) => step.startsWith('$'))) refuse(`it sets "${path}", which the engine may use itself`);
    if (value.object || value.array) this.#markShared(originsIn(value));
    this.#set(path, steps, value);
  }

  get value(): Value {
    this.#built ??= objectOf(
      new Map([...this.#fields].map(([name, one]) => [name, present(one instanceof Builder ? one.value : one)])),
    );
    this.#versions.add(this.#built.origins[0] as number);
    return of('object', this.#built);
  }

  #set(path: string, [name = '', ...rest]: readonly string[], value: Value): void {
    // The engine would change that object in place, wherever else it is held.
    const inner = rest.length > 0 ? (this.#fields.get(name) ?? new Builder()) : undefined;
    if (this.#isShared || (inner && !(inner instanceof Builder)))
      refuse(`it sets "${path}" inside a value that is held elsewhere too`);
    this.#built = undefined;
    this.#fields.set(name, inner ?? value);
    if (inner) inner.#set(path, rest, value);
  }

  #markShared(origins: ReadonlyMap<number, number>): void {
    this.#isShared ||= [...this.#versions].some((version) => origins.has(version));
    for (const one of this.#fields.values()) if (one instanceof Builder) one.#markShared(origins);
  }
}

/** In how many places each object may be within a value. */
export function originsIn(value: Value, counts: Map<number, number> = new Map()): Map<number, number> {
  for (const part of value.array?.is ?? [])
    originsIn((isRun(part) ? part.item(sql('get($0, 0)', part.array)) : part).value, counts);
  const object = value.object?.is;
  for (const origin of object?.origins ?? []) counts.set(origin, (counts.get(origin) ?? 0) + 1);
  if (object && !object.map) for (const name of namesOf(object)) originsIn(object.field(name).value, counts);
  return counts;
}
