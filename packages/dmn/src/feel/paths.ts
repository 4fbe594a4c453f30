import type { Dialect } from '../model/dialect.ts';
import { quoted, refuse } from '../refusal.ts';
import { PROPERTIES } from '../temporal/properties.ts';
import { match } from '../value/dispatch.ts';
import { ANY, fieldOf, has, isOnly, itemOf, nullable, TEMPORAL_KINDS, type Type } from '../value/type.ts';
import { mapped, NOTHING, unlessError, type Value } from '../value/value.ts';
import { member } from '../zen/code.ts';
import { nameKey } from './parse.ts';
import { RANGE_PARTS, rangePart } from './ranges.ts';
import { unlessUntypedText } from './untyped.ts';

/** The field's name as the type spells it. */
export function fieldName({ fields }: Type, name: string): string {
  if (!fields || fields.has(name)) return name;
  return [...fields.keys()].find((known) => nameKey(known) === nameKey(name)) ?? name;
}

/** FEEL's `value.name`, which on a list gives that of each item. */
export const pathOf = (value: Value, name: string, dialect: Dialect): Value =>
  unlessError([value], (sound) => step(sound, name, dialect, 0));

function step(value: Value, name: string, dialect: Dialect, depth: number): Value {
  const key = fieldName(value.type, name);
  if (/[-+*/]/.test(name) && value.type.fields?.size && !value.type.fields.has(key)) {
    refuse(`${quoted(name)} is read as the name of a field, which this value lacks. Put brackets round the path`);
  }
  // The engine gives null for a field of anything but an object, so that needs no test.
  const plain = ({ code, type }: Value): Value => {
    if (!has(type, 'context')) return NOTHING;
    return {
      code: member(code, key),
      type: isOnly(type, 'context') ? fieldOf(type, key) : nullable(fieldOf(type, key)),
    };
  };
  if (isOnly(value.type, 'context', 'null') && has(value.type, 'context')) return plain(value);

  const properties = TEMPORAL_KINDS.map(
    (kind) => [kind, Object.hasOwn(PROPERTIES[kind], name) && PROPERTIES[kind][name]] as const,
  );
  const isOfMoments = Object.hasOwn(PROPERTIES.dateTime, name) && !name.startsWith('time');
  const part = RANGE_PARTS.find((known) => known === name && known !== 'operator');
  const entersList = depth === 0 || (!dialect.isDrools && itemOf(value.type) !== ANY);
  return match(
    value,
    {
      ...Object.fromEntries(
        properties.map(([kind, read]) => [
          kind,
          read || (() => (isOfMoments && (kind === 'date' || kind === 'time') ? dialect.invalid : NOTHING)),
        ]),
      ),
      ...(entersList && { list: (items) => mapped(items, (item) => step(item, name, dialect, depth + 1)) }),
      ...(properties.some(([, read]) => read) && { string: (text) => unlessUntypedText([text], NOTHING) }),
      range: (range) => (part ? rangePart(range, part) : NOTHING),
    },
    plain,
  );
}
