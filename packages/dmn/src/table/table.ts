import type { Scope } from '../feel/scope.ts';
import { childrenOf, type Element } from '../model/xml.ts';
import { refuse } from '../refusal.ts';
import { match } from '../value/dispatch.ts';
import { has, listOf, unionOf } from '../value/type.ts';
import {
  boolean,
  choose,
  contextFrom,
  failure,
  field,
  filtered,
  is,
  isTrue,
  NOTHING,
  share,
  soundList,
  unlessError,
  type Value,
  YES,
} from '../value/value.ts';
import { and, type Code, call, FALSE, list, not, or, when } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import { type Column, columnOf } from './columns.ts';
import { hitPolicyOf, type Order, reduce } from './hit-policy.ts';
import { type Output, outputOf } from './outputs.ts';
import { areDisjoint, coverOf } from './plain-cell.ts';
import { type Hits, tableNode } from './table-node.ts';

/** A decision table. Where nodes can be added it is a ZEN table, and in a loop or a branch it is an expression. */
export function translateTable(element: Element, scope: Scope, name: string): Value {
  const { dialect, block } = scope;
  const policy = hitPolicyOf(element);

  const rules = childrenOf(element, 'rule');
  const [inputs, results] = [childrenOf(element, 'input'), childrenOf(element, 'output')];
  if (results.length === 0) refuse('its table has no output column');
  if (policy.aggregation && results.length > 1) refuse(`${policy.aggregation} needs a table with one output column`);
  const entries = (role: string, width: number): Element[][] =>
    rules.map((rule, row) => {
      const cells = childrenOf(rule, role);
      return cells.length === width
        ? cells
        : refuse(`row ${row + 1} has ${cells.length} of <${role}>, for ${width} columns`);
    });
  const [tests, values] = [entries('inputEntry', inputs.length), entries('outputEntry', results.length)];

  const { flow } = block;
  flow?.section(`${name} inputs`);
  const columns = inputs.map((input, index) =>
    columnOf(
      input,
      tests.map((row) => row[index]),
      scope,
    ),
  );
  const outputs = results.map((output, index) =>
    outputOf(
      output,
      values.map((row) => row[index]),
      scope,
      results.length === 1 ? name : '',
      ['PRIORITY', 'OUTPUT ORDER'].includes(policy.name),
    ),
  );
  // Camunda 7 aggregates no blank cell, but does count a null, and fails to add one.
  const hasBlanks = policy.aggregation && outputs[0]?.cells.includes(undefined);
  if (hasBlanks && outputs[0]) {
    const forNull = policy.aggregation === 'COUNT' ? YES : failure(`a matching row gives ${policy.aggregation} a null`);
    outputs[0].cells = outputs[0].cells.map((cell) => cell && match(cell, { null: () => forNull }));
  }
  const names = new Set(outputs.map((output) => output.name));
  if (outputs.length > 1 && (names.has('') || names.size < outputs.length))
    refuse('each output column needs a name of its own');

  const covers = () =>
    rules.map((_, row) => columns.map(({ cells }) => cells[row]?.plain && coverOf(cells[row].plain)));
  const isSingle = ['UNIQUE', 'ANY'].includes(policy.name);
  const stopsAtFirst = policy.name === 'FIRST' || (isSingle && areDisjoint(covers()));
  const { hits, isCellError } = flow
    ? tableNode({ name, rules, columns, outputs, stopsAtFirst }, flow, scope)
    : inlineTable(columns, outputs, rules.length, stopsAtFirst);
  flow?.section(`${name} result`);

  const fallbacks = outputs.map((output) => output.fallback ?? NOTHING);
  const fallback = outputs.some((output) => output.fallback) ? rowOf(outputs, fallbacks) : undefined;
  if (dialect.isCamunda && fallback && outputs.some((output) => !output.fallback))
    refuse('only some of its output columns have a default');
  const reduced = (all: Value): Value => {
    const counted = hasBlanks ? filtered(all, (hit) => not(is(hit, 'null'))) : all;
    return share([counted], (shared) => reduce(shared, { policy, dialect, fallback, order: orderOf(outputs) }));
  };
  const result =
    'isFound' in hits
      ? fallback
        ? choose(hits.isFound, hits.first, fallback)
        : hits.first
      : unlessError([soundList(hits)], reduced);
  const isInvalid = or(...columns.map((column) => column.isInvalid), isCellError);
  const checked = choose(isInvalid, dialect.invalid, result);
  return dialect.isDrools || !has(checked.type, 'error') ? checked : match(checked, { error: () => NOTHING });
}

/** One output is the row's value, and several make a context. */
export function rowOf(outputs: readonly Output[], cells: readonly Value[]): Value {
  if (outputs.length === 1) return cells[0] as Value;
  return unlessError(cells, (...sound) => contextFrom(outputs.map(({ name }, index) => [name, sound[index] as Value])));
}

/** The columns that have an order count from the left. */
function orderOf(outputs: readonly Output[]): Order | undefined {
  const ordered = outputs.flatMap(({ name, order }) => (order ? [{ name, ...order }] : []));
  if (ordered.length === 0) return undefined;
  const rankOf = (hit: Value): Code =>
    ordered
      .map((column) => column.rankOf(outputs.length === 1 ? hit : field(hit, column.name)))
      .reduce((earlier, rank, index) => zen`${earlier} * ${ordered[index]?.size as number} + ${rank}`);
  return { rankOf, size: ordered.reduce((product, { size }) => product * size, 1) };
}

/** A row's cells are tried from the left, until one does not match. */
export function isErrorIn(tests: readonly Value[]): Code {
  const isError = (test: Value): Code =>
    has(test.type, 'error') ? share([test], (shared) => boolean(is(shared, 'error'))).code : FALSE;
  return or(...tests.map((test, index) => and(...tests.slice(0, index).map(isTrue), isError(test))));
}

function inlineTable(
  columns: readonly Column[],
  outputs: readonly Output[],
  count: number,
  stopsAtFirst: boolean,
): { hits: Hits; isCellError: Code } {
  const rows = Array.from({ length: count }, (_, row) => ({
    tests: columns.map(({ cells, value }) => (cells[row] as Column['cells'][number]).test(value)),
    value: rowOf(
      outputs,
      outputs.map(({ cells }) => cells[row] ?? NOTHING),
    ),
  }));
  const type = unionOf(rows.map(({ value }) => value.type));
  const isCellError = or(...rows.map(({ tests }) => isErrorIn(tests)));
  const matched = rows.map(({ tests, value }) => [and(...tests.map(isTrue)), list([value.code])] as const);
  const code =
    stopsAtFirst && count <= 500
      ? matched.reduceRight((later, [matches, hit]) => when(matches, hit, later), list([]))
      : call('flatten', list(matched.map(([matches, hit]) => when(matches, hit, list([])))));
  return { hits: { code, type: listOf(type) }, isCellError };
}
