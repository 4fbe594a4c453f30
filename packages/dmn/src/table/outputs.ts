import { at, attempt, inline, type Scope, STAND_IN } from '../feel/scope.ts';
import type { Tests } from '../feel/tree.ts';
import { passes } from '../feel/unary-tests.ts';
import { translateText } from '../graph/boxed.ts';
import { conformed } from '../model/conform.ts';
import { declaredOn } from '../model/declared.ts';
import { attribute, childOf, childrenOf, type Element, textOf } from '../model/xml.ts';
import { quoted } from '../refusal.ts';
import { choose, ERROR, isTrue, NOTHING, share, unlessError, type Value } from '../value/value.ts';
import { type Code, isLiteral, isSame, num, when } from '../zen/code.ts';
import { allowedIn, labelOf } from './columns.ts';
import type { Order } from './hit-policy.ts';
import { plainCellOf } from './plain-cell.ts';

export interface Output {
  name: string;
  label: string;
  /** A cell that Camunda 7 leaves out of its row is unset. One with a value that the column does not allow is an error. */
  cells: (Value | undefined)[];
  fallback: Value | undefined;
  order: Order | undefined;
}

export function outputOf(
  output: Element,
  entries: readonly (Element | undefined)[],
  table: Scope,
  unnamed: string,
  isRanked: boolean,
): Output {
  const { dialect, model } = table;
  const name = attribute(output, 'name') ?? attribute(output, 'label') ?? unnamed;
  const label = labelOf(output, name);
  const column = `column ${quoted(label)}`;
  const scope = at(table, column);
  // Camunda checks no output against them, so they count only where they give an order.
  const allowed =
    dialect.isCamunda && !isRanked
      ? undefined
      : attempt(scope, () => allowedIn(childOf(output, 'outputValues'), typedBy(output), scope), undefined);
  const listed =
    (allowed && !allowed.isNegated && attempt(scope, () => plainCellOf(allowed, scope)?.tests, undefined)) || [];
  const declared = dialect.isCamunda7 ? declaredOn(output, model) : undefined;

  const checked = (value: Value, here: Scope): Value => {
    const isListed =
      isLiteral(value.code) &&
      listed.some(({ operator, constant }) => operator === '=' && isSame(constant.code, value.code));
    if (!allowed || isListed || dialect.isCamunda) return value;
    return unlessError([value], (sound) =>
      share([sound], (shared) => choose(isTrue(passes(shared, allowed, here)), shared, ERROR)),
    );
  };
  const known = new Map<string, Value>();
  const cellOf = (entry: Element | undefined, here: Scope): Value => {
    const text = textOf(entry);
    const key = `${attribute(entry, 'expressionLanguage')} ${text}`;
    const compute = (inner: Scope): Value =>
      checked(
        text === '-' && !dialect.isCamunda ? NOTHING : conformed(translateText(entry, inner), declared, inner),
        inner,
      );
    const value = known.get(key) ?? attempt(here, () => inline(here, compute), STAND_IN);
    if (isLiteral(value.code) && value !== STAND_IN) known.set(key, value);
    return value;
  };

  const fallback = childOf(output, 'defaultOutputEntry');
  return {
    name,
    label,
    cells: entries.map((entry, row) =>
      dialect.isCamunda7 && textOf(entry) === '' ? undefined : cellOf(entry, at(at(table, `row ${row + 1}`), column)),
    ),
    // Camunda 7 has no default outputs.
    fallback:
      textOf(fallback) && !dialect.isCamunda7
        ? attempt(scope, () => inline(scope, (inner) => translateText(fallback, inner)), STAND_IN)
        : undefined,
    order: orderOf(allowed, scope),
  };
}

/** A lone output with no type has that of the variable which its table gives a value to. */
function typedBy(output: Element): Element | undefined {
  if (attribute(output, 'typeRef') || childrenOf(output.parent, 'output').length > 1) return output;
  let holder = output.parent?.parent;
  while (holder?.name === 'contextEntry' && !childOf(holder, 'variable')) holder = holder.parent?.parent;
  return childOf(holder, 'variable');
}

function orderOf(allowed: Tests | undefined, scope: Scope): Order | undefined {
  if (!allowed?.tests.length || allowed.isNegated) return undefined;
  const { tests } = allowed;
  const rankOf = (value: Value): Code =>
    tests.reduceRight(
      (later, test, rank) => when(isTrue(passes(value, { isNegated: false, tests: [test] }, scope)), num(rank), later),
      num(tests.length),
    );
  return { rankOf, size: tests.length + 1 };
}
