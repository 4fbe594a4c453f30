import { type Column, columnsOf, type Fields, type GraphNode, listOf, textOf } from '@rulecast/language';
import { align } from './align.ts';
import { type Change, diffPairs, diffSettings } from './change.ts';

/** A row with the columns of its own side, since a table saved anew can have new column ids. */
interface Row {
  cells: Fields;
  columns: Column[];
}

/** The changes inside one node. */
export function diffContent(before: GraphNode, after: GraphNode): Change[] {
  const node = after.name;
  const settings = (...lists: string[]): Change[] => diffSettings(before.content, after.content, { node }, lists);
  switch (after.type) {
    case 'decisionTableNode':
      return [...settings('inputs', 'outputs', 'rules'), ...diffTable(before.content, after.content, node)];
    case 'expressionNode':
      return [
        ...settings('expressions'),
        ...diffLines(before.content.expressions, after.content.expressions, node, 'value'),
      ];
    case 'switchNode':
      return [
        ...settings('statements'),
        ...diffLines(before.content.statements, after.content.statements, node, 'condition'),
      ];
    default:
      return settings();
  }
}

function diffLines(before: unknown, after: unknown, node: string, code: 'value' | 'condition'): Change[] {
  const pairs = align(listOf(before), listOf(after), [
    ({ id }) => textOf(id),
    ({ key }) => textOf(key),
    (line) => textOf(line[code]),
  ]);
  return diffPairs(pairs, {
    what: 'row',
    ordered: true,
    place: ({ key }, row) => ({ node, row, ...(typeof key === 'string' && { column: key }) }),
    show: (line) => line[code],
    compare: (was, now, place) => diffSettings(was, now, place, ['id']),
  });
}

function diffTable(before: Fields, after: Fields, node: string): Change[] {
  const [oldColumns, newColumns] = [columnsOf(before), columnsOf(after)];
  const sided = (key: (column: Column) => string) => (column: Column) =>
    key(column) && `${column.isInput} ${key(column)}`;
  const columnPairs = align(oldColumns, newColumns, [
    sided(({ id }) => id),
    sided(({ field }) => field),
    sided(({ label }) => label),
  ]);
  const columnChanges = diffPairs(columnPairs, {
    what: 'column',
    ordered: true,
    place: ({ label }) => ({ node, column: label }),
    show: ({ field }) => field,
    compare: (was, now, place) =>
      diffSettings({ name: was.label, field: was.field }, { name: now.label, field: now.field }, place),
  });

  const kept = columnPairs.filter((pair) => pair.before && pair.after);
  const cell = ({ cells, columns }: Row, pair: (typeof kept)[number]): string => {
    const column = (columns === oldColumns ? pair.before : pair.after)?.item;
    return column ? textOf(cells[column.id]) : '';
  };
  const contentOf = (pairs: typeof kept) => (row: Row) => JSON.stringify(pairs.map((pair) => cell(row, pair)));
  const rowPairs = align(
    listOf(before.rules).map((cells) => ({ cells, columns: oldColumns })),
    listOf(after.rules).map((cells) => ({ cells, columns: newColumns })),
    [({ cells }) => textOf(cells._id), contentOf(kept), contentOf(kept.filter((pair) => pair.after?.item.isInput))],
  );
  const rowChanges = diffPairs(rowPairs, {
    what: 'row',
    ordered: true,
    place: (_, row) => ({ node, row }),
    show: ({ cells, columns }) => Object.fromEntries(columns.map(({ id, label }) => [label, textOf(cells[id])])),
    compare: (was, now, place) => [
      ...columnPairs.flatMap((pair): Change[] => {
        const [from, to] = [cell(was, pair), cell(now, pair)];
        return pair.after && from !== to
          ? [{ kind: 'changed', what: 'cell', ...place, column: pair.after.item.label, from, to }]
          : [];
      }),
      ...diffSettings({ description: was.cells._description }, { description: now.cells._description }, place),
    ],
  });
  return [...columnChanges, ...rowChanges];
}
