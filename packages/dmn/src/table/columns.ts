import { parseTests } from '../feel/parse.ts';
import { at, attempt, inline, type Scope, STAND_IN, withNames } from '../feel/scope.ts';
import { vocabularyOf } from '../feel/translate.ts';
import type { Tests } from '../feel/tree.ts';
import { passes } from '../feel/unary-tests.ts';
import { isJuel, translateText } from '../graph/boxed.ts';
import { withTemporals } from '../graph/json.ts';
import { conformed } from '../model/conform.ts';
import { declaredOn } from '../model/declared.ts';
import { attribute, childOf, type Element, textOf } from '../model/xml.ts';
import { quoted } from '../refusal.ts';
import { has } from '../value/type.ts';
import { choose, excluding, is, isTrue, NOTHING, type Value, YES } from '../value/value.ts';
import { type Code, FALSE, not, or } from '../zen/code.ts';
import { type PlainCell, plainCellOf } from './plain-cell.ts';

export interface Cell {
  /** Unset unless it only compares with constants. A dash has no tests. */
  plain: PlainCell | undefined;
  /** Whether it matches, given the column's value. */
  test(input: Value): Value;
}

export interface Column {
  label: string;
  value: Value;
  /** Whether the value is an error, or is not among those that the column allows. */
  isInvalid: Code;
  cells: Cell[];
}

export const labelOf = (element: Element, otherwise: string): string =>
  (attribute(element, 'label') ?? otherwise).replace(/\s+/g, ' ');

const testsIn = (text: string, scope: Scope): Tests => parseTests(text, vocabularyOf(scope));

/** The tests that a column's values must pass: its own, or else those of its type.  */
export function allowedIn(own: Element | undefined, typed: Element | undefined, scope: Scope): Tests | undefined {
  const declared = declaredOn(typed, scope.model);
  const text = textOf(own) || declared?.allowed || (typed?.name !== 'inputExpression' && declared?.allowedItems);
  return text ? testsIn(text, scope) : undefined;
}

const DASH: Cell = { plain: { isNegated: false, tests: [] }, test: () => YES };

export function columnOf(input: Element, entries: readonly (Element | undefined)[], table: Scope): Column {
  const { dialect, model, block } = table;
  const expression = childOf(input, 'inputExpression');
  const variable = attribute(input, 'inputVariable') ?? 'cellInput';
  const label = labelOf(input, textOf(expression) || variable);
  const scope = at(table, `column ${quoted(label)}`);
  const isUsed = entries.some((entry) => !['', '-'].includes(textOf(entry)));

  const read = (): Value => {
    // With no expression, Camunda 7 tests the caller's variable of the column's name, and ignores the column's type.
    if (textOf(expression) === '') return dialect.isCamunda7 && isUsed ? (scope.find(variable) as Value) : NOTHING;
    const [value, declared] = [translateText(expression, scope), declaredOn(expression, model)];
    if (dialect.isCamunda7) return conformed(value, declared, scope);
    return declared ? withTemporals(value, declared, dialect) : value;
  };
  const given = block.define(label, attempt(scope, read, STAND_IN));
  const value = has(given.type, 'error')
    ? block.define(label, choose(is(given, 'error'), NOTHING, excluding(given, 'error')))
    : given;
  const isBarred = (): Code => {
    // Camunda only suggests them.
    const allowed = !dialect.isCamunda && allowedIn(childOf(input, 'inputValues'), expression, scope);
    return allowed ? not(isTrue(passes(value, allowed, scope))) : FALSE;
  };

  const known = new Map<string, Cell>();
  const cellOf = (entry: Element | undefined, row: number): Cell => {
    const text = textOf(entry);
    if (text === '' || text === '-') return DASH;
    const here = at(at(table, `row ${row + 1}`), `column ${quoted(label)}`);
    const within = (translate: (input: Value, scope: Scope) => Value) => (tested: Value) =>
      attempt(
        here,
        () =>
          inline(dialect.isCamunda7 ? withNames(here, [[variable, value]]) : here, (inner) => translate(tested, inner)),
        STAND_IN,
      );
    const parse = (): Cell => {
      if (isJuel(entry, here)) return { plain: undefined, test: within((_, inner) => translateText(entry, inner)) };
      if (known.has(text)) return known.get(text) as Cell;
      const tests = testsIn(text, here);
      const cell = { plain: plainCellOf(tests, here), test: within((tested, inner) => passes(tested, tests, inner)) };
      if (cell.plain) known.set(text, cell);
      return cell;
    };
    return attempt(here, parse, DASH);
  };
  return {
    label,
    value,
    isInvalid: or(is(given, 'error'), attempt(scope, isBarred, FALSE)),
    cells: entries.map(cellOf),
  };
}
