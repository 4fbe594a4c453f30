import type { Declared } from '../model/declared.ts';
import type { Dialect } from '../model/dialect.ts';
import { refuse } from '../refusal.ts';
import { fromText } from '../temporal/from-text.ts';
import { TO_TEXT } from '../temporal/to-text.ts';
import { temporal } from '../temporal/values.ts';
import { match } from '../value/dispatch.ts';
import {
  ANY,
  anyFieldOf,
  has,
  isJson,
  isTemporal,
  itemOf,
  type Kind,
  type TemporalKind,
  type Type,
} from '../value/type.ts';
import { choose, failure, field, mapped, NOTHING, type Value } from '../value/value.ts';
import { type Code, call, list, loop, member, object } from '../zen/code.ts';
import { zen } from '../zen/template.ts';

// Where values cross between JSON and FEEL: dates, times and durations are text outside.

/** What an input may be once its schema has passed it. A date is still text. */
export function jsonTypeOf(declared: Declared | undefined): Type {
  const { kind = 'any', item, fields, builtIn = '' } = declared ?? {};
  if (kind === 'any' || kind === 'function' || kind === 'range') return ANY;
  if (isTemporal(kind)) return { kinds: ['string', 'null'], isUntyped: true, description: `A ${NAMES[kind]}` };
  return {
    kinds: [kind, 'null'],
    isWhole: ['integer', 'long'].includes(builtIn),
    ...(kind === 'list' && { item: jsonTypeOf(item) }),
    ...(kind === 'context' && {
      fields: new Map([...(fields ?? [])].map(([name, type]) => [name, jsonTypeOf(type)])),
      rest: ANY,
    }),
  };
}

const JSON_NAMES: Partial<Record<Kind, string>> = { list: 'array', context: 'object' };

/** A JSON Schema for a type that is JSON. */
export function schemaOf(type: Type, budget: { parts: number } = { parts: 50_000 }): object {
  if (--budget.parts < 0) refuse('its result has too many fields once they are written out');
  if (type === ANY || type.kinds.length === 0) return {};
  const names = type.kinds.map((kind) => (kind === 'number' && type.isWhole ? 'integer' : (JSON_NAMES[kind] ?? kind)));
  const fields = has(type, 'context') ? [...(type.fields ?? [])] : [];
  return {
    type: names.sort((a, b) => Number(a === 'null') - Number(b === 'null') || (a < b ? -1 : 1)),
    ...(type.description && { description: type.description }),
    ...(has(type, 'list') && { items: schemaOf(itemOf(type), budget) }),
    ...(fields.length && {
      properties: Object.fromEntries(fields.map(([name, each]) => [name, schemaOf(each, budget)])),
    }),
  };
}

/** A context with some fields changed. One that is absent stays so. */
function withFields(context: Value, changes: readonly (readonly [string, Value])[]): Value {
  const fields = new Map([...(context.type.fields ?? []), ...changes.map(([name, { type }]) => [name, type] as const)]);
  const type = { ...context.type, fields };
  if (type.isExact) {
    const changed = new Map(changes);
    return {
      code: object([...fields.keys()].map((name) => [name, changed.get(name)?.code ?? member(context.code, name)])),
      type,
    };
  }
  const patches = changes.map(
    ([name, { code }]) => zen`${member(context.code, name)} == null ? {} : ${object([[name, code]])}`,
  );
  return { code: call('merge', list([context.code, ...patches])), type };
}

const NAMES: Record<TemporalKind, string> = {
  date: 'date, such as 2024-02-29',
  time: 'time, such as 09:30:00',
  dateTime: 'date and time, such as 2024-02-29T09:30:00',
  dayTime: 'duration in days and time, such as P1DT12H',
  yearMonth: 'duration in years and months, such as P1Y6M',
};

function read(kind: TemporalKind, text: Code, dialect: Dialect): Value {
  const invalid = failure(`an input is not a ${NAMES[kind]}`);
  // The engine's `date` runs natively on Spark, and fails on a day that does not exist.
  if (kind === 'date') return choose(zen`len(${text}) == 10`, temporal('date', zen`date(${text})`), invalid);
  if (kind !== 'dateTime' || !dialect.isCamunda7) return fromText(kind, text, invalid);
  const local = zen`extract(${text}, "^(.{19}(?:[.][0-9]+)?)Z?$")[1]`;
  const seconds = zen`t = ${local}; t == null ? ${invalid.code} : date(split(t, ".")[0] + "Z") + number("0." + (split(t, ".")[1] ?? "0"))`;
  return temporal('dateTime', seconds);
}

const holdsTemporals = ({ kind, item, fields }: Declared): boolean =>
  isTemporal(kind) || (item ? holdsTemporals(item) : [...(fields?.values() ?? [])].some(holdsTemporals));

/** Reads an input's text as the date, time or duration that a type says it is. Other values stay as they are. */
export function withTemporals(value: Value, declared: Declared, dialect: Dialect): Value {
  const { kind, item, fields = new Map<string, Declared>() } = declared;
  if (!holdsTemporals(declared)) return value;
  if (isTemporal(kind))
    return value.type.isUntyped ? match(value, { string: ({ code }) => read(kind, code, dialect) }) : value;
  let isChanged = false;
  const inner = (part: Value, type: Declared): Value => {
    const converted = withTemporals(part, type, dialect);
    isChanged ||= converted !== part;
    return converted;
  };
  const result = match(
    value,
    item
      ? { list: (items) => mapped(items, (each) => inner(each, item)) }
      : {
          context: (context) => {
            const pairs = [...fields].map(([name, type]) => [name, field(context, name), type] as const);
            const changes = pairs.flatMap(([name, before, type]) => {
              const after = inner(before, type);
              return after === before ? [] : [[name, after] as const];
            });
            return withFields(context, changes);
          },
        },
  );
  return isChanged ? result : value;
}

/** A value as a result. An error of Drools' is null. */
export function toJson(value: Value): Value {
  if (isJson(value.type)) return value;
  return match(value, {
    error: () => NOTHING,
    function: () => refuse('its result is a function, which JSON cannot hold'),
    range: () => refuse('its result is a range, which JSON cannot hold'),
    ...TO_TEXT,
    list: (items) => (isJson(items.type) ? items : mapped(items, toJson)),
    context: (context) => {
      const { fields = new Map<string, Type>(), rest } = context.type;
      if (rest && !isJson(rest)) return withAllConverted(context);
      const changed = [...fields].filter(([, type]) => !isJson(type));
      return changed.length
        ? withFields(
            context,
            changed.map(([name]) => [name, toJson(field(context, name))]),
          )
        : context;
    },
  });
}

function withAllConverted({ code, type }: Value): Value {
  const each = (key: Code): Code => object([[key, toJson({ code: member(code, key), type: anyFieldOf(type) }).code]]);
  return {
    code: zen`merge(flatten([{}, ${loop('map', call('keys', code), each, 'key')}]))`,
    type: { kinds: ['context'], rest: ANY },
  };
}
