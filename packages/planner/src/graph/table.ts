import type { Fields } from '@rulecast/language';
import type { Context } from '../context.ts';
import { doubtIf } from '../effects.ts';
import type { Scope } from '../expression/translate.ts';
import { refuse } from '../refusal.ts';
import { and, atMost, cases, not, opaque, or } from '../sql/logic.ts';
import { call, FALSE, int, type Sql, TRUE } from '../sql/node.ts';
import { of, type Value } from '../value/value.ts';
import { lookUp } from './lookup.ts';
import { type Row, Table } from './rows.ts';

/** From here on, a join is quicker than trying the rows in turn. */
const LARGE = 100;
const MAX_TRIED = 1500;

export function runTable(content: Fields, scope: Scope, context: Context): Value {
  const table = new Table(content, scope, context);
  return content.hitPolicy === 'collect' ? collect(table) : firstHit(table);
}

/** Where the row answers, if the table gets to it. */
function answers(table: Table, row: Row): Sql {
  const matches = table.matches(row);
  if (matches === FALSE) return FALSE;
  const { fails, doubt } = table.effects(row);
  doubtIf(and(matches, or(doubt, table.context.isStrict ? fails : FALSE)));
  return and(matches, not(fails));
}

/** Where the table tries one of the row's cells and that fails, if it gets to the row. */
const stumbles = (table: Table, row: Row): Sql =>
  table.tests(row).reduceRight((later, { holds, fails }) => or(fails, and(holds, later)), FALSE);

function collect(table: Table): Value {
  if (table.rows.length > MAX_TRIED) refuse(`it collects from more than ${MAX_TRIED} rows`);
  const items = table.rows.flatMap((row) => {
    if (table.context.isStrict) doubtIf(stumbles(table, row));
    const when = answers(table, row);
    return when === FALSE ? [] : [{ when, value: table.outputAt(int(0), [row], false) }];
  });
  return of('array', items);
}

function firstHit(table: Table): Value {
  const rows = [
    ...new Map(table.rows.map((row) => [`${row.inputs.join('\0')}\0${row.outputs.join('\0')}`, row])).values(),
  ];
  const { hits, isCovered } = rows.length >= LARGE ? lookUp(table, rows) : { hits: [], isCovered: [] };

  const tried = new Map<number, Sql>();
  let end = rows.length;
  for (let at = 0; at < end; at++) {
    if (isCovered[at]) continue;
    if (tried.size >= MAX_TRIED) refuse(`more than ${MAX_TRIED} of its rows have to be tried in turn`);
    tried.set(at, answers(table, rows[at] as Row));
    if (tried.get(at) === TRUE) end = at;
  }
  const first = opaque(
    cases(
      [...tried].map(([at, test]) => [test, int(at)] as const),
      int(rows.length),
    ),
  );
  const hit = hits.length > 0 ? call('least', [...hits, first]) : first;

  if (table.context.isStrict) {
    const earliest = new Map([...tried.keys()].reverse().map((at) => [stumbles(table, rows[at] as Row), at]));
    for (const [test, at] of earliest) doubtIf(and(test, atMost(int(at), hit)));
  }
  const isPossible = (at: number): boolean => at <= end && tried.get(at) !== FALSE;
  return table.outputAt(
    hit,
    rows.map((row, at) => (isPossible(at) ? row : undefined)),
    end === rows.length,
  );
}
