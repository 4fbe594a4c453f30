import { context, defineFunction, invoke } from '../feel/functions.ts';
import { filter, forLoop, quantified } from '../feel/loops.ts';
import { parseExpression } from '../feel/parse.ts';
import { afterErrors, at, attempt, type Scope, STAND_IN } from '../feel/scope.ts';
import { conditional, soundListOf, translate, vocabularyOf } from '../feel/translate.ts';
import { translateJuel } from '../juel/translate.ts';
import { conformed } from '../model/conform.ts';
import { declaredOn } from '../model/declared.ts';
import { attribute, childOf, childrenOf, type Element, textOf } from '../model/xml.ts';
import { quoted, refuse } from '../refusal.ts';
import { translateTable } from '../table/table.ts';
import { match } from '../value/dispatch.ts';
import { has } from '../value/type.ts';
import { contextFrom, failure, NOTHING, unlessError, type Value } from '../value/value.ts';

/** Whether an expression's or a cell's text is in JUEL. Any language but that and FEEL is refused. */
export function isJuel(element: Element | undefined, { model, dialect }: Scope): boolean {
  const language = attribute(element, 'expressionLanguage') ?? attribute(model.root, 'expressionLanguage') ?? 'feel';
  if (/feel/i.test(language)) return dialect.isCamunda7 && /^[$#]\{/.test(textOf(element));
  return /^juel$/i.test(language) || refuse(`it is written in ${quoted(language)}. Write it in FEEL`);
}

/** The text of a literal expression, a column or an output cell. None is null. */
export function translateText(element: Element | undefined, scope: Scope): Value {
  const text = textOf(element);
  if (text === '')
    return childOf(element, 'importedValues') ? refuse('it imports its values from another file') : NOTHING;
  return isJuel(element, scope)
    ? translateJuel(text, scope)
    : translate(parseExpression(text, vocabularyOf(scope)), scope);
}

export const expressionIn = (parent: Element | undefined): Element | undefined =>
  parent?.children.find((child) => Object.hasOwn(KINDS, child.name) && child.namespace === parent.namespace);

/** A boxed expression. `name` is that of the decision, entry or function whose value it is. */
export function translateBoxed(element: Element | undefined, scope: Scope, name: string): Value {
  if (!element) return NOTHING;
  const work = (): Value => {
    const value = (KINDS[element.name] as Translator)(element, scope, name);
    const isChecked = scope.dialect.name === 'standard' && element.name !== 'functionDefinition';
    return isChecked ? conformed(value, declaredOn(element, scope.model), scope) : value;
  };
  return attempt(scope, work, STAND_IN);
}

export function functionIn(element: Element, scope: Scope, name: string): Value {
  const kind = attribute(element, 'kind') ?? 'FEEL';
  const body = (inner: Scope): Value => {
    if (!/^f(eel)?$/i.test(kind))
      refuse(`the function ${quoted(name)} is ${kind}, which the engine can't run. Write it in FEEL`);
    return translateBoxed(expressionIn(element), at(inner, `function ${quoted(name)}`), name);
  };
  const parameters = childrenOf(element, 'formalParameter').map(
    (each) => [attribute(each, 'name') ?? '', declaredOn(each, scope.model)] as const,
  );
  return defineFunction({ source: element, parameters, body }, scope);
}

type Translator = (element: Element, scope: Scope, name: string) => Value;

const expressionsIn = (parent: Element): Element[] =>
  parent.children.filter((child) => Object.hasOwn(KINDS, child.name));

/** The expression under a child such as `<if>` or `<in>`. */
const partOf = (element: Element, role: string, name: string) => (scope: Scope) =>
  translateBoxed(expressionIn(childOf(element, role)), scope, name);

/** Where FEEL text takes what is not true for false, a box that holds a condition has an error. */
const conditionOf = (element: Element, role: string, name: string) => (scope: Scope) => {
  const value = partOf(element, role, name)(scope);
  const same = (known: Value): Value => known;
  return match(value, { boolean: same, null: same, error: same }, () =>
    failure(`the "${role}" of a boxed expression is not a boolean`),
  );
};

const stepsOf = (element: Element, name: string) => [
  { name: attribute(element, 'iteratorVariable') ?? '', over: partOf(element, 'in', name) },
];

const quantifier =
  (kind: 'some' | 'every'): Translator =>
  (element, scope, name) =>
    quantified(kind, stepsOf(element, name), conditionOf(element, 'satisfies', name), scope);

function translateContext(element: Element, scope: Scope, name: string): Value {
  const entries = childrenOf(element, 'contextEntry').map((entry) => {
    const variable = childOf(entry, 'variable');
    const key = attribute(variable, 'name');
    const compute = (inner: Scope): Value => {
      const value = translateBoxed(expressionIn(entry), key ? at(inner, `entry ${quoted(key)}`) : inner, key ?? name);
      return conformed(value, declaredOn(variable, scope.model), inner);
    };
    return [key, compute] as const;
  });
  return context(entries, scope);
}

function translateInvocation(element: Element, scope: Scope, name: string): Value {
  const text = textOf(expressionIn(element));
  const callee = scope.find(text, true) ?? translateBoxed(expressionIn(element), scope, name);
  if (callee === STAND_IN) return callee;
  const bindings = childrenOf(element, 'binding');
  const names = bindings.map((binding) => attribute(childOf(binding, 'parameter'), 'name') ?? '');
  const args = bindings.map((binding, index) => {
    const parameter = names[index] as string;
    return scope.block.define(
      parameter,
      translateBoxed(expressionIn(binding), at(scope, `parameter ${quoted(parameter)}`), parameter),
    );
  });
  const result = invoke(callee, args, names, scope);
  // In Drools, an error inside the function does not reach a boxed call, though one in an argument does.
  return has(result.type, 'error') ? afterErrors(args, match(result, { error: () => NOTHING })) : result;
}

function translateRelation(element: Element, scope: Scope, name: string): Value {
  const columns = childrenOf(element, 'column').map((column) => attribute(column, 'name') ?? '');
  const rows = childrenOf(element, 'row').map((row, index) => {
    const cells = expressionsIn(row).map((cell) => translateBoxed(cell, at(scope, `row ${index + 1}`), name));
    if (cells.length !== columns.length)
      refuse(`row ${index + 1} has ${cells.length} cells for ${columns.length} columns`);
    return unlessError(cells, (...sound) =>
      contextFrom(sound.map((cell, column) => [columns[column] as string, cell])),
    );
  });
  return soundListOf(rows);
}

const KINDS: Record<string, Translator> = {
  literalExpression: translateText,
  decisionTable: (...args) => translateTable(...args),
  context: translateContext,
  invocation: translateInvocation,
  relation: translateRelation,
  functionDefinition: functionIn,
  list: (element, scope, name) => soundListOf(expressionsIn(element).map((item) => translateBoxed(item, scope, name))),
  conditional: (element, scope, name) =>
    conditional(
      conditionOf(element, 'if', name)(scope),
      partOf(element, 'then', name),
      partOf(element, 'else', name),
      scope,
    ),
  filter: (element, scope, name) =>
    filter(partOf(element, 'in', name)(scope), conditionOf(element, 'match', name), scope),
  for: (element, scope, name) => forLoop(stepsOf(element, name), partOf(element, 'return', name), scope),
  some: quantifier('some'),
  every: quantifier('every'),
};
