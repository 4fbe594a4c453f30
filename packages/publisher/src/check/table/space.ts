import { type Column, type Parser, textOf } from '@rulecast/language';
import { Axis } from './axis.ts';
import type { Condition } from './condition.ts';
import { type Demand, readCell, type Subject } from './read-cell.ts';
import { intersect, type Spans } from './spans.ts';
import type { Table } from './table.ts';

export interface Dimension {
  axis: Axis;
  /** The first that tests it. */
  column: Column;
  /** Absent where the axis holds the texts of a column's other code, of which we know only that the same text agrees. */
  subject: Subject | undefined;
}

/** The inputs that a row matches. */
export interface Box {
  /** The row's index. */
  row: number;
  /** One for each dimension. */
  sides: Spans[];
}

/** A table as geometry. Columns that test one field, such as a minimum and a maximum, share a dimension. */
export interface Space {
  dimensions: Dimension[];
  /** A row that can match nothing has none. */
  boxes: Box[];
}

interface Draft extends Omit<Dimension, 'axis'> {
  tests: [row: number, condition: Condition][];
}

/** Each row of a column with no field may test a path of its own, and every box has a side for each. */
const MOST_PATHS = 32;

export function spaceOf({ columns, rows }: Table, parse: Parser): Space {
  const drafts = new Map<string | Column, Draft>();
  const add = (column: Column, subject: Subject | undefined, row: number, condition: Condition): void => {
    const draft = drafts.get(subject?.key ?? column) ?? { column, subject, tests: [] };
    drafts.set(subject?.key ?? column, draft);
    draft.tests.push([row, condition]);
  };
  for (const column of columns.filter(({ isInput }) => isInput)) {
    const cells = new Map<string, Demand[] | undefined>([['', []]]);
    for (const [row, fields] of rows.entries()) {
      const cell = textOf(fields[column.id]);
      if (!cells.has(cell)) cells.set(cell, readCell(cell, column, parse));
      const demands = cells.get(cell);
      const unread: string[] = [];
      for (const { source, test } of demands ?? []) {
        if (test && (column.field || drafts.has(test.subject.key) || drafts.size < MOST_PATHS))
          add(column, test.subject, row, test.condition);
        else unread.push(source);
      }
      if (demands && unread.length === 0) continue;
      add(column, undefined, row, { kind: 'equals', values: [JSON.stringify(demands ? unread.sort() : row)] });
    }
  }
  return layOut([...drafts.values()], rows.length);
}

function layOut(drafts: readonly Draft[], rowCount: number): Space {
  const dimensions = drafts.map(({ column, subject, tests }) => {
    return { column, subject, axis: new Axis(new Set(tests.map(([, condition]) => condition))) };
  });
  const open = dimensions.map(({ axis }) => axis.everything);
  const boxes = Array.from({ length: rowCount }, (_, row) => ({ row, sides: [...open] }));
  for (const [index, { axis }] of dimensions.entries()) {
    for (const [row, condition] of drafts[index]?.tests ?? []) {
      const { sides } = boxes[row] as Box;
      const [side, matches] = [sides[index] as Spans, axis.matches(condition)];
      sides[index] = side === axis.everything ? matches : intersect(side, matches);
    }
  }
  return { dimensions, boxes: boxes.filter(({ sides }) => sides.every((side) => side.length > 0)) };
}
