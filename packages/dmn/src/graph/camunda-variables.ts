import { type Scope, withNames } from '../feel/scope.ts';
import { type Part, requirementsOf } from '../model/model.ts';
import { attribute, childOf, childrenOf, textOf } from '../model/xml.ts';
import { hitPolicyOf } from '../table/hit-policy.ts';
import { nullable } from '../value/type.ts';
import { choose, excluding, field, filtered, is, mapped, share, type Value } from '../value/value.ts';
import { not } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import type { Inputs } from './inputs.ts';

/** All that a decision requires, however indirectly, in the order in which Camunda 7 evaluates them. */
function allRequired(part: Part, found: Set<Part> = new Set(), seen: Set<Part> = new Set()): Set<Part> {
  for (const { part: required } of requirementsOf(part)) {
    if (required.kind !== 'decision' || seen.has(required)) continue;
    allRequired(required, found, seen.add(required)).add(required);
  }
  return found;
}

/**
 * In Camunda 7 a decision is not a name. Each output of a required table becomes a variable, over the caller's own,
 * and a table with no hit leaves the variable as it was.
 */
export function camundaVariables(part: Part, outer: Scope, evaluate: (part: Part) => Value, inputs: Inputs): Scope {
  const variables = new Map<string, () => Value>();
  for (const required of allRequired(part)) {
    const table = childOf(required.element, 'decisionTable');
    const variable = attribute(childOf(required.element, 'variable'), 'name');
    if (!table && variable) variables.set(variable, () => evaluate(required));
    const outputs = childrenOf(table, 'output');
    outputs.forEach((output, index) => {
      const name = attribute(output, 'name');
      if (!table || !name) return;
      const before = variables.get(name) ?? (() => inputs.implied(name));
      const pick = (row: Value): Value => (outputs.length === 1 ? row : field(row, name));
      const hasBlanks = childrenOf(table, 'rule').some((rule) => textOf(childrenOf(rule, 'outputEntry')[index]) === '');
      variables.set(name, () => {
        const result = evaluate(required);
        if (!hitPolicyOf(table).givesList) {
          const value = { ...pick(result), type: nullable(pick(result).type) };
          return choose(not(is(value, 'null')), excluding(value, 'null'), before());
        }
        const column = outputs.length === 1 ? result : mapped(result, pick);
        const kept = hasBlanks ? filtered(column, (item) => not(is(item, 'null'))) : column;
        return share([kept], (items) => choose(zen`len(${items.code}) > 0`, items, before()));
      });
    });
  }
  return withNames(outer, variables);
}
