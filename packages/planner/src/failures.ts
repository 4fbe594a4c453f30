// The words of an error are the engine's. So that data with many nulls stays quick, each failing row gets a key that
// fixes those words, and a worker asks the engine only once for each key.
import type { Contract, Need } from '@rulecast/language/contract';
import { doubtIf, failIf } from './effects.ts';
import { call, FALSE, isConstant, type Sql, sql, string } from './sql/node.ts';
import { isNull, member, type Value } from './value/value.ts';

export class Failures {
  readonly #needs: ReadonlyMap<string, readonly Need[]> | undefined;
  readonly #input: Value;
  /** Together they decide which code fails first, and what is said of the input. */
  readonly #facts = new Set<Sql>();

  constructor(contract: Contract | null | undefined, input: Value) {
    this.#needs = contract ? new Map(contract.needs) : undefined;
    this.#input = input;
  }

  failAt(code: string, fails: Sql): void {
    if (fails === FALSE) return;
    const needs = this.#needs?.get(code) ?? [];
    const nulls = needs.map((need) => this.#nullsAlong(need, needs));
    if (!this.#needs || nulls.includes(undefined)) doubtIf(fails);
    else {
      failIf(fails);
      for (const fact of [fails, ...nulls.flat()]) this.note(fact as Sql);
    }
  }

  note(fact: Sql): void {
    if (fact.op === 'and' || fact.op === 'or' || fact.op === 'not') for (const part of fact.args) this.note(part);
    else if (!isConstant(fact) && !fact.variables) this.#facts.add(fact);
  }

  get key(): Sql {
    return call('concat_ws', [
      string(','),
      string('k'),
      ...[...this.#facts].map((fact) => sql('CAST($0 AS INT)', fact)),
    ]);
  }

  /** Undefined if the error might quote a value, or tell of a list's item or a map's keys. */
  #nullsAlong({ path, types }: Need, all: readonly Need[]): Sql[] | undefined {
    const nulls: Sql[] = [];
    let value = this.#input;
    for (const step of path) {
      if (value.string || value.boolean || value.object?.is.map || (step === null && value.array)) return undefined;
      value = step === null ? {} : member(value, step);
      nulls.push(isNull(value));
    }
    const isQuoted = (value.string && !types.includes('string')) || (value.boolean && !types.includes('boolean'));
    const isSide = (need: Need): boolean => need.types.includes('string') && need.types.includes('number');
    const isNumber = (need: Need): boolean =>
      Boolean(need.path.reduce((outer, step) => member(outer, step ?? ''), this.#input).number);
    const isMixedSum = value.string && isSide({ path, types }) && all.some((need) => isSide(need) && isNumber(need));
    return isQuoted || isMixedSum ? undefined : nulls;
  }
}
