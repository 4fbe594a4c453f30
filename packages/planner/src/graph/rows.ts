// A table's cells, each distinct one translated once.
import { type Column, columnsOf, type Fields, listOf, textOf } from '@rulecast/language';
import { type Context, treeOf } from '../context.ts';
import { type Attempt, attempt, doubtIf } from '../effects.ts';
import { type Scope, translate } from '../expression/translate.ts';
import { refuse } from '../refusal.ts';
import { allOf, and, not, or } from '../sql/logic.ts';
import { FALSE, type Sql } from '../sql/node.ts';
import { Builder } from '../value/builder.ts';
import { choose } from '../value/choose.ts';
import { ofUnknownIdentity } from '../value/object.ts';
import { isA, NULL, once, type Value } from '../value/value.ts';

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

  /** Of a row's output cells. The engine passes over a row where one fails. */
  effects({ outputs }: Row): Omit<Attempt<unknown>, 'result'> {
    let fails = FALSE;
    let doubt = FALSE;
    for (const source of outputs) {
      const cell = source ? this.#standard(source) : undefined;
      if (cell && (cell.fails !== FALSE || cell.doubt !== FALSE))
        [fails, doubt] = [or(fails, cell.fails), or(doubt, cell.doubt)];
    }
    return { fails, doubt };
  }

  /** The output of the row at `index`, which is null past the last. A row that is never chosen may be undefined. */
  outputAt(index: Sql, rows: readonly (Row | undefined)[], mayMiss: boolean): Value {
    // A column at a time, for all the rows that leave the same cells empty, since an object for each row takes long.
    const shapes = rows.map((row) => row?.outputs.map((source) => (source ? 'x' : '-')).join(''));
    const objectOf = once((shape: string): Value => {
      const builder = new Builder();
      for (const [column, path] of this.#paths.entries()) {
        if (shape[column] === '-') continue;
        const cells = rows.map((row, at) =>
          shapes[at] === shape ? this.#standard(row?.outputs[column] as string).result : undefined,
        );
        const value = choose(index, [...cells, undefined]);
        // 2.x copies what a cell gives.
        builder.set(path, this.context.isLine2 ? ofUnknownIdentity(value) : value);
      }
      return builder.value;
    });
    return choose(index, [
      ...shapes.map((shape) => (shape === undefined ? shape : objectOf(shape))),
      mayMiss ? NULL : undefined,
    ]);
  }

  matches(row: Row): Sql {
    return allOf(this.tests(row).map(({ holds }) => holds));
  }

  readonly #standard = once((source: string): Attempt<Value> => {
    const tree = treeOf(source, 'standard', this.context);
    const work = (): Value => translate(tree, this.#scope);
    return tree.kind === 'number' || tree.kind === 'string'
      ? { result: work(), fails: FALSE, doubt: FALSE }
      : attempt(work);
  });

  readonly #test = once((column: number) =>
    once((source: string): Test => {
      if (!this.inputs[column]?.field)
        return testOf(() => translate(treeOf(source, 'standard', this.context), this.#scope));
      const { result: dollar, fails } = this.subject(column);
      const test = testOf(() => translate(treeOf(source, 'unary', this.context), { ...this.#scope, dollar }));
      return { holds: and(not(fails), test.holds), fails: or(fails, test.fails) };
    }),
  );
}
