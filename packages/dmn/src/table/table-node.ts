import { MIXED_CLOCKS } from '../feel/arithmetic.ts';
import { comparable } from '../feel/compare.ts';
import type { Scope } from '../feel/scope.ts';
import type { Flow, Table } from '../graph/flow.ts';
import { attribute, childOf, childrenOf, type Element, textOf } from '../model/xml.ts';
import { quoted } from '../refusal.ts';
import { amountOf, isLocal } from '../temporal/values.ts';
import { match } from '../value/dispatch.ts';
import { has, isOnly, isTemporal, type Kind, listOf, NULL_TYPE, nullable, unionOf } from '../value/type.ts';
import { boolean, choose, failure, is, isTrue, mapped, NOTHING, narrowed, number, type Value } from '../value/value.ts';
import { type Bound, boundFor } from '../zen/cell-safety.ts';
import { and, binary, type Code, fail, isSame, member, node, num, object, or, TRUE, when } from '../zen/code.ts';
import { identifierFor, uniqueNames } from '../zen/names.ts';
import { print } from '../zen/print.ts';
import { zen } from '../zen/template.ts';
import type { Cell, Column } from './columns.ts';
import type { Output } from './outputs.ts';
import { hasInterval, kindsIn, plainText } from './plain-cell.ts';
import { isErrorIn, rowOf } from './table.ts';

/** The outputs of the rows that matched, or of the first, which is null if there is none. */
export type Hits = Value | { first: Value; isFound: Code };

interface Parts {
  name: string;
  rules: readonly Element[];
  columns: readonly Column[];
  outputs: readonly Output[];
  stopsAtFirst: boolean;
}

const DOLLAR = node('name', '$');

/**
 * Adds a ZEN table with the author's rows. The engine skips a row whose cell fails, so whatever could fail is
 * computed outside it: a test in the node before, and an output after, if its row matched.
 */
export function tableNode(
  { name, rules, columns, outputs, stopsAtFirst }: Parts,
  flow: Flow,
  scope: Scope,
): { hits: Hits; isCellError: Code } {
  const bounds: Bound[] = [];
  const isSafe = (code: Code): boolean => {
    const bound = boundFor(code);
    if (bound) bounds.push(bound);
    return bound !== undefined;
  };
  const freeId = uniqueNames();
  const inputs = columns.map((column) => ({
    id: freeId(`in_${identifierFor(column.label)}`),
    ...laidOut(column, flow, scope),
  }));
  const freeField = uniqueNames();
  const fields = outputs.map(({ name: wanted, label }) => ({
    id: freeId(`out_${identifierFor(label)}`),
    name: label,
    field: freeField(identifierFor(wanted)),
  }));
  const errors: Code[] = [];
  const deferred = outputs.map((): [row: number, value: Value][] => []);
  const freeRowId = uniqueNames(' ');

  const rows = rules.map((rule, row) => {
    const entries: [string, string][] = [['_id', freeRowId(attribute(rule, 'id') ?? `row ${row + 1}`)]];
    const notes = [
      childOf(rule, 'description')?.text.trim(),
      ...childrenOf(rule, 'annotationEntry').map(textOf),
    ].filter(Boolean);
    if (notes.length) entries.push(['_description', notes.join('; ')]);
    const testsUpTo = (end: number): Value[] =>
      inputs.slice(0, end).map(({ cells, value }) => (cells[row] as Cell).test(value));
    const tests = inputs.map(({ id, label, cells, value, plainOf, isKeyed }, index) => {
      const cell = cells[row] as Cell;
      const plain = plainOf(cell);
      if (plain !== undefined) return [id, plain];
      const test = cell.test(value);
      if (has(test.type, 'error')) errors.push(isErrorIn([...testsUpTo(index), test]));
      const condition = isSafe(isTrue(test))
        ? isKeyed
          ? isTrue(test)
          : isTrue(cell.test({ code: DOLLAR, type: value.type }))
        : flow.row(`${label} row ${row + 1}`, boolean(and(...testsUpTo(index).map(isTrue), isTrue(test)))).code;
      return [id, conditionText(condition)];
    });
    const results = outputs.map(({ cells }, index) => {
      const [cell, { id }] = [cells[row], fields[index] as Table['outputs'][number]];
      const isKept = !cell || isSafe(cell.code);
      if (!isKept) deferred[index]?.push([row + 1, cell]);
      return [id, !cell ? '' : print(isKept ? cell.code : object([[LATER, num(row + 1)]]))];
    });
    return Object.fromEntries([...entries, ...tests, ...results]);
  });
  guardSizes(bounds, flow);

  const found = flow.table(name, {
    hitPolicy: stopsAtFirst ? 'first' : 'collect',
    inputs: inputs.map(({ id, label, field }) => ({ id, name: label, field: print(field) })),
    outputs: fields,
    rules: rows,
  });
  const outputsOf = (hit: Code, isNullable: boolean): Value => {
    const cells = outputs.map((output, index): Value => {
      const code = member(hit, fields[index]?.field as string);
      const type = unionOf([
        ...output.cells.map((cell) => cell?.type ?? NULL_TYPE),
        ...(isNullable ? [NULL_TYPE] : []),
      ]);
      const isRow = (row: number): Code => binary('==', member(code, LATER), num(row));
      return {
        code: (deferred[index] ?? []).reduceRight((other, [row, value]) => when(isRow(row), value.code, other), code),
        type,
      };
    });
    const row = rowOf(outputs, cells);
    const isAsItIs =
      outputs.length > 1 &&
      isOnly(row.type, 'context') &&
      outputs.every((output, index) => output.name === fields[index]?.field && !deferred[index]?.length);
    return isAsItIs
      ? { code: hit, type: { ...row.type, isExact: outputs.every((output) => !output.cells.includes(undefined)) } }
      : row;
  };
  const isCellError = or(...errors);
  if (!stopsAtFirst) {
    const all = mapped({ code: found, type: listOf(NULL_TYPE) }, (hit) => outputsOf(hit.code, false), 'hit');
    flow.section(`${name} result`);
    return { hits: all.code.args[1] === all.code.local ? { code: found, type: all.type } : all, isCellError };
  }
  const [isFound, first] = [zen`${found} != null`, outputsOf(found, outputs.length === 1)];
  const isNullAlready = outputs.length === 1 || first.code === found;
  return {
    hits: {
      isFound,
      first: isNullAlready ? { code: first.code, type: nullable(first.type) } : choose(isFound, first, NOTHING),
    },
    isCellError,
  };
}

