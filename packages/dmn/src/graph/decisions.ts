import { defineFunction } from '../feel/functions.ts';
import { nameKey, needsDeclaring } from '../feel/parse.ts';
import { afterErrors, attempt, type Scope, STAND_IN, withNames } from '../feel/scope.ts';
import { conformed } from '../model/conform.ts';
import { declaredOn } from '../model/declared.ts';
import { type Model, type Part, partsListed, requirementsOf } from '../model/model.ts';
import { attribute, childOf, descendantsOf } from '../model/xml.ts';
import { quoted, refuse } from '../refusal.ts';
import { has } from '../value/type.ts';
import { choose, contextFrom, ERROR, excluding, is, NOTHING, unlessError, type Value } from '../value/value.ts';
import { expressionIn, functionIn, translateBoxed } from './boxed.ts';
import { camundaVariables } from './camunda-variables.ts';
import { type Inputs, isInColumn } from './inputs.ts';

export interface Evaluation {
  /** Adds a part's code to the graph, after that of what it requires, unless it is there already. */
  evaluate(part: Part): Value;
  /** The same for the last decision, whose value needs no name. */
  lastValue(part: Part): Value;
}

export const placeOf = ({ name, kind }: Part): string =>
  `${kind === 'decisionService' ? 'service' : 'decision'} ${quoted(name)}`;

const variableOf = ({ element }: Part) => childOf(element, 'variable');

/** One pass over a requirements diagram. `given` holds the parts that a service's caller supplies. */
export function evaluation(base: Scope, inputs: Inputs, given: ReadonlyMap<Part, () => Value> = new Map()): Evaluation {
  const { dialect } = base;
  const values = new Map<Part, Value>();
  const open = new Set<Part>();

  /** A name that no requirement gives. */
  function unrequired(model: Model): Scope {
    const drawn = model.parts.filter(({ kind }) => kind === 'inputData');
    const find: Scope['find'] = (name, isCall) => {
      if (isCall || name === '?') return undefined;
      const input = drawn.find((part) => nameKey(part.name) === nameKey(name));
      if (input) return dialect.isDrools ? undefined : evaluate(input);
      if (dialect.isCamunda) return !name.includes(' ') || isSpeltOut(name, model) ? inputs.implied(name) : undefined;
      // Only a column can imply an input. Elsewhere an unknown name is more likely text that lacks its quotes.
      const isPart = model.parts.some((part) => nameKey(part.name) === nameKey(name));
      return drawn.length === 0 && !isPart && isInColumn(name, model) ? inputs.implied(name) : undefined;
    };
    return { ...base, model, find, names: drawn.map(({ name }) => name).filter(needsDeclaring) };
  }

  function scopeOf(part: Part, outer: Scope): Scope {
    const names = requirementsOf(part).flatMap(({ part: required, prefix }) => {
      const spellings = [required.name, attribute(variableOf(required), 'name')];
      if (dialect.isCamunda && required.kind === 'decision') spellings.push(attribute(required.element, 'id'));
      return spellings.flatMap((name) => (name ? [[prefix + name, () => soundValue(required)] as const] : []));
    });
    if (!dialect.isCamunda7) return withNames(outer, names);
    const isInput = (name: string): boolean =>
      outer.model.parts.some((each) => each.kind === 'inputData' && each.name === name);
    return camundaVariables(
      part,
      withNames(
        outer,
        names.filter(([name]) => !isInput(name)),
      ),
      evaluate,
      inputs,
    );
  }

  /** A decision is null if one that it requires is an error, so inside it that one can be taken for null. */
  function soundValue(part: Part): Value {
    const value = evaluate(part);
    return has(value.type, 'error') ? choose(is(value, 'error'), NOTHING, excluding(value, 'error')) : value;
  }

  function decide(part: Part): Value {
    const outer = {
      ...unrequired(part.model),
      place: base.place.length ? [...base.place, placeOf(part)] : [placeOf(part)],
    };
    const work = (): Value => {
      if (open.has(part)) refuse('it requires itself, through other decisions');
      open.add(part);
      const required = requirementsOf(part).flatMap(({ part: each }) =>
        each.kind === 'decision' ? [evaluate(each)] : [],
      );
      open.delete(part);
      base.block.flow?.section(part.name);
      const logic = expressionIn(part.element);
      if (!logic)
        return dialect.isDrools && !isMultiInstance(part)
          ? ERROR
          : refuse('it has no logic that DMN defines. Give it a table or an expression');
      const scope = scopeOf(part, outer);
      const value = translateBoxed(logic, scope, part.name);
      const isTyped = !dialect.isCamunda || logic.name === 'literalExpression';
      return afterErrors(required, isTyped ? conformed(value, declaredOn(variableOf(part), part.model), scope) : value);
    };
    return attempt(outer, work, STAND_IN);
  }

  function knowledge(part: Part): Value {
    const logic =
      childOf(part.element, 'encapsulatedLogic') ?? refuse(`the knowledge model ${quoted(part.name)} has no logic`);
    const alone: Scope = { ...base, model: part.model, names: [], find: () => undefined };
    return functionIn(logic, withNames(scopeOf(part, alone), [[part.name, () => evaluate(part)]]), part.name);
  }

  function service(part: Part): Value {
    const takes = serviceInputs(part);
    const body = (scope: Scope, args: readonly Value[]): Value => {
      const inner = evaluation(scope, inputs, new Map(takes.map((each, index) => [each, () => args[index] as Value])));
      const outputs = partsListed(part, 'outputDecision');
      const result = unlessError(outputs.map(inner.evaluate), (...sound) =>
        sound.length === 1
          ? (sound[0] as Value)
          : contextFrom(sound.map((value, index) => [outputs[index]?.name as string, value])),
      );
      return serviceResult(part, result, scope);
    };
    const parameters = takes.map((each) => [each.name, declaredOn(variableOf(each), each.model)] as const);
    return defineFunction({ source: part, parameters, body }, { ...base, model: part.model });
  }

  function evaluate(part: Part): Value {
    const known = values.get(part) ?? given.get(part)?.();
    if (known) return known;
    const make = { inputData: inputs.drawn, businessKnowledgeModel: knowledge, decisionService: service };
    const value = part.kind === 'decision' ? base.block.define(part.name, decide(part)) : make[part.kind](part);
    values.set(part, value);
    return value;
  }

  return { evaluate, lastValue: (part) => values.get(part) ?? given.get(part)?.() ?? decide(part) };
}

export const serviceInputs = (service: Part): Part[] => [
  ...partsListed(service, 'inputData'),
  ...partsListed(service, 'inputDecision'),
];

/** A service's variable has either the type of its result, or that of a function. */
export function serviceResult(service: Part, result: Value, scope: Scope): Value {
  const declared = declaredOn(variableOf(service), service.model);
  if (scope.dialect.name !== 'standard') return result;
  return conformed(result, declared?.kind === 'function' ? declared.result : declared, scope);
}

const isSpeltOut = (name: string, model: Model): boolean =>
  isInColumn(name, model) || descendantsOf(model.root).some(({ text }) => text.includes(`\`${name}\``));

/** Signavio keeps such a decision's logic in an extension of its own. */
const isMultiInstance = ({ element }: Part): boolean =>
  (childOf(element, 'extensionElements')?.children.length ?? 0) > 0;
