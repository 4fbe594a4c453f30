import { refuse } from '../refusal.ts';
import { match } from '../value/dispatch.ts';
import { anyFieldOf, fieldOf, itemOf, nullable, type Type, union } from '../value/type.ts';
import { choose, contextFrom, failure, field, is, listFrom, over, share, string, type Value } from '../value/value.ts';
import { and, type Code, call, isLiteral, list, member, object, str } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import { allAre } from './aggregates.ts';
import type { Body, Library } from './form.ts';

const open = (code: Code, rest: Type): Value => ({ code, type: { kinds: ['context'], rest } });
const merged = (contexts: Code): Code => zen`merge(flatten([{}, ${contexts}]))`;

function put(context: Value, key: Code, value: Value): Value {
  const code = call('merge', list([context.code, object([[key, value.code]])]));
  if (key.op !== 'string') return open(code, union(anyFieldOf(context.type), value.type));
  return { code, type: { ...context.type, fields: new Map(context.type.fields).set(key.text, value.type) } };
}

function putDeep(context: Value, [key, ...rest]: readonly Code[], value: Value, invalid: Value): Value {
  if (key?.op !== 'string') return invalid;
  if (rest.length === 0) return put(context, key, value);
  const inner = match(
    field(context, key.text),
    { context: (nested) => putDeep(nested, rest, value, invalid) },
    () => invalid,
  );
  return match(inner, { context: (changed) => put(context, key, changed) }, () => invalid);
}

export const contextPut: Body = (_, context, key, value) => put(context, key.code, value);

export const contextMerge: Body = ({ invalid }, contexts) =>
  choose(allAre(contexts, 'context'), () => open(merged(contexts.code), anyFieldOf(itemOf(contexts.type))), invalid);

const getValue: Body = (_, context, key) =>
  key.code.op === 'string'
    ? field(context, key.code.text)
    : { code: member(context.code, key.code), type: nullable(anyFieldOf(context.type)) };

const getEntries: Body = (_, context) => {
  const { fields = new Map(), isExact } = context.type;
  if (!isExact)
    refuse('get entries() needs a context that the model builds, since the engine does not keep the order of keys');
  return listFrom(
    [...fields.keys()].map((name) =>
      contextFrom([
        ['key', string(str(name))],
        ['value', field(context, name)],
      ]),
    ),
  );
};

const fromEntries: Body = ({ invalid, name }, entries) => {
  const isEntry = (entry: Value): Code =>
    and(is(entry, 'context'), is(field(entry, 'key'), 'string'), zen`"value" in ${entry.code}`);
  const built = open(
    merged(zen`map(${entries.code} as entry, {[entry.key]: entry.value})`),
    fieldOf(itemOf(entries.type), 'value'),
  );
  const twice = name === 'standard' ? invalid : failure('context() is given a key twice');
  const checked = share([built], (context) =>
    choose(zen`len(keys(${context.code})) == len(${entries.code})`, context, twice),
  );
  return choose(over('all', entries, isEntry), checked, invalid);
};

export const contexts = (): Library => ({
  'get value(m: context, key: string)': getValue,
  'get value(context: context, key: string)': getValue,
  'get value(m: context, key: list)': ({ isCamunda, invalid }) =>
    isCamunda ? failure('get value() with a list of keys is not supported') : invalid,
  'get entries(m: context)': getEntries,
  'get entries(context: context)': getEntries,
  'context(entries: list)': fromEntries,
  'context put(context: context, key: string, value)': contextPut,
  'context put(context: context, keys: list, value)': ({ invalid, name }, context, { code }, value) =>
    code.op === 'list' && code.args.every(isLiteral)
      ? putDeep(
          context,
          code.args,
          value,
          name === 'standard' ? invalid : failure('context put() is given keys that lead nowhere'),
        )
      : failure('the keys of context put() must be written out'),
  'context merge(...contexts: list)': contextMerge,
});
