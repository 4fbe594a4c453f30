import { type Fields, isCatchAll, outputsNeverFail, type Parser } from '@rulecast/language';
import type { Report } from '../problem.ts';
import { BoxTree } from './box-tree.ts';
import type { Box, Space } from './space.ts';
import { contains } from './spans.ts';
import { nameRows, type Table } from './table.ts';

const MOST_WARNINGS = 10;
/** Some tables defeat any index, such as thousands of rows of `!=`. Past this much work, the rest is not searched. */
const MOST_STEPS = 60_000_000;

/** Rows of a first-hit table that match nothing new. Those below a catch-all have a warning of their own. */
export function lintCoveredRows(table: Table, space: Space, parse: Parser, report: Report): void {
  const isSure = table.rows.map((row) => outputsNeverFail(row, table.columns, parse));
  const groups = [...findCovered(table, space.boxes, isSure)];
  for (const [index, [cover, [row = 0, ...more]]] of groups.slice(0, MOST_WARNINGS).entries()) {
    const fate = isSure[cover] ? 'never answers' : `is tried only when an output of row ${cover + 1} fails`;
    const same = more.length === 0 ? '' : ` The same goes for ${nameRows(more)}.`;
    const fix = `${isSure[cover] ? 'Remove' : 'Unless that is meant, remove'} it, correct its conditions, or move it above row ${cover + 1}.`;
    const rest = index === MOST_WARNINGS - 1 ? groups.slice(MOST_WARNINGS).flatMap(([, rows]) => rows) : [];
    const others = rest.length === 0 ? '' : ` Other rows cover ${nameRows(rest.sort((a, b) => a - b))}.`;
    const text = `this row ${fate}, since row ${cover + 1} covers it: every input that it matches is matched there first.${same}${hintFor(cover, space)} ${fix}${others}`;
    report('warning', { node: table.name, row: row + 1 }, text);
  }
}

/** Authors write `>= 30, < 50` for a range, and the cause is then in the row that covers. */
function hintFor(cover: number, { boxes, dimensions }: Space): string {
  const sides = boxes.find(({ row }) => row === cover)?.sides ?? [];
  const loose = dimensions.find(({ axis }, at) => axis.bounds.length > 0 && String(sides[at]) === String(axis.numbers));
  if (!loose) return '';
  return ` Row ${cover + 1} takes every number under "${loose.column.label}": in a cell a comma means "or", so join the ends of a range with "and".`;
}

/** The covered rows, by the row that covers them. */
function findCovered({ rows, columns }: Table, boxes: readonly Box[], isSure: boolean[]): Map<number, number[]> {
  const matchesAll = rows.map((row: Fields) => isCatchAll(row, columns));
  const catchAll = matchesAll.indexOf(true);
  const end = matchesAll.findIndex((all, row) => all && isSure[row]);
  const open = boxes.filter(({ row }) => !matchesAll[row] && (end < 0 || row < end));
  const sure = new BoxTree(open.filter(({ row }) => isSure[row]));
  const fallible = new BoxTree(open.filter(({ row }) => !isSure[row]));
  const fallibleCover = (box: Box): Box | undefined => {
    const cover = catchAll >= 0 && box.row > catchAll ? undefined : fallible.firstAround(box);
    // The same conditions with outputs that can't fail are how an author writes a fallback.
    const isFallback = isSure[box.row] && cover?.sides.every((side, at) => contains(box.sides[at] ?? [], side));
    return isFallback ? undefined : cover;
  };
  const groups = new Map<number, number[]>();
  for (const box of open) {
    if (sure.steps + fallible.steps > MOST_STEPS) break;
    const cover = sure.firstAround(box) ?? fallibleCover(box);
    if (!cover) continue;
    const group = groups.get(cover.row) ?? [];
    groups.set(cover.row, group);
    group.push(box.row);
  }
  return groups;
}
