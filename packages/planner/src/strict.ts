import type { Shape } from '@rulecast/language/contract';
import { and, anyOf, not, or } from './sql/logic.ts';
import { boolean, FALSE, type Sql } from './sql/node.ts';
import { someItem } from './value/list.ts';
import { isA, isAnyOf, KINDS, type Value } from './value/value.ts';

/** Where strict may refuse an input before it runs the decision. It covers all that `findFault` finds. */
export function mayHaveFault({ types, item, fields = [] }: Shape, value: Value): Sql {
  const { array, object } = value;
  const inFields = fields.map((field) => {
    if (!object || field.node === undefined) return FALSE;
    const { isPresent, value: inner } = object.is.field(field.name);
    const isMiscased = object.is.names?.some(
      (name) => name !== field.name && name.toLowerCase() === field.name.toLowerCase(),
    );
    return or(mayHaveFault(field, inner), and(not(isPresent), boolean(isMiscased ?? true)));
  });
  return or(
    isAnyOf(
      KINDS.filter((kind) => types && !types.includes(kind)),
      value,
    ),
    array && item?.types
      ? and(
          array.when,
          someItem(array.is, (one) => mayHaveFault(item, one)),
        )
      : FALSE,
    and(isA('object', value), anyOf(inFields)),
  );
}
