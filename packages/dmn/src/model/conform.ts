import { parseTests } from '../feel/parse.ts';
import type { Scope } from '../feel/scope.ts';
import { vocabularyOf } from '../feel/translate.ts';
import { passes } from '../feel/unary-tests.ts';
import { withTemporals } from '../graph/json.ts';
import { amountOf, temporal } from '../temporal/values.ts';
import { match } from '../value/dispatch.ts';
import { ANY, has, type Kind } from '../value/type.ts';
import {
  choose,
  failure,
  field,
  is,
  isTrue,
  itemAt,
  listFrom,
  NOTHING,
  narrowed,
  over,
  share,
  unlessError,
  type Value,
} from '../value/value.ts';
import { and, bool, type Code, FALSE, NULL, num, or, TRUE } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import { asCamunda7 } from './camunda-types.ts';
import type { Declared } from './declared.ts';

/** Whether a shared value is of a type. `instance of` looks at no allowed values. */
export function conforms(value: Value, declared: Declared, scope: Scope, purpose?: 'instance'): Code {
  const { kind, item, fields, allowed } = declared;
  const own = kind === 'any' ? value : narrowed(value, kind);
  const checks = kind === 'any' ? [] : [is(value, kind)];
  if (checks[0] === FALSE) return is(value, 'null');
  const inner = (part: Value, type: Declared): Code => conforms(part, type, scope, purpose);
  if (item) {
    const all = over('all', own, (each) => inner(each, item));
    checks.push(all.args[1] === TRUE ? TRUE : all);
  }
  for (const [name, type] of fields ?? []) {
    // An input may leave out a field that is null. A context that the model builds may not.
    const isPresent = own.type.isExact
      ? bool(own.type.fields?.has(name) === true)
      : own.type.rest === ANY || !own.type.rest
        ? TRUE
        : zen`${name} in ${own.code}`;
    checks.push(and(isPresent, inner(field(own, name), type)));
  }
  if (allowed && !purpose) checks.push(isTrue(passes(own, parseTests(allowed, vocabularyOf(scope)), scope)));
  return checks.slice(kind === 'any' ? 0 : 1).every((check) => check === TRUE) && kind !== 'any'
    ? is(value, kind, 'null')
    : or(is(value, 'null'), and(...checks));
}

/** A value as each engine stores it in a variable of a declared type. */
export function conformed(given: Value, declared: Declared | undefined, scope: Scope, isChecked = false): Value {
  const { dialect } = scope;
  if (!declared || (declared.kind === 'any' && !declared.allowed)) return given;
  const value = withTemporals(given, forDialect(declared, scope), dialect);
  if (dialect.isCamunda7) return asCamunda7(value, declared, scope);
  const { kind } = declared;
  const kinds: Kind[] = kind === 'any' ? [...value.type.kinds] : [kind, 'null'];
  const first = (items: Value): Value => itemAt(items, num(0));
  const isSingle = (items: Value): Code => zen`len(${items.code}) == 1`;
  const atMidnight = (date: Value): Value => temporal('dateTime', amountOf(date), { offset: num(0), zone: NULL });

  if (dialect.isDrools && !isChecked) {
    if (kind === 'any' || kind === 'list' || !has(value.type, 'list', 'date')) return value;
    return match(value, {
      list: (items) => choose(isSingle(items), first(items), items),
      ...(kind === 'dateTime' && { date: atMidnight }),
    });
  }
  const checked = (part: Value, otherwise: () => Value): Value =>
    choose(conforms(part, declared, scope), narrowed(part, ...(kind === 'any' ? part.type.kinds : kinds)), otherwise);
  const converted = (other: Value): Value => {
    if (dialect.isCamunda) return failure('a value is not of its declared type, which Camunda fails on');
    if (dialect.isDrools) return NOTHING;
    if (kind === 'list') {
      return choose(
        and(zen`not ${is(other, 'list')}`, declared.item ? conforms(other, declared.item, scope) : TRUE),
        listFrom([other]),
        NOTHING,
      );
    }
    const unwrapped = (items: Value): Value =>
      choose(isSingle(items), () => checked(first(items), () => NOTHING), NOTHING);
    return match(other, { list: unwrapped, ...(kind === 'dateTime' && { date: atMidnight }) }, () => NOTHING);
  };
  if (conforms(value, declared, scope) === TRUE) return value;
  return unlessError([value], (sound) => share([sound], (shared) => checked(shared, () => converted(shared))));
}

/** Camunda 7's `date` is Java's, which has a time of day. */
export const forDialect = (declared: Declared, { dialect }: Pick<Scope, 'dialect'>): Declared =>
  dialect.isCamunda7 && declared.builtIn === 'date' ? { ...declared, kind: 'dateTime' } : declared;
