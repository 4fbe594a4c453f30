import { functionOf } from '../feel/functions.ts';
import { needsDeclaring } from '../feel/parse.ts';
import type { Dialect } from '../model/dialect.ts';
import type { Value } from '../value/value.ts';
import { aggregates } from './aggregates.ts';
import { camundaExtras } from './camunda.ts';
import { contexts } from './contexts.ts';
import { callableOf, type Form, formOf, type Library } from './form.ts';
import { intervals } from './intervals.ts';
import { lists } from './lists.ts';
import { numbers } from './numbers.ts';
import { strings } from './strings.ts';
import { temporals } from './temporals.ts';

function byName(...libraries: Library[]): Map<string, Value> {
  const forms = new Map<string, Form[]>();
  for (const [signature, body] of libraries.flatMap((library) => Object.entries(library))) {
    const form = formOf(signature, body);
    forms.set(form.name, [...(forms.get(form.name) ?? []), form]);
  }
  return new Map([...forms].map(([name, all]) => [name, functionOf(callableOf(all))]));
}

let known: { standard: Map<string, Value>; camunda: Map<string, Value>; names: string[] } | undefined;

/** Built on first use, since the libraries and the translation import each other. */
function all(): NonNullable<typeof known> {
  if (known) return known;
  const libraries = [numbers(), aggregates(), strings(), lists(), contexts(), temporals(), intervals()];
  const camunda = byName(...libraries, camundaExtras());
  known = {
    standard: byName(...libraries),
    camunda,
    names: [...camunda.keys()].filter((name) => needsDeclaring(name) && name !== 'date and time'),
  };
  return known;
}

export const builtIn = (name: string, { isCamunda }: Dialect): Value | undefined =>
  all()[isCamunda ? 'camunda' : 'standard'].get(name);

/** Those that the parser has to be told of. */
export const builtInNames = (): string[] => all().names;
