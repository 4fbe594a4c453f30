import { refuse } from '../refusal.ts';
import { anyOf } from './logic.ts';
import { doubtsIn, FALSE, node, type Sql, sql, TRUE, unless } from './node.ts';

const MAX_DEPTH = 4;
let depth = 0;

/** One of Spark's functions of an array and a lambda, such as `filter`. */
export function overItems(name: string, array: Sql, bodyOf: (item: Sql) => Sql): Sql {
  if (depth >= MAX_DEPTH) refuse(`it loops more than ${MAX_DEPTH} deep`);
  const bit = 1 << depth;
  const item = node(`rulecast_item${depth}`, [], { variables: bit });
  let body: Sql;
  depth++;
  try {
    body = bodyOf(item);
  } finally {
    depth--;
  }
  const apply = (applied: string, inner: Sql): Sql => {
    if (applied === 'exists' && inner === FALSE) return FALSE;
    if (applied === 'exists' && inner === TRUE) return sql('(size($0) > 0)', array);
    if (applied === 'filter' ? inner === TRUE : applied === 'transform' && inner === item) return array;
    const variables = array.variables | (inner.variables & ~bit);
    return node(`${applied}($0, ${item.op} -> $1)`, [array, inner], { variables, binds: bit });
  };
  return unless(apply('exists', anyOf(doubtsIn([body], bit))), apply(name, body));
}
