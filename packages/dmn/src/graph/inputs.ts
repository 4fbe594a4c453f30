import type { Scope } from '../feel/scope.ts';
import { conformed, forDialect } from '../model/conform.ts';
import { type Declared, declaredOn } from '../model/declared.ts';
import type { Model, Part } from '../model/model.ts';
import { childOf, descendantsOf, textOf } from '../model/xml.ts';
import { quoted, refuse } from '../refusal.ts';
import type { Value } from '../value/value.ts';
import { isIdentifier } from '../zen/names.ts';
import type { Flow } from './flow.ts';
import { jsonTypeOf, withTemporals } from './json.ts';

export interface Inputs {
  /** An input that the model draws, or a decision that a service takes as one. */
  drawn(part: Part): Value;
  /** A name that nothing defines. Camunda's models draw no inputs, and read whatever they are given. */
  implied(name: string): Value;
}

export function inputsOf(flow: Flow, scope: Scope): Inputs {
  const owners = new Map<string, Part>();
  const read = (name: string, declared: Declared | undefined, model: Model): Value =>
    flow.input(name, jsonTypeOf(declared && forDialect(declared, scope)), (given) => {
      if (!declared) return given;
      const value = withTemporals(given, forDialect(declared, scope), scope.dialect);
      return scope.dialect.name === 'standard' ? conformed(value, declared, { ...scope, model }) : value;
    });

  return {
    drawn(part) {
      const { name, element, model } = part;
      if (owners.has(name) && owners.get(name)?.model !== model) {
        refuse(`two of the models that it uses have an input named ${quoted(name)}. Rename one`);
      }
      owners.set(name, part);
      // Drools takes an imported model's inputs under the import's name. Given that way, they would be read as null.
      for (const each of model === scope.model ? [] : scope.model.imports) {
        if (each.name) flow.forbid(each.name, "Give an imported model's inputs under their own names.");
      }
      return read(name, declaredOn(childOf(element, 'variable'), model) ?? columnType(name, model, scope), model);
    },
    implied: (name) => read(name, columnType(name, scope.model, scope), scope.model),
  };
}

const COLUMNS = new WeakMap<Model, Map<string, (Declared | undefined)[]>>();

/** The types of a model's input columns, by their expressions. */
function columnsOf(model: Model): Map<string, (Declared | undefined)[]> {
  let columns = COLUMNS.get(model);
  if (!columns) {
    columns = new Map();
    for (const element of descendantsOf(model.root).filter((each) => each.name === 'inputExpression')) {
      columns.set(textOf(element), [...(columns.get(textOf(element)) ?? []), declaredOn(element, model)]);
    }
    COLUMNS.set(model, columns);
  }
  return columns;
}

const wordsOf = (text: string): string => ` ${text.split(/[^\p{L}\p{N}_]+/u).join(' ')} `;

export const isInColumn = (name: string, model: Model): boolean =>
  [...columnsOf(model).keys()].some((expression) => wordsOf(expression).includes(wordsOf(name)));

/** The type of the columns that test just this name, if they agree. In Camunda, columns type its fields too. */
function columnType(name: string, model: Model, scope: Scope): Declared | undefined {
  const { dialect } = scope;
  const types = (columnsOf(model).get(name) ?? []).flatMap((type) => type ?? []);
  const [first] = types;
  if (!first && dialect.isCamunda) {
    const paths = [...columnsOf(model).keys()]
      .map((text) => text.split('.'))
      .filter((steps) => steps.every(isIdentifier));
    const depth = name.split('.').length;
    const names = paths.flatMap((steps) => (steps.slice(0, depth).join('.') === name && steps[depth]) || []);
    const typed = [...new Set(names)].flatMap((step) => {
      const type = columnType(`${name}.${step}`, model, scope);
      return type ? [[step, forDialect(type, scope)] as const] : [];
    });
    return typed.length ? { kind: 'context', fields: new Map(typed) } : undefined;
  }
  if (!first || types.some(({ kind }) => kind !== first.kind)) return undefined;
  // Drools ignores a column's type, and its editor writes `string` where the author chose none.
  if (dialect.isDrools && first.kind === 'string') return undefined;
  return types.every(({ builtIn }) => builtIn === first.builtIn) ? first : { kind: first.kind };
}
