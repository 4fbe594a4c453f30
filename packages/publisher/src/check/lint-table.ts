import {
  columnsOf,
  type Fields,
  type Graph,
  type GraphNode,
  isCatchAll,
  listOf,
  outputsNeverFail,
  type Parser,
  textOf,
} from '@rulecast/language';
import { brief, type Report } from './problem.ts';
import { lintCoveredRows } from './table/covered-rows.ts';
import { lintGaps } from './table/gaps.ts';
import { lintMixedNumbers } from './table/mixed-numbers.ts';
import { spaceOf } from './table/space.ts';
import type { Table } from './table/table.ts';
import { Upstream } from './table/upstream.ts';

export function lintTable(node: GraphNode, parse: Parser, report: Report, graph: Graph): void {
  const { name, content } = node;
  const table = { name, columns: columnsOf(content), rows: listOf(content.rules) };
  lintNulls(table, report);
  lintStrayCells(table, report);
  lintMixedNumbers(table, parse, report);
  // An output written `tags[]` collects from every matching row, so no row hides another.
  const collects = table.columns.some(({ isInput, field }) => !isInput && field.trim().endsWith('[]'));
  if (content.hitPolicy === 'collect' || collects) return;
  lintHiddenRows(table, parse, report);
  const space = spaceOf(table, parse);
  lintCoveredRows(table, space, parse, report);
  if (table.rows.some((row) => isCatchAll(row, table.columns))) return;
  lintGaps(table, space, new Upstream(graph, node, parse), report);
}

function lintNulls({ name: node, columns, rows }: Table, report: Report): void {
  rows.forEach((row, index) => {
    for (const { id, label } of columns) {
      if (row[id] !== null) continue;
      const text = 'the cell is null in the file, which counts as empty. Type null in it if that value is meant.';
      report('warning', { node, row: index + 1, column: label }, text);
    }
  });
}

/** A merge or a hand edit can leave a cell under a column's old id. The row then matches more than it seems to. */
function lintStrayCells({ name: node, columns, rows }: Table, report: Report): void {
  const known = new Set(columns.map(({ id }) => id));
  const strays = new Map<string, number[]>();
  rows.forEach((row, index) => {
    // In a row that is full, it can only be what a deleted column left behind.
    if (columns.every(({ id }) => textOf(row[id]) !== '')) return;
    for (const id in row) {
      if (known.has(id) || id.startsWith('_') || textOf(row[id]) === '') continue;
      strays
        .set(id, strays.get(id) ?? [])
        .get(id)
        ?.push(index);
    }
  });
  for (const [id, [first = 0, ...more]] of strays) {
    const others =
      more.length === 0
        ? ''
        : ` So ${more.length === 1 ? 'is a cell in 1 more row' : `are cells in ${more.length} more rows`}.`;
    const text = `the cell ${brief(rows[first]?.[id], 80)} is under the id ${brief(id)}, which no column has, so it is ignored.${others} Move it to its column, or remove it from the file.`;
    report('warning', { node, row: first + 1 }, text);
  }
}

/** The engine passes over a row whose output fails, so only a row that can't fail hides the rest for good. */
function lintHiddenRows({ name: node, columns, rows }: Table, parse: Parser, report: Report): void {
  const matchesAll = (row: Fields): boolean => isCatchAll(row, columns);
  const isSure = (row: Fields): boolean => outputsNeverFail(row, columns, parse);
  const catchAll = rows.findIndex(matchesAll);
  if (catchAll < 0) return;
  const sure = rows.findIndex((row) => matchesAll(row) && isSure(row));
  const hidden = sure < 0 ? 0 : rows.length - sure - 1;
  if (hidden > 0) {
    const which = hidden === 1 ? 'this row is' : `this row and the ${hidden - 1} below it are`;
    const text = `${which} hidden by row ${sure + 1}, which matches everything. Move that row to the end.`;
    report('warning', { node, row: sure + 2 }, text);
  }
  const specific = rows.findIndex((row, index) => index > catchAll && !matchesAll(row));
  if (specific >= 0 && (sure < 0 || specific < sure)) {
    const text = `this row is tried only when an output of row ${catchAll + 1} fails, since that row matches everything. Unless that is meant, move that row to the end.`;
    report('warning', { node, row: specific + 1 }, text);
  }
}
