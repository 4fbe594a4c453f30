import { refuse } from '../refusal.ts';
import { and, anyOf } from './logic.ts';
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

/** The same condition, with one `exists` for each array where it had several joined by `or`. */
export function inFewerPasses(condition: Sql): Sql {
  const isExists = ({ op }: Sql): boolean => op.startsWith('exists(');
  const known = new Map<Sql, boolean>();
  const loops = (test: Sql): boolean => {
    if (!known.has(test)) known.set(test, isExists(test) || (['or', 'and'].includes(test.op) && test.args.some(loops)));
    return known.get(test) as boolean;
  };
  const plain: Sql[] = [];
  const passes = new Map<string, { first: Sql; bodies: Sql[] }>();
  const collect = (test: Sql, guard: Sql): void => {
    const [looping, other] = test.args.filter(loops);
    if (isExists(test)) {
      const key = `${test.op} ${test.args[0]?.id}`;
      const pass = passes.get(key) ?? { first: test, bodies: [] };
      passes.set(key, pass);
      pass.bodies.push(and(guard, test.args[1] as Sql));
    } else if (test.op === 'or' && looping) for (const part of test.args) collect(part, guard);
    else if (test.op === 'and' && looping && !other)
      collect(looping, and(guard, ...test.args.filter((part) => part !== looping)));
    else plain.push(and(guard, test));
  };
  collect(condition, TRUE);
  const merged = [...passes.values()].map(({ first: { op, args, binds }, bodies }) =>
    node(op, [args[0] as Sql, anyOf(bodies)], { variables: 0, binds }),
  );
  return anyOf([...plain, ...merged]);
}
