import type { Scope } from '../feel/scope.ts';
import { translate } from '../feel/translate.ts';
import type { Comparison, Tests, Tree } from '../feel/tree.ts';
import { amountOf, isLocal } from '../temporal/values.ts';
import { isTemporal, type Kind } from '../value/type.ts';
import { type Code, isCheap, TRUE } from '../zen/code.ts';
import { print } from '../zen/print.ts';

interface Constant {
  kind: Kind;
  /** For a date, a time or a duration, its number. */
  code: Code;
}

type Test =
  | { operator: Comparison; constant: Constant }
  | { operator: 'in'; constant: Constant; to: Constant; hasFrom: boolean; hasTo: boolean };

/** A cell that only compares with constants, and so can be written as a person would write it in ZEN. */
export interface PlainCell {
  isNegated: boolean;
  tests: Test[];
}

const TEMPORAL_CALLS = ['date', 'time', 'date and time', 'duration'];

function constantOf(tree: Tree, scope: Scope): Constant | undefined {
  const isCall = tree.kind === 'call' && tree.callee.kind === 'name' && TEMPORAL_CALLS.includes(tree.callee.name);
  const isWritten = isCall
    ? tree.args.length === 1 && tree.args[0]?.kind === 'string'
    : ['null', 'boolean', 'number', 'string', 'temporal'].includes(tree.kind);
  if (!isWritten) return undefined;
  const value = translate(tree, scope);
  const [kind, other] = value.type.kinds;
  if (!kind || other || kind === 'error' || !isCheap(value.code)) return undefined;
  if (!isTemporal(kind)) return { kind, code: value.code };
  return isLocal(value) === TRUE ? { kind, code: amountOf(value) } : undefined;
}

function testOf(tree: Tree, scope: Scope): Test | undefined {
  const isOrdered = (constant?: Constant): constant is Constant =>
    !!constant && (constant.kind === 'number' || isTemporal(constant.kind));
  if (tree.kind === 'interval') {
    const [constant, to] = [constantOf(tree.from, scope), constantOf(tree.to, scope)];
    const { hasFrom, hasTo } = tree;
    return isOrdered(constant) && to?.kind === constant.kind
      ? { operator: 'in', constant, to, hasFrom, hasTo }
      : undefined;
  }
  const operator = tree.kind === 'test' ? tree.operator : '=';
  const constant = constantOf(tree.kind === 'test' ? tree.operand : tree, scope);
  return constant && (operator === '=' || operator === '!=' || isOrdered(constant))
    ? { operator, constant }
    : undefined;
}

export function plainCellOf({ isNegated, tests: trees }: Tests, scope: Scope): PlainCell | undefined {
  const tests = trees.flatMap((tree) => testOf(tree, scope) ?? []);
  const [first] = tests;
  if (tests.length < trees.length) return undefined;
  if (first?.operator === '!=' && tests.length === 1 && !isNegated)
    return { isNegated: true, tests: [{ ...first, operator: '=' }] };
  if (tests.some(({ operator }) => operator === '!=')) return undefined;
  const cell = { isNegated, tests };
  const hasTrue = tests.some(({ constant }) => constant.code === TRUE);
  if (scope.dialect.isCamunda7 && hasTrue && (isNegated || tests.length > 1)) return undefined;
  if (!isNegated) return cell;
  return kindsIn(cell).length > 1 || tests.some(({ operator }) => operator !== '=') ? undefined : cell;
}

/** The kinds of its constants, but for null. */
export const kindsIn = ({ tests }: PlainCell): Kind[] =>
  [...new Set(tests.map(({ constant }) => constant.kind))].filter((kind) => kind !== 'null');

export const hasInterval = ({ tests }: PlainCell): boolean => tests.some(({ operator }) => operator === 'in');

export function plainText({ isNegated, tests }: PlainCell): string {
  if (isNegated) return tests.map(({ constant }) => `!= ${print(constant.code)}`).join(' and ');
  // An ordering fails on null, and would take with it the tests that follow it.
  const inOrder = [
    ...tests.filter(({ operator }) => operator === '='),
    ...tests.filter(({ operator }) => operator !== '='),
  ];
  const textOf = (test: Test): string => {
    const from = print(test.constant.code);
    if (test.operator !== 'in') return test.operator === '=' ? from : `${test.operator} ${from}`;
    return `${test.hasFrom ? '[' : '('}${from}..${print(test.to.code)}${test.hasTo ? ']' : ')'}`;
  };
  return inOrder.map(textOf).join(', ');
}

/** The values that a cell matches, or some more. */
export interface Cover {
  isNegated: boolean;
  texts: Set<string>;
  spans: { from: number; to: number; hasFrom: boolean; hasTo: boolean }[];
}

function positionOf({ op, text, args }: Code): number {
  if (op === 'number') return text.replace(/\D/g, '').length <= 15 ? Number(text) : Number.NaN;
  const written = args[0]?.text ?? '';
  return Date.parse(
    `${text === 'time' ? `1970-01-01T${written}` : `${written} 00:00:00`.slice(0, 19).replace(' ', 'T')}Z`,
  );
}

export function coverOf({ isNegated, tests }: PlainCell): Cover | undefined {
  const cover: Cover = { isNegated, texts: new Set(), spans: [] };
  for (const test of tests) {
    const { operator, constant } = test;
    if (constant.kind !== 'number' && !isTemporal(constant.kind)) {
      cover.texts.add(`${constant.kind} ${constant.code.text}`);
      continue;
    }
    const [at, isIncluded] = [positionOf(constant.code), operator.endsWith('=')];
    cover.spans.push(
      operator === 'in'
        ? { from: at, to: positionOf(test.to.code), hasFrom: test.hasFrom, hasTo: test.hasTo }
        : {
            from: operator[0] === '<' ? -Infinity : at,
            to: operator[0] === '>' ? Infinity : at,
            hasFrom: isIncluded,
            hasTo: isIncluded,
          },
    );
  }
  return tests.length && cover.spans.every(({ from, to }) => from <= to) ? cover : undefined;
}

function excludes(a: Cover | undefined, b: Cover | undefined): boolean {
  if (!a || !b || (a.isNegated && b.isNegated)) return false;
  if (a.isNegated) return excludes(b, a);
  if (b.isNegated) {
    const isListed = ({ from, to }: Cover['spans'][number]): boolean =>
      from === to && b.spans.some((span) => span.from === from);
    return [...a.texts].every((text) => b.texts.has(text)) && a.spans.every(isListed);
  }
  for (const text of a.texts) if (b.texts.has(text)) return false;
  const isBefore = (x: Cover['spans'][number], y: Cover['spans'][number]): boolean =>
    x.to < y.from || (x.to === y.from && !(x.hasTo && y.hasFrom));
  return a.spans.every((x) => b.spans.every((y) => isBefore(x, y) || isBefore(y, x)));
}

const MAX_ROWS_COMPARED = 10_000;

/** Whether no input can match two rows. Then the engine may stop at the first, as it would in a table of its own. */
export function areDisjoint(rows: readonly (readonly (Cover | undefined)[])[]): boolean {
  if (rows.length > MAX_ROWS_COMPARED) return false;
  for (const [index, row] of rows.entries()) {
    for (let earlier = 0; earlier < index; earlier++) {
      const other = rows[earlier] as typeof row;
      if (!row.some((cover, column) => excludes(cover, other[column]))) return false;
    }
  }
  return true;
}
