// A table's cells, each distinct one translated once.
import { type Column, columnsOf, type Fields, listOf, textOf } from '@rulecast/language';
import { type Context, treeOf } from '../context.ts';
import { type Attempt, attempt, doubtIf } from '../effects.ts';
import { type Scope, translate } from '../expression/translate.ts';
import { refuse } from '../refusal.ts';
import { allOf, and, anyOf, not, or } from '../sql/logic.ts';
import { FALSE, type Sql } from '../sql/node.ts';
import { Builder } from '../value/builder.ts';
import { ofUnknownIdentity } from '../value/object.ts';
import { isA, once, type Value } from '../value/value.ts';

export interface Test {
  holds: Sql;
  fails: Sql;
}

/** A cell or a condition. One that fails, or gives no boolean, does not hold. */
export function testOf(work: () => Value): Test {
  const { result, fails, doubt } = attempt(work);
  doubtIf(doubt);
  return {
    holds: and(not(fails), isA('boolean', result), result.boolean?.is ?? FALSE),
    fails: or(fails, not(isA('boolean', result))),
  };
}

/** The texts of a row's cells, in the order of the columns. */
export interface Row {
  inputs: string[];
  outputs: string[];
}

export class Table {
  readonly inputs: Column[];
  readonly rows: Row[];
  readonly context: Context;
  readonly #scope: Scope;
  readonly #paths: string[];

  constructor(content: Fields, scope: Scope, context: Context) {
    const columns = columnsOf(content);
    const pathOf = ({ field }: Column): string => (context.isLine2 ? textOf(field) : field);
    const outputs = columns.filter((column) => !column.isInput && (pathOf(column) || !context.isLine2));
    this.#paths = outputs.map(pathOf);
    if (context.isLine2 && this.#paths.some((path) => path.endsWith('[]')))
      refuse('an output column collects into a list');
    this.inputs = columns.filter(({ isInput }) => isInput);
    const trimmed = once(textOf);
    const cells = (row: Fields, some: readonly Column[]): string[] => some.map(({ id }) => trimmed(row[id]));
    this.rows = listOf(content.rules).map((row) => ({ inputs: cells(row, this.inputs), outputs: cells(row, outputs) }));
    this.context = context;
    this.#scope = scope;
  }

  /** What a column's cells are tested on. */
  readonly subject: (column: number) => Attempt<Value> = once((column: number) => {
    const found = this.#standard((this.inputs[column] as Column).field);
    doubtIf(found.doubt);
    return found;
  });

  /** Each cell of the row that is not empty. */
  tests({ inputs }: Row): Test[] {
    return inputs.flatMap((source, column) => (source ? [this.#test(column)(source)] : []));
  }

  /** The engine passes over a row whose output fails. */
  output({ outputs }: Row): Attempt<Value> {
    return this.#output(JSON.stringify(outputs));
  }

  matches(row: Row): Sql {
    return allOf(this.tests(row).map(({ holds }) => holds));
  }

  readonly #standard = once((source: string) =>
    attempt(() => translate(treeOf(source, 'standard', this.context), this.#scope)),
  );

  readonly #test = once((column: number) =>
    once((source: string): Test => {
      if (!this.inputs[column]?.field)
        return testOf(() => translate(treeOf(source, 'standard', this.context), this.#scope));
      const { result: dollar, fails } = this.subject(column);
      const test = testOf(() => translate(treeOf(source, 'unary', this.context), { ...this.#scope, dollar }));
      return { holds: and(not(fails), test.holds), fails: or(fails, test.fails) };
    }),
  );

  readonly #output = once((texts: string): Attempt<Value> => {
    const builder = new Builder();
    const cells = (JSON.parse(texts) as string[]).flatMap((source, column) => {
      if (!source) return [];
      const cell = this.#standard(source);
      // 2.x copies what a cell gives.
      builder.set(this.#paths[column] as string, this.context.isLine2 ? ofUnknownIdentity(cell.result) : cell.result);
      return [cell];
    });
    return {
      result: builder.value,
      fails: anyOf(cells.map(({ fails }) => fails)),
      doubt: anyOf(cells.map(({ doubt }) => doubt)),
    };
  });
}
