import { misuse } from '../feel/functions.ts';
import type { Callable, Scope } from '../feel/scope.ts';
import { unlessUntypedText } from '../feel/untyped.ts';
import type { Dialect } from '../model/dialect.ts';
import { type Case, match, overload } from '../value/dispatch.ts';
import { has, isTemporal, type Kind } from '../value/type.ts';
import { choose, itemAt, listFrom, NOTHING, type Value } from '../value/value.ts';
import { num } from '../zen/code.ts';
import { zen } from '../zen/template.ts';

/** The scope of the call, with its dialect at hand. */
export type Call = Dialect & { scope: Scope };

export type Body = (call: Call, ...args: Parameters<Case[1]>) => Value;

/**
 * Built-in functions by their signatures, such as `substring(string: string, start position: number)`. A parameter
 * with no kinds takes any value, one after `...` takes a list or its items, and one before `...` may be repeated. The arguments come shared.
 */
export type Library = Record<string, Body>;

export interface Form {
  name: string;
  parameters: { name: string; kinds: Kind[] }[];
  isVariadic: boolean;
  repeatsLast: boolean;
  body: Body;
}

export function formOf(signature: string, body: Body): Form {
  const [name = '', list = ''] = signature.slice(0, -1).split('(');
  const parameters = list
    .split(', ')
    .filter(Boolean)
    .map((parameter) => {
      const [own = '', kinds = ''] = parameter.replace('...', '').split(': ');
      return { name: own, kinds: kinds.split('|').filter(Boolean) as Kind[] };
    });
  return { name, parameters, isVariadic: list.startsWith('...'), repeatsLast: list.endsWith('...'), body };
}

/** The standard takes a value for a list of one, and the reverse. Camunda does so only for `sum(1)` and its like. */
function converted(arg: Value, kinds: readonly Kind[], isAllowed: boolean): Value {
  if (!isAllowed || kinds.length === 0) return arg;
  if (kinds.every((kind) => kind === 'list')) {
    const isListAlready = arg.type.kinds.every((kind) => kind === 'list' || kind === 'null');
    return isListAlready
      ? arg
      : match(arg, { list: (same) => same, null: (same) => same }, (other) => listFrom([other]));
  }
  if (kinds.includes('list') || !has(arg.type, 'list')) return arg;
  return match(arg, { list: (items) => choose(zen`len(${items.code}) == 1`, itemAt(items, num(0)), items) });
}

function stretched(form: Form, count: number): Form {
  const { parameters, repeatsLast } = form;
  const more = repeatsLast ? Math.max(count - parameters.length, 0) : 0;
  return { ...form, parameters: [...parameters, ...Array(more).fill(parameters.at(-1))] };
}

export function callableOf(forms: readonly Form[]): Callable {
  return {
    isBuiltIn: true,
    invoke(given, names, scope) {
      const { dialect } = scope;
      const { name, isVariadic } = forms[0] as Form;
      const values = isVariadic && !names && given.length > 1 ? [listFrom(given)] : given;
      const fitting = forms
        .map((form) => stretched(form, values.length))
        .filter(
          ({ parameters }) =>
            parameters.length === values.length && (!names || parameters.every((each) => names.includes(each.name))),
        );
      // A named argument that is left out is null.
      const partial =
        names && forms.find(({ parameters }) => names.every((given) => parameters.some((each) => each.name === given)));
      if (fitting.length === 0 && partial && !dialect.isCamunda) fitting.push(partial);
      const [first] = fitting;
      if (!first) return misuse(`${name}() has no form with these arguments`, scope);
      const kindsAt = (index: number): Kind[] =>
        fitting.some(({ parameters }) => parameters[index]?.kinds.length === 0)
          ? []
          : fitting.flatMap(({ parameters }) => parameters[index]?.kinds ?? []);
      const args = first.parameters.map((each, index) =>
        converted(
          values[names ? names.indexOf(each.name) : index] ?? NOTHING,
          kindsAt(index),
          isVariadic || !dialect.isCamunda,
        ),
      );
      const cases = fitting.map(
        ({ parameters, body }): Case => [
          parameters.map(({ kinds }) => kinds),
          (...shared) => body({ ...dialect, scope }, ...shared),
        ],
      );
      const wantsTemporal = (index: number): boolean =>
        kindsAt(index).some(isTemporal) && !kindsAt(index).includes('string');
      return overload(args, cases, (...shared) =>
        unlessUntypedText(
          shared.filter((_, index) => wantsTemporal(index)),
          dialect.invalid,
        ),
      );
    },
  };
}