/** The key in a cell that stands for an output which the next node computes. */
const LATER = 'computedAfterRow';

/** A cell is taken for a condition only if it ends in a comparison. */
function conditionText(condition: Code): string {
  const isComparison = ({ op, text }: Code): boolean => op === 'binary' && /^[=!<>]/.test(text);
  const one = (part: Code): string =>
    print(isComparison(part) ? part : node('binary', '==', [part, TRUE]), { isCell: true });
  return condition.op === 'and' || condition.op === 'or'
    ? condition.args.map(one).join(` ${condition.op} `)
    : one(condition);
}

interface Layout extends Column {
  field: Code;
  /** Whether the field is the number inside a date, a time or a duration. */
  isKeyed: boolean;
  plainOf(cell: Cell): string | undefined;
}

function laidOut(column: Column, flow: Flow, { dialect }: Scope): Layout {
  const { label, cells } = column;
  const plains = cells.flatMap(({ plain }) => plain ?? []);
  const kinds = [...new Set(plains.flatMap(kindsIn))];
  const [kind] = kinds;
  const mismatch = failure(`the column ${quoted(label)} is given a value of another type than its cells have`);

  if (kind && kinds.length === 1 && isTemporal(kind)) {
    const key = (value: Value): Value =>
      choose(
        isLocal(value),
        number(kind === 'time' || kind === 'dateTime' ? comparable(amountOf(value), dialect) : amountOf(value)),
        MIXED_CLOCKS,
      );
    const isCertain = isOnly(column.value.type, kind, 'null') && key(column.value).code.op === 'member';
    const keyed = isCertain
      ? number(amountOf(column.value))
      : match(column.value, { [kind]: key, null: () => NOTHING }, () => mismatch);
    return {
      ...column,
      field: flow.define(label, keyed).code,
      isKeyed: true,
      plainOf: ({ plain }) => plain && plainText(plain),
    };
  }

  // Drools has an error for some tests of a value of another kind, and takes a list of one for its item.
  const isStrict = plains.some((plain) => hasInterval(plain) || (plain.isNegated && kindsIn(plain).length > 0));
  const fitting: Kind[] =
    isStrict && kinds.length === 1 ? [...kinds, 'null'] : column.value.type.kinds.filter((each) => each !== 'list');
  const isGuarded = dialect.isDrools && kinds.length > 0;
  const value = isGuarded
    ? flow.define(label, choose(is(column.value, ...fitting), narrowed(column.value, ...fitting), mismatch))
    : column.value;
  const plainOf = ({ plain }: Cell): string | undefined => {
    const own = plain ? kindsIn(plain) : [];
    const isExact = (plain?.isNegated && own.length) || (dialect.isDrools && plain && hasInterval(plain));
    return !plain || own.some(isTemporal) || (isExact && !isOnly(value.type, ...own, 'null'))
      ? undefined
      : plainText(plain);
  };
  return { ...column, value, field: value.code, isKeyed: false, plainOf };
}

/** Fails the call on a number so large that a cell's arithmetic could overflow. */
function guardSizes(bounds: readonly Bound[], flow: Flow): void {
  const variables: Code[] = [];
  for (const variable of bounds.flatMap((bound) => bound.variables)) {
    if (!variables.some((other) => isSame(other, variable))) variables.push(variable);
  }
  if (variables.length === 0) return;
  const digits = bounds.every((bound) => bound.digits >= 18) ? 18 : 12;
  const fits = and(...variables.map((each) => zen`type(${each}) != "number" or abs(${each}) < ${10 ** digits}`));
  flow.row('fits', boolean(when(fits, TRUE, fail(`the table's arithmetic takes numbers of up to ${digits} digits`))));
}
