import { allAre, extreme, total } from '../built-ins/aggregates.ts';
import { distinct, inOrder } from '../built-ins/lists.ts';
import { equal } from '../feel/compare.ts';
import type { Dialect } from '../model/dialect.ts';
import { attribute, type Element } from '../model/xml.ts';
import { quoted, refuse } from '../refusal.ts';
import { nullable } from '../value/type.ts';
import {
  choose,
  failure,
  isTrue,
  itemAt,
  mapped,
  NOTHING,
  number,
  over,
  shareCode,
  type Value,
} from '../value/value.ts';
import { type Code, num } from '../zen/code.ts';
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

export interface Reduction {
  policy: HitPolicy;
  dialect: Dialect;
  /** The default output. */
  fallback: Value | undefined;
  /** A hit's place in the order of the allowed outputs. The lowest comes first. */
  rankOf: ((hit: Value) => Code) | undefined;
}

/** A table's result, from the outputs of the rows that matched. */
export function reduce(hits: Value, { policy, dialect, fallback, rankOf }: Reduction): Value {
  const count = zen`len(${hits.code})`;
  const first = (items: Value): Value => {
    const item = itemAt(items, num(0));
    return { code: item.code, type: nullable(item.type) };
  };
  const violated = (how: string): Value =>
    dialect.isCamunda ? failure(`the hit policy is ${policy.name}, and ${how}`) : dialect.invalid;
  const orEmpty = (result: Value, empty: Value | undefined): Value =>
    empty ? choose(zen`${count} == 0`, empty, result) : result;
  const ranked = (body: (ranks: Code) => Value): Value =>
    shareCode(mapped(hits, (hit) => number((rankOf as NonNullable<typeof rankOf>)(hit))).code, body);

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
      if (!rankOf) return orEmpty(first(hits), fallback);
      return orEmpty(
        ranked((ranks) => itemAt(hits, zen`filter(keys(${ranks}) as i, ${ranks}[i] == min(${ranks}))[0]`)),
        fallback ?? NOTHING,
      );
    case 'OUTPUT ORDER':
      if (!rankOf) return orEmpty(hits, noList);
      return orEmpty(
        ranked((ranks) => inOrder(hits, (i, j) => zen`${ranks}[${i}] < ${ranks}[${j}]`)),
        noList,
      );
    default:
      return orEmpty(hits, noList);
  }
}

function aggregated(aggregation: HitPolicy['aggregation'], hits: Value, dialect: Dialect): Value {
  if (aggregation === 'COUNT') return number(zen`len(${(dialect.isCamunda ? hits : distinct(hits, dialect)).code})`);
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
