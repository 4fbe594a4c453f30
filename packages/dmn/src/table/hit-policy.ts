import { allAre, extreme, total } from '../built-ins/aggregates.ts';
import { inOrder } from '../built-ins/lists.ts';
import { equal, strictly } from '../feel/compare.ts';
import type { Dialect } from '../model/dialect.ts';
import { attribute, type Element } from '../model/xml.ts';
import { quoted, refuse } from '../refusal.ts';
import { nullable } from '../value/type.ts';
import {
  choose,
  failure,
  filtered,
  isTrue,
  itemAt,
  mapped,
  NOTHING,
  number,
  over,
  shareCode,
  type Value,
} from '../value/value.ts';
import { type Code, list, loop, num } from '../zen/code.ts';
import { zen } from '../zen/template.ts';

const POLICIES = ['UNIQUE', 'FIRST', 'ANY', 'PRIORITY', 'RULE ORDER', 'OUTPUT ORDER', 'COLLECT'] as const;
const AGGREGATIONS = ['SUM', 'MIN', 'MAX', 'COUNT'] as const;

export interface HitPolicy {
  name: (typeof POLICIES)[number];
  aggregation: (typeof AGGREGATIONS)[number] | undefined;
  givesList: boolean;
}

export function hitPolicyOf(table: Element): HitPolicy {
  const among = <Name extends string>(names: readonly Name[], text: string): Name =>
    names.find((name) => name === text.toUpperCase().replace('_', ' ')) ??
    refuse(`${quoted(text)} is none of ${names.join(', ')}`);
  const name = among(POLICIES, attribute(table, 'hitPolicy') ?? 'UNIQUE');
  const written = name === 'COLLECT' ? attribute(table, 'aggregation') : undefined;
  const aggregation = written ? among(AGGREGATIONS, written) : undefined;
  return { name, aggregation, givesList: name.endsWith('ORDER') || (name === 'COLLECT' && !aggregation) };
}

/** A value's place among the allowed outputs, where the lowest comes first, and how many places there are. */
export interface Order {
  rankOf(value: Value): Code;
  size: number;
}

export interface Reduction {
  policy: HitPolicy;
  dialect: Dialect;
  /** The default output. */
  fallback: Value | undefined;
  order: Order | undefined;
}

/** A table's result, from the outputs of the rows that matched. */
export function reduce(hits: Value, { policy, dialect, fallback, order }: Reduction): Value {
  const count = zen`len(${hits.code})`;
  const first = (items: Value): Value => {
    const item = itemAt(items, num(0));
    return { code: item.code, type: nullable(item.type) };
  };
  const violated = (how: string): Value =>
    dialect.isCamunda ? failure(`the hit policy is ${policy.name}, and ${how}`) : dialect.invalid;
  const orEmpty = (result: Value, empty: Value | undefined): Value =>
    empty ? choose(zen`${count} == 0`, empty, result) : result;

  const noCount = dialect.isCamunda && !dialect.isCamunda7 ? NOTHING : undefined;
  if (policy.aggregation) return orEmpty(aggregated(policy.aggregation, hits, dialect), fallback ?? noCount);
  const isEmptyList = dialect.isCamunda7 || (dialect.isDrools && policy.name === 'COLLECT');
  const noList = fallback ?? (isEmptyList ? undefined : NOTHING);
  switch (policy.name) {
    case 'FIRST':
      return orEmpty(first(hits), fallback);
    case 'UNIQUE':
      return choose(zen`${count} > 1`, violated('more than one row matches'), orEmpty(first(hits), fallback));
    case 'ANY': {
      const agree = over('all', hits, (hit) => isTrue(equal(hit, itemAt(hits, num(0)), dialect)));
      return choose(
        zen`${count} < 2 or ${agree}`,
        orEmpty(first(hits), fallback),
        violated('rows with different outputs match'),
      );
    }
    case 'PRIORITY':
      return orEmpty(
        order ? shareCode(zen`min(${ranksOf(hits, order)})`, (best) => first(ofRank(hits, order, best))) : first(hits),
        fallback ?? NOTHING,
      );
    case 'OUTPUT ORDER':
      return orEmpty(order ? inOutputOrder(hits, order) : hits, noList);
    default:
      return orEmpty(hits, noList);
  }
}

function aggregated(aggregation: HitPolicy['aggregation'], hits: Value, dialect: Dialect): Value {
  if (aggregation === 'COUNT') return number(dialect.isCamunda ? zen`len(${hits.code})` : countDistinct(hits, dialect));
  const invalid = dialect.isCamunda
    ? failure(`a matching row gives ${aggregation} what is not a number`)
    : dialect.invalid;
  if (aggregation === 'SUM') return total(hits, dialect.isDrools ? NOTHING : invalid);
  const result = extreme(aggregation === 'MIN' ? '<' : '>', hits, dialect, invalid);
  return choose(
    zen`len(${hits.code}) == 0`,
    NOTHING,
    dialect.isCamunda ? choose(allAre(hits, 'number'), result, invalid) : result,
  );
}

const ranksOf = (hits: Value, { rankOf }: Order): Code => mapped(hits, (hit) => number(rankOf(hit))).code;
const ofRank = (hits: Value, { rankOf }: Order, rank: Code): Value =>
  filtered(hits, (hit) => zen`${rankOf(hit)} == ${rank}`);

/** With few ranks, a pass for each runs natively on Spark, which a sort does not. */
function inOutputOrder(hits: Value, order: Order): Value {
  if (order.size > 30)
    return shareCode(ranksOf(hits, order), (ranks) => inOrder(hits, (i, j) => zen`${ranks}[${i}] < ${ranks}[${j}]`));
  const ranks = list(Array.from({ length: order.size }, (_, rank) => num(rank)));
  return { code: loop('flatMap', ranks, (rank) => ofRank(hits, order, rank).code, 'rank'), type: hits.type };
}

/** Each of `n` equal outputs counts for `1 / n`. */
function countDistinct(hits: Value, dialect: Dialect): Code {
  const equals = (hit: Value): Code => over('count', hits, (other) => isTrue(equal(hit, other, strictly(dialect))));
  return zen`round(sum(${mapped(hits, (hit) => number(zen`1 / ${equals(hit)}`)).code}))`;
}
