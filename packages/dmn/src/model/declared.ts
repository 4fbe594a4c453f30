import type { TypeTree } from '../feel/tree.ts';
import { refuse } from '../refusal.ts';
import type { Kind } from '../value/type.ts';
import { importedModel, type Model } from './model.ts';
import { attribute, childOf, childrenOf, type Element, textOf } from './xml.ts';

/** A type as a model states it. Null belongs to every one. */
export interface Declared {
  kind: Kind | 'any';
  /** The built-in type's name, since Camunda treats `integer` and `number` differently. */
  builtIn?: string;
  item?: Declared | undefined;
  /** What a function gives. */
  result?: Declared | undefined;
  fields?: ReadonlyMap<string, Declared>;
  /** Unary tests that a value must pass. */
  allowed?: string | undefined;
  /** Those that a list's own definition has for its items. Only these apply to a table's outputs. */
  allowedItems?: string;
}

const KINDS: Record<string, Declared['kind']> = {
  any: 'any',
  number: 'number',
  integer: 'number',
  int: 'number',
  long: 'number',
  double: 'number',
  decimal: 'number',
  string: 'string',
  boolean: 'boolean',
  date: 'date',
  time: 'time',
  datetime: 'dateTime',
  'date and time': 'dateTime',
  daytimeduration: 'dayTime',
  'days and time duration': 'dayTime',
  yearmonthduration: 'yearMonth',
  'years and months duration': 'yearMonth',
  list: 'list',
  context: 'context',
  function: 'function',
  range: 'range',
};

const ANYTHING: Declared = { kind: 'any' };

interface Walk {
  open: readonly Element[];
  budget: { parts: number };
}

const MAX_PARTS = 20_000;
const newWalk = (): Walk => ({ open: [], budget: { parts: MAX_PARTS } });

/** A type that holds itself is followed once, and is any value from there on. */
function named(reference: string, model: Model, at: Element | undefined, walk: Walk): Declared | undefined {
  const own = model.types.get(reference);
  if (own) return defined(own, model, walk);
  for (const each of model.imports) {
    const prefix = each.name && `${each.name}.`;
    if (!reference.startsWith(prefix)) continue;
    const from = prefix ? importedModel(each) : each.model;
    const found = from?.types.get(reference.slice(prefix.length));
    if (from && found) return defined(found, from, walk);
  }
  // DMN 1.1 writes `prefix:name`, and some tools `{namespace}name`.
  const [, uri, prefix, name = reference] = /^(?:\{(.*)\}|([^:\s]+):)(.+)$/.exec(reference) ?? [];
  const namespace = uri ?? (prefix && at?.namespaces.get(prefix));
  const home = model.imports.find((each) => each.namespace === namespace);
  const from = home ? importedModel(home) : model;
  const found = /\/FEEL\/|XMLSchema/.test(namespace ?? '') ? undefined : from.types.get(name);
  if (found) return defined(found, from, walk);
  const builtIn = name.toLowerCase();
  return Object.hasOwn(KINDS, builtIn) ? { kind: KINDS[builtIn] as Kind, builtIn } : undefined;
}

function defined(element: Element, model: Model, walk: Walk): Declared {
  if (walk.open.includes(element)) return ANYTHING;
  if (--walk.budget.parts < 0) refuse(`a type has more than ${MAX_PARTS} parts once it is written out`);
  const inside = { ...walk, open: [...walk.open, element] };
  const [reference, components] = [childOf(element, 'typeRef'), childrenOf(element, 'itemComponent')];
  const fields = new Map(components.map((part) => [attribute(part, 'name') ?? '', defined(part, model, inside)]));
  const base: Declared = components.length
    ? { kind: 'context', fields }
    : childOf(element, 'functionItem')
      ? {
          kind: 'function',
          result: named(attribute(childOf(element, 'functionItem'), 'outputTypeRef') ?? '', model, element, inside),
        }
      : ((reference && named(reference.text.trim(), model, reference, inside)) ?? ANYTHING);
  const one = { ...base, allowed: textOf(childOf(element, 'allowedValues')) || base.allowed };
  const whole: Declared =
    attribute(element, 'isCollection') === 'true'
      ? { kind: 'list', item: one, allowedItems: textOf(childOf(element, 'allowedValues')) }
      : one;
  return { ...whole, allowed: textOf(childOf(element, 'typeConstraint')) || whole.allowed };
}

/** The type that an element's `typeRef` names. A name that nothing defines is no type. */
export function declaredOn(element: Element | undefined, model: Model): Declared | undefined {
  const reference = attribute(element, 'typeRef');
  return reference === undefined ? undefined : named(reference, model, element, newWalk());
}

/** The type that FEEL text names. */
export function declaredBy(tree: TypeTree, model: Model): Declared | undefined {
  if (tree.kind === 'named') return named(tree.name, model, undefined, newWalk());
  const parts = (tree.kind === 'list' ? [tree.item] : tree.fields.map(([, type]) => type)).map((type) =>
    declaredBy(type, model),
  );
  if (parts.includes(undefined)) return undefined;
  if (tree.kind === 'list') return { kind: 'list', item: parts[0] };
  return { kind: 'context', fields: new Map(tree.fields.map(([name], index) => [name, parts[index] as Declared])) };
}
