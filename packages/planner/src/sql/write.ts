// One SQL expression can't name a value, so written out whole a plan would grow exponentially. This writes each node
// once, and lets its caller name those that are used again: as columns, or inside a lambda as the variable of another.
import { refuse } from '../refusal.ts';
import { bare, type Sql } from './node.ts';
import { print } from './print.ts';

export interface Written {
  text: string;
  /** Roughly in proportion to the code that Spark generates for it. */
  weight: number;
  height: number;
  /** How many layers it needs before it. */
  level: number;
  hasLambda: boolean;
  /** One within the body of another. */
  hasInnerLambda: boolean;
}

/** Gives what stands for a node from here on: `written` itself, or a name. */
export type Namer = (sql: Sql, written: Written, uses: number, operands: readonly Written[]) => Written;

export const MAX_WEIGHT = 30_000;
/** Naming a value inside a lambda costs about as much as computing this much again. */
const REPEATED_IN_LAMBDA = 16;
const LAMBDA_WEIGHT = 20;

export const isJoin = ({ op }: Sql): boolean => op.startsWith('join ');

/** Each operand, as often as it is written. Those of a lambda are the parts of its body that are alike for all items. */
function operandsOf(sql: Sql): Sql[] {
  const { op, args, binds } = sql;
  if (binds) {
    const outer = [...usesIn([bare(args[1] as Sql)], binds).keys()].filter(({ variables }) => !(variables & binds));
    return [bare(args[0] as Sql), ...outer, ...outer];
  }
  if (op === 'pick' || isJoin(sql)) return args.slice(0, op === 'pick' ? 1 : args.length / 2).map(bare);
  const written = op.includes('$') ? [...op.matchAll(/\$(\d+)/g)].map(([, at]) => args[Number(at)] as Sql) : args;
  return written.map(bare);
}

/** With `within`, it goes no further than what reads that lambda's variable. */
function usesIn(roots: readonly Sql[], within: number): Map<Sql, number> {
  const uses = new Map<Sql, number>();
  const use = (sql: Sql): void => void uses.set(sql, (uses.get(sql) ?? 0) + 1);
  roots.forEach(use);
  for (const [sql] of uses) if (!within || sql.variables & within) operandsOf(sql).forEach(use);
  return uses;
}

function ownWeight({ op, args }: Sql): number {
  if (args.length === 0 || op === '$0') return 0;
  if (op === 'pick') return 2;
  if (op === 'case' || op === 'and' || op === 'or') return args.length - 1;
  // Its calls and its operators. These few take twice the code.
  return (op.match(/\w\(| [-+*/%<=>]+ | AND /g)?.length ?? 1) + (op.match(/greatest|least| [/%] /g)?.length ?? 0);
}

/** `outer` has the nodes that do not read the variable `within`. */
export function write(roots: readonly Sql[], name: Namer, within = 0, outer?: (sql: Sql) => Written): Written[] {
  const done = new Map<Sql, Written>();
  const writtenOf = (sql: Sql): Written => done.get(bare(sql)) ?? (outer?.(sql) as Written);
  for (const [sql, uses] of [...usesIn(roots.map(bare), within)].sort(([a], [b]) => a.id - b.id)) {
    if (within && !(sql.variables & within)) continue;
    const body = sql.binds ? writeBody(sql, writtenOf) : undefined;
    const operands = body ? [writtenOf(sql.args[0] as Sql), body] : operandsOf(sql).map(writtenOf);
    const weight = operands.reduce((sum, one) => sum + one.weight, body ? LAMBDA_WEIGHT : ownWeight(sql));
    if (weight > MAX_WEIGHT) refuse('its plan would be too large');
    const text = isJoin(sql) ? '' : print(sql, (arg, at) => (body && at === 1 ? body : writtenOf(arg)).text);
    const written = {
      text,
      weight,
      height: operands.reduce((most, one) => Math.max(most, one.height + 1), 0),
      level: operands.reduce((most, one) => Math.max(most, one.level), 0),
      hasLambda: sql.op.includes(' -> ') || operands.some(({ hasLambda }) => hasLambda),
      hasInnerLambda: Boolean(body?.hasLambda) || operands.some(({ hasInnerLambda }) => hasInnerLambda),
    };
    done.set(sql, name(sql, written, uses, operands));
  }
  return roots.map(writtenOf);
}

function writeBody({ args, binds = 0 }: Sql, outer: (sql: Sql) => Written): Written {
  const named: [name: string, value: Written][] = [];
  const name: Namer = (_, written, uses) => {
    if ((uses - 1) * written.weight < REPEATED_IN_LAMBDA) return written;
    const text = `rulecast_value${binds}_${named.length}`;
    named.push([text, written]);
    return { ...written, text, weight: 0, height: 0 };
  };
  const [body] = write([args[1] as Sql], name, binds, outer) as [Written];
  return named.reduceRight(
    (inner, [text, value]) => ({
      level: Math.max(inner.level, value.level),
      hasLambda: true,
      hasInnerLambda: true,
      text: `transform(array(${value.text}), ${text} -> ${inner.text})[0]`,
      weight: inner.weight + value.weight + 3,
      height: Math.max(inner.height, value.height) + 2,
    }),
    body,
  );
}
